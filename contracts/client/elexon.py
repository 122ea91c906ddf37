"""Client methods for /v1/elexon. A file is a path, a folder's path or a `Source`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from contracts.client.operation import Operation
from contracts.client.transport import AsyncTransport, Transport
from contracts.elexon import (
    CashflowOptions,
    CashflowRequest,
    CashflowResponse,
    ImportOptions,
    ImportResponse,
    Inventory,
    ReplayOptions,
    ReplayResponse,
    Window,
)
from contracts.formats import Source, sources_in
from contracts.formats.workbook import sheets_named

Files = Sequence[str | Path | Source]

_READING_S = 35


def _attached(files: Files, field: str = "files") -> list[tuple[str, tuple[str, bytes]]]:
    sources = [
        each for file in files for each in ([file] if isinstance(file, Source) else sources_in([file]))
    ]
    return [(field, (Path(source.name).name, source.data)) for source in sources]


def _sheets(*files: str | Path | Source | None) -> dict[str, Any]:
    return {"sheet": sheets_named(file for file in files if isinstance(file, Source))}


def _window_form(window: Window) -> dict[str, Any]:
    form = window.model_dump(mode="json", exclude={"options", "block", "requirement"}, exclude_defaults=True)
    return form | {"options": window.options.model_dump_json(exclude_unset=True)}


def _inventory(files: Files) -> Operation[Inventory]:
    return Operation("POST", "/v1/elexon/files", Inventory, files=_attached(files), form=_sheets(*files))


def _import(
    files: Files, options: ImportOptions, table: str | Path | Source | None
) -> Operation[ImportResponse]:
    form = _window_form(options) | _sheets(*files, table)
    if block := options.block:
        first, last = block.span(options.minutes)
        form |= {"block": f"{block.mw}:{first}:{last}", "tolerance_mw": block.tolerance_mw}
    if options.requirement and not table:
        table = Source("requirement.json", options.requirement.model_dump_json().encode())
    attached = _attached(files) + _attached([table] if table else [], "requirement")
    return Operation("POST", "/v1/elexon/import", ImportResponse, files=attached, form=form)


def _cashflow(request: CashflowRequest) -> Operation[CashflowResponse]:
    return Operation("POST", "/v1/elexon/cashflow", CashflowResponse, request)


def _cashflow_files(files: Files, options: CashflowOptions | None) -> Operation[CashflowResponse]:
    form = (options.model_dump(mode="json") if options else {}) | _sheets(*files)
    return Operation("POST", "/v1/elexon/cashflow/files", CashflowResponse, files=_attached(files), form=form)


def _replay(files: Files, options: ReplayOptions) -> Operation[ReplayResponse]:
    form, seconds = _window_form(options) | _sheets(*files), options.options.deadline_s + _READING_S
    return Operation(
        "POST", "/v1/elexon/replay", ReplayResponse, None, _attached(files), form, seconds=seconds
    )


class ElexonCalls(Transport):
    def elexon_inventory(self, files: Files) -> Inventory:
        return self._send(_inventory(files))

    def elexon_import(
        self, files: Files, options: ImportOptions, requirement: str | Path | Source | None = None
    ) -> ImportResponse:
        return self._send(_import(files, options, requirement))

    def elexon_cashflow(self, request: CashflowRequest) -> CashflowResponse:
        return self._send(_cashflow(request))

    def elexon_cashflow_files(self, files: Files, options: CashflowOptions | None = None) -> CashflowResponse:
        return self._send(_cashflow_files(files, options))

    def elexon_replay(self, files: Files, options: ReplayOptions) -> ReplayResponse:
        return self._send(_replay(files, options))


class AsyncElexonCalls(AsyncTransport):
    async def elexon_inventory(self, files: Files) -> Inventory:
        return await self._send(_inventory(files))

    async def elexon_import(
        self, files: Files, options: ImportOptions, requirement: str | Path | Source | None = None
    ) -> ImportResponse:
        return await self._send(_import(files, options, requirement))

    async def elexon_cashflow(self, request: CashflowRequest) -> CashflowResponse:
        return await self._send(_cashflow(request))

    async def elexon_cashflow_files(
        self, files: Files, options: CashflowOptions | None = None
    ) -> CashflowResponse:
        return await self._send(_cashflow_files(files, options))

    async def elexon_replay(self, files: Files, options: ReplayOptions) -> ReplayResponse:
        return await self._send(_replay(files, options))
