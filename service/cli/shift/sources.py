"""Where a shift comes from: a long request, Elexon's files or the generator."""

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from contracts.dispatch import DispatchRequest, Options
from contracts.elexon import ImportOptions
from contracts.formats import Source, utf8_bytes
from contracts.formats.workbook import is_workbook
from contracts.problems import refusal
from contracts.shift import ShiftRequest
from contracts.validation import validate
from service.cli.elexon import inputs
from service.cli.elexon.assumptions import warn_of_assumptions
from service.cli.files import request_in, source_at
from service.cli.options import given

_USUAL_MINUTES = 120
_USUAL_OPTIONS = {"ramps": "straight", "ramp_cost": 10, "deadline_s": 0.5, "gap": 0.01}
_FOR_THE_GENERATOR = ("units", "boundaries")
_FOR_ELEXON = ("start", "block", "requirement", "tolerance", "sheet")
_REQUIREMENT_KEY = re.compile(rb'"(requirement|units)"\s*:')


class Asked(NamedTuple):
    """The command's options that say which shift."""

    minutes: int | None
    seed: int
    units: int | None
    boundaries: int | None
    start: datetime | None
    block: str | None
    requirement: Path | None
    tolerance: float | None
    sheet: list[str] | None

    def refuse_any_of(self, names: tuple[str, ...], source: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise refusal(f"--{name} does not apply to {source}: leave it out")


def shift_from(files: list[Path] | None, asked: Asked) -> DispatchRequest:
    if not files:
        from solvers.dispatch.synthetic import synthetic_shift

        asked.refuse_any_of(_FOR_ELEXON, "a synthetic fleet")
        return synthetic_shift(
            asked.units or 100,
            seed=asked.seed,
            minutes=asked.minutes or _USUAL_MINUTES,
            options=validate(Options, _USUAL_OPTIONS),
            boundaries=asked.boundaries or 0,
        )
    piped = files == [Path("-")]
    sources = [source_at(files[0])] if piped else inputs.gather(files, None, "", None, asked.sheet)
    if len(sources) == 1 and _is_a_request(sources[0]):
        asked.refuse_any_of(_FOR_THE_GENERATOR + _FOR_ELEXON, "a request")
        return request_in(sources[0], ShiftRequest, given(minutes=asked.minutes))
    asked.refuse_any_of(_FOR_THE_GENERATOR, "Elexon's files")
    return _from_elexon(sources, asked)


def _is_a_request(source: Source) -> bool:
    return not is_workbook(source.content()) and _REQUIREMENT_KEY.search(utf8_bytes(source)) is not None


def _from_elexon(sources: list[Source], asked: Asked) -> DispatchRequest:
    from contracts.formats.elexon import read_block
    from service.elexon import jobs

    if asked.start is None or asked.minutes is None:
        raise refusal("a shift from Elexon's files needs both --start and --minutes")
    fields = {"start": asked.start, "minutes": asked.minutes, "options": _USUAL_OPTIONS}
    options = validate(ImportOptions, fields | {"block": read_block(asked.block, asked.tolerance or 0)})
    table = Source.from_path(asked.requirement) if asked.requirement else None
    imported = jobs.import_files(sources, options, table)
    warn_of_assumptions(imported)
    return imported.request
