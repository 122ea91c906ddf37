"""The options that mean the same in every command that has them."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

_PICTURES = (".png", ".svg", ".pdf")


def _a_picture(path: Path | None) -> Path | None:
    """Refuses a bad name before the work is done, not after."""
    if path and path.suffix.lower() not in _PICTURES:
        raise typer.BadParameter(f"end the name with {', '.join(_PICTURES)}")
    if path and not path.parent.is_dir():
        raise typer.BadParameter("its folder does not exist")
    return path


JsonOption = Annotated[bool, typer.Option("--json", help="Print the whole reply as JSON, for programs.")]
StrictOption = Annotated[bool, typer.Option("--strict", help="Exit with 3 if the requirement is not met.")]
PlotOption = Annotated[
    Path | None,
    typer.Option(
        "--plot", metavar="FILE", callback=_a_picture, help="Draw the result to a .png, .svg or .pdf."
    ),
]
CsvOption = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Write the table as CSV.")]
SheetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--sheet", metavar="NAME", help="The sheet of a workbook to read. Repeat for each workbook."
    ),
]
DeadlineOption = Annotated[float | None, typer.Option(metavar="SECONDS", help="Replaces options.deadline_s.")]
GapOption = Annotated[float | None, typer.Option(help="Replaces options.gap; 0.01 is 1%.")]
SolverOption = Annotated[
    Literal["auto", "gurobi", "highs"] | None, typer.Option(help="Replaces options.solver.")
]
UrlOption = Annotated[str | None, typer.Option(help="Send it to the service at this address.")]
ApiKeyOption = Annotated[str | None, typer.Option(envvar="FLATTOP_API_KEY", help="The key for --url.")]


def given(**options: Any) -> dict[str, Any]:
    """The options that were set: the rest leave a request's own values alone."""
    return {name: value for name, value in options.items() if value is not None}
