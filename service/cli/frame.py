"""Finding the commands, and turning their failures into messages and exit codes."""

import pkgutil
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from contracts.problems import ProblemError
from service import cli
from service.cli.terminal import Exit, print_problem


def _print_version(asked: bool) -> None:
    if asked:
        print(f"flattop {version('flattop')}")
        raise typer.Exit


def _top(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Least-cost dispatch for the GB electricity system, with a proven bound.

    Exit codes: 0 done, 1 the answer is no, 2 bad input, 3 not met (with --strict), 4 no service.
    """


def build() -> typer.Typer:
    app = typer.Typer(
        callback=_top, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    for found in pkgutil.iter_modules(cli.__path__):
        if commands := getattr(import_module(f"{cli.__name__}.{found.name}"), "commands", None):
            app.add_typer(commands)
    return app


def run(arguments: list[str] | None = None) -> None:
    try:
        build()(arguments, prog_name="flattop")
    except ProblemError as error:
        print_problem(error.problem)
        passing = error.problem.status == 429 or error.problem.status >= 500
        sys.exit(Exit.UNAVAILABLE if passing else Exit.BAD_INPUT)
