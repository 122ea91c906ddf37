"""What commands share: their options, input, tables, progress and exit codes."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Annotated, TypeVar

import typer
from pydantic import BaseModel
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from contracts.formats import Source, utf8_bytes
from contracts.problems import Problem, ProblemError, refusal
from contracts.validation import describe, parse

Model = TypeVar("Model", bound=BaseModel)

_PICTURES = (".png", ".svg", ".pdf")
_WIDTH_OF_A_PIPE = 200


class Exit(IntEnum):
    DONE = 0
    NO = 1
    BAD_INPUT = 2
    UNMET = 3
    UNAVAILABLE = 4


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


def read_contract(model: type[Model], path: Path) -> Model:
    """A contract from a JSON file, gzipped or not, or from standard input if the path is `-`."""
    with reading(path) as document:
        return parse(model, document)


@contextmanager
def reading(path: Path) -> Iterator[bytes]:
    """A file's text as UTF-8. A refusal raised in the block gets the file's name."""
    if str(path) == "-" and sys.stdin.isatty():
        raise refusal("Name a file, or pipe one in.")
    source = Source.from_path(path)
    document = utf8_bytes(source)
    warn(source.warnings)
    try:
        yield document
    except ProblemError as error:
        error.problem.title += f" in {source.name}"
        raise


def write_file(path: Path, content: str | bytes) -> None:
    try:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise refusal(f"{path}: {error.strerror}.", title="Cannot write") from None


def plain(text: object, style: str = "") -> Text:
    """Text that a terminal shows and does not obey, whatever a user put in it."""
    return Text("".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text)), style)


def say(text: object = "", style: str = "") -> None:
    _console().print(plain(text, style), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _console(stderr=True).print(plain(f"Warning: {warning}", "yellow"), soft_wrap=True)


def print_json(reply: BaseModel) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(reply.model_dump_json(by_alias=True).encode() + b"\n")
    sys.stdout.flush()


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    """A header that starts with `>` is that of a column of figures, set to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        justify_right = header.startswith(">")
        table.add_column(
            plain(header.removeprefix(">")), justify="right" if justify_right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(plain("" if cell is None else cell) for cell in row))
    if title:
        say(title, "bold")
    _print_trimmed(table)


def print_facts(facts: Iterable[tuple[str, object]]) -> None:
    """Labels and values, side by side."""
    grid = Table.grid(padding=(0, 2))
    for label, value in facts:
        grid.add_row(plain(label, "bold"), plain(value))
    _print_trimmed(grid)


def print_problem(problem: Problem) -> None:
    console = _console(stderr=True)
    heading = f"{problem.title}:" if len(problem.errors) > 1 else f"{problem.title}: {problem.detail}"
    console.print(plain(heading, "red"), soft_wrap=True)
    if len(problem.errors) > 1:
        for error in problem.errors:
            console.print(plain(f"  {describe(error)}"), soft_wrap=True)


def pounds(amount: float) -> str:
    return f"{'-' if round(amount, 2) < 0 else ''}£{abs(amount):,.2f}"


@contextmanager
def progress(doing: str, total: float | None = None) -> Iterator[Callable[..., None]]:
    """Shows progress on a terminal's standard error. Yields `update(done=None, doing=None)`."""
    console = _console(stderr=True)
    bar = [BarColumn()] if total else []
    columns = [SpinnerColumn(), TextColumn("{task.description}", markup=False), *bar, TimeElapsedColumn()]
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task(doing, total=total)

        def update(done: float | None = None, doing: str | None = None) -> None:
            display.update(task, completed=done, description=doing and plain(doing).plain)

        yield update


def _print_trimmed(table: Table) -> None:
    with (console := _console()).capture() as rendered:
        console.print(table)
    print(*(line.rstrip() for line in rendered.get().splitlines()), sep="\n")


def _console(*, stderr: bool = False) -> Console:
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, width=_WIDTH_OF_A_PIPE if piped else None, highlight=False)
