"""Putting a request together from a plant's file, tables and options."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from contracts.formats import Source, name_sheets
from contracts.formats.vpp import assemble
from contracts.problems import refusal
from contracts.validation import validate
from contracts.vpp import BidRequest, StudyRequest
from service.cli.files import source_at
from service.cli.options import given
from service.cli.terminal import warn

PlantArgument = Annotated[
    Path,
    typer.Argument(
        help="A request as JSON, less what tables give; - is stdin. `flattop vpp example` prints one."
    ),
]
ForecastOption = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="A table of load, wind or price. Repeat for more.")
]
PricesOption = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A table of energy or reserve prices. Repeat for more."),
]
ScenariosOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Your own scenarios: a row for each scenario and period.")
]
DayOption = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The day to bid for, picked out of the tables."
    ),
]
SeedOption = Annotated[int | None, typer.Option(help="Replaces options.seed.")]

_SWEEP_OF = {
    "der_index": "der_res",
    "res_index": "der_res",
    "wind_error": "forecast_error",
    "load_error": "forecast_error",
    "lolp": "lolp",
    "congestion": "congestion",
    "carbon_tax": "carbon_tax",
    "carbon_tax_res_index": "carbon_tax",
}


def read_request(
    plant: Path, tables: list[Path], scenarios: Path | None, day: datetime | None, sheets: list[str] | None
) -> BidRequest:
    series, outcomes = list(map(Source.from_path, tables)), Source.from_path(scenarios) if scenarios else None
    name_sheets(sheets, *series, outcomes)
    assembled = assemble(source_at(plant), series, outcomes, day.date() if day else None)
    warn(assembled.warnings)
    return assembled.request


def replaced(request: BidRequest, lolp: float | None, **options: Any) -> BidRequest:
    """The request, with whichever of these were given."""
    fields = dict(request) | given(lolp=lolp)
    fields["options"] = dict(request.options) | given(**options)
    return validate(BidRequest, fields)


def study_of(plant: BidRequest, sweeps: list[str], cross: str | None, settings: list[str]) -> StudyRequest:
    grids, crossed = _grids(settings), [name.strip() for name in cross.split(",")] if cross else []
    request = validate(
        StudyRequest, {"plant": plant, "sweeps": sweeps or None, "cross": crossed or None} | grids
    )
    warn(
        f"--values {name} was not used: it belongs to --sweep {_SWEEP_OF[name]}, which was not chosen"
        for name in grids
        if (sweeps or crossed) and _SWEEP_OF[name] not in sweeps and name not in crossed
    )
    return request


def _grids(settings: list[str]) -> dict[str, list[float]]:
    """From texts such as `lolp=0.01,0.1`. A name that comes twice has the values of both."""
    found: dict[str, list[float]] = {}
    for setting in settings:
        name, _, values = map(str.strip, setting.partition("="))
        try:
            found[name] = list(dict.fromkeys([*found.get(name, ()), *map(float, values.split(","))]))
        except ValueError:
            raise refusal(f"--values {setting!r}: give a name and numbers, as in lolp=0.01,0.1") from None
    return found
