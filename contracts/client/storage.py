"""Client methods for /v1/storage."""

from collections.abc import Sequence
from typing import TypedDict, Unpack

from contracts.client.operation import STUDY_WAIT_S, Operation
from contracts.client.transport import AsyncTransport, Transport
from contracts.formats import Source
from contracts.formats.workbook import sheets_named
from contracts.storage import (
    AdequacyRequest,
    AdequacyResponse,
    CapabilityRequest,
    CapabilityResponse,
    StorageDispatchRequest,
    StorageDispatchResponse,
    StorageTables,
)


class Uploads(TypedDict, total=False):
    """The files to read, each a `Source.from_path(...)`, and how to read them."""

    devices: Source
    other_devices: Source
    request: Source
    generators: Source
    history: Sequence[Source]
    step_hours: float
    wind_capacity_mw: float


def _dispatch(request: StorageDispatchRequest) -> Operation[StorageDispatchResponse]:
    return Operation("POST", "/v1/storage/dispatch", StorageDispatchResponse, request)


def _capability(request: CapabilityRequest) -> Operation[CapabilityResponse]:
    return Operation("POST", "/v1/storage/capability", CapabilityResponse, request)


def _adequacy(request: AdequacyRequest, wait_s: float) -> Operation[AdequacyResponse]:
    # A study that timed out would only time out again, after as long a wait.
    return Operation(
        "POST", "/v1/storage/adequacy", AdequacyResponse, request, seconds=wait_s, repeatable=False
    )


def _example() -> Operation[AdequacyRequest]:
    return Operation("GET", "/v1/storage/adequacy/example", AdequacyRequest)


def _tables(uploads: Uploads) -> Operation[StorageTables]:
    sources = [(field, value) for field, value in uploads.items() if isinstance(value, Source)]
    sources += [("history", source) for source in uploads.get("history", ())]
    files = [(field, (source.name, source.data)) for field, source in sources]
    form = {
        "step_hours": uploads.get("step_hours"),
        "wind_capacity_mw": uploads.get("wind_capacity_mw"),
        "sheet": sheets_named(source for _, source in sources),
    }
    return Operation("POST", "/v1/storage/tables", StorageTables, files=files, form=form)


class StorageCalls(Transport):
    def storage_dispatch(self, request: StorageDispatchRequest) -> StorageDispatchResponse:
        """Share a series of requests among a fleet."""
        return self._send(_dispatch(request))

    def storage_capability(self, request: CapabilityRequest) -> CapabilityResponse:
        """Find what a fleet can meet, or compare two."""
        return self._send(_capability(request))

    def storage_adequacy(self, request: AdequacyRequest, wait_s: float = STUDY_WAIT_S) -> AdequacyResponse:
        """Estimate LOLE, EENS and the fleet's equivalent firm capacity."""
        return self._send(_adequacy(request, wait_s))

    def storage_adequacy_example(self) -> AdequacyRequest:
        """A synthetic study, ready to send."""
        return self._send(_example())

    def storage_tables(self, **uploads: Unpack[Uploads]) -> StorageTables:
        """Turn CSV files and workbooks into a request's fields."""
        return self._send(_tables(uploads))


class AsyncStorageCalls(AsyncTransport):
    async def storage_dispatch(self, request: StorageDispatchRequest) -> StorageDispatchResponse:
        """Share a series of requests among a fleet."""
        return await self._send(_dispatch(request))

    async def storage_capability(self, request: CapabilityRequest) -> CapabilityResponse:
        """Find what a fleet can meet, or compare two."""
        return await self._send(_capability(request))

    async def storage_adequacy(
        self, request: AdequacyRequest, wait_s: float = STUDY_WAIT_S
    ) -> AdequacyResponse:
        """Estimate LOLE, EENS and the fleet's equivalent firm capacity."""
        return await self._send(_adequacy(request, wait_s))

    async def storage_adequacy_example(self) -> AdequacyRequest:
        """A synthetic study, ready to send."""
        return await self._send(_example())

    async def storage_tables(self, **uploads: Unpack[Uploads]) -> StorageTables:
        """Turn CSV files and workbooks into a request's fields."""
        return await self._send(_tables(uploads))
