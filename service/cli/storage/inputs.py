"""Putting a request together from JSON, tables and options."""

from pathlib import Path
from typing import Annotated, Any

import typer

from contracts.formats import Source, name_sheets, read_json
from contracts.formats.storage import read_devices, read_request
from service.cli.files import is_json, source_at
from service.cli.options import given
from service.cli.terminal import warn

FLEET_HELP = "A table of devices, a whole request as JSON, or the JSON of an earlier dispatch. - is stdin."
FleetArgument = Annotated[Path, typer.Argument(metavar="FLEET", help=FLEET_HELP)]
SeriesArgument = Annotated[
    Path | None, typer.Argument(metavar="[REQUEST]", help="A table with a row of request_mw for each step.")
]
MegawattsOption = Annotated[
    list[float] | None, typer.Option("--mw", help="A step's MW, in place of a table. Repeat for more steps.")
]
StepOption = Annotated[float | None, typer.Option(help="The length of every step, hours.")]
EfficiencyOption = Annotated[
    float | None, typer.Option(help="The round trip's efficiency.", show_default="1")
]


def opened(sheets: list[str] | None, *paths: Path | None) -> list[Source | None]:
    """Each file that was named, to be read from these sheets if it is a workbook."""
    sources = [source_at(path) if path else None for path in paths]
    name_sheets(sheets, *sources)
    return sources


def fleet_fields(source: Source | None) -> dict[str, Any]:
    """A request's fields from a file that holds at least `devices`."""
    if source is None:
        return {}
    held = read_json(source) if is_json(source) else read_devices(source)
    warn(source.warnings)
    if not isinstance(held, dict):
        return {"devices": held}
    is_reply = "unserved_mwh" in held
    return {"devices": held.get("devices")} if is_reply else held


def series_fields(source: Source | None, mw: list[float] | None, step_hours: float | None) -> dict[str, Any]:
    """`request_mw` and `step_hours`, so far as they are given."""
    if source is None:
        return given(request_mw=mw or None, step_hours=step_hours)
    if mw:
        raise typer.BadParameter("give a table of steps or --mw, not both")
    request_mw, hours = read_request(source, step_hours)
    warn(source.warnings)
    return {"request_mw": request_mw, "step_hours": hours}
