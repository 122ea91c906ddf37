"""Putting a request together from a plant's file, tables and options."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from contracts.formats import Source
from contracts.formats.vpp import assemble
from contracts.problems import refusal
from contracts.validation import validate
from contracts.vpp import BidRequest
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


def read_request(plant: Path, tables: list[Path], scenarios: Path | None, day: datetime | None) -> BidRequest:
    assembled = assemble(
        source_at(plant),
        [Source.from_path(table) for table in tables],
        Source.from_path(scenarios) if scenarios else None,
        day.date() if day else None,
    )
    warn(assembled.warnings)
    return assembled.request


def replaced(request: BidRequest, lolp: float | None, **options: Any) -> BidRequest:
    """The request, with whichever of these were given."""
    fields = dict(request) | given(lolp=lolp)
    fields["options"] = dict(request.options) | given(**options)
    return validate(BidRequest, fields)


def grids(settings: list[str]) -> dict[str, list[float]]:
    """From texts such as `lolp=0.01,0.1`."""
    found = {}
    for setting in settings:
        name, _, values = setting.partition("=")
        try:
            found[name.strip()] = [float(value) for value in values.split(",")]
        except ValueError:
            raise refusal(f"--values {setting!r}: give a name and numbers, as in lolp=0.01,0.1") from None
    return found
