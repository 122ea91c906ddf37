"""`flattop dispatch`, `flattop check` and `flattop demo`."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from pydantic import ConfigDict

from contracts.base import Contract
from contracts.dispatch import DispatchRequest, DispatchResponse, Options, ProposedInstruction
from contracts.dispatch.request import MAX_UNITS
from contracts.validation import validate
from service.cli.dispatch.picture import draw
from service.cli.dispatch.report import print_dispatch, print_verdict
from service.cli.dispatch.solving import solve_here
from service.cli.files import read_contract
from service.cli.options import (
    ApiKeyOption,
    DeadlineOption,
    GapOption,
    JsonOption,
    PlotOption,
    SolverOption,
    StrictOption,
    UrlOption,
    given,
)
from service.cli.remote import service_at
from service.cli.terminal import Exit, print_json, progress, say

commands = typer.Typer()

RequestFile = Annotated[
    Path, typer.Argument(help="A dispatch request: .json, .json.gz, or - for standard input.")
]


class Answered(Contract):
    """A reply, from any source. Only its instructions are read."""

    model_config = ConfigDict(extra="ignore")

    instructions: list[ProposedInstruction]


@commands.command()
def dispatch(
    file: RequestFile = Path("-"),
    deadline: DeadlineOption = None,
    gap: GapOption = None,
    method: Annotated[
        Literal["auto", "milp", "decomposition"] | None, typer.Option(help="Replaces options.method.")
    ] = None,
    solver: SolverOption = None,
    explain: Annotated[bool, typer.Option("--explain", help="Say why cheaper units were skipped.")] = False,
    url: UrlOption = None,
    api_key: ApiKeyOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    strict: StrictOption = False,
) -> None:
    """Find lawful least-cost instructions for a request."""
    request = read_contract(DispatchRequest, file)
    flags = given(deadline_s=deadline, gap=gap, method=method, solver=solver, explain=explain or None)
    request.options = validate(Options, request.options.model_dump() | flags)
    if url:
        with progress("Waiting for the service"), service_at(url, api_key) as client:
            response = client.dispatch(request)
    else:
        response = solve_here(request)
    _show(request, response, as_json, plot)
    if strict and response.shortfalls:
        raise typer.Exit(Exit.UNMET)


@commands.command()
def check(
    request: RequestFile,
    response: Annotated[Path, typer.Argument(help="A reply, or any JSON object that has `instructions`.")],
    as_json: JsonOption = False,
) -> None:
    """Judge instructions from any source against a request. Exits with 1 if they break a rule."""
    from solvers.dispatch import check as checker

    if request == response == Path("-"):
        raise typer.BadParameter("only one of the two files can be standard input")
    asked = read_contract(DispatchRequest, request)
    verdict = checker.check(asked, read_contract(Answered, response).instructions)
    if as_json:
        print_json(verdict)
    else:
        print_verdict(verdict)
    raise typer.Exit(Exit.DONE if verdict.lawful else Exit.NO)


@commands.command()
def demo(
    units: Annotated[int, typer.Option(min=1, max=MAX_UNITS, help="The size of the fleet.")] = 500,
    seed: Annotated[int, typer.Option(help="Another seed gives another fleet.")] = 0,
    deadline: Annotated[float, typer.Option(metavar="SECONDS", help="Time to solve.")] = 1.0,
    request_only: Annotated[
        bool, typer.Option("--request", help="Print the request as JSON, and stop.")
    ] = False,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Dispatch a seeded synthetic fleet."""
    from solvers.dispatch.synthetic import synthetic_request

    request = synthetic_request(units, seed=seed, options=validate(Options, {"deadline_s": deadline}))
    if request_only:
        print_json(request, exclude_defaults=True)
        return
    if not as_json:
        say(f"A synthetic fleet, from seed {seed}. `flattop demo --request` prints the request.")
        say()
    _show(request, solve_here(request), as_json, plot, most_rows=10)


def _show(
    request: DispatchRequest,
    response: DispatchResponse,
    as_json: bool,
    plot: Path | None,
    most_rows: int | None = None,
) -> None:
    if as_json:
        print_json(response)
    else:
        print_dispatch(request, response, most_rows)
    if plot:
        draw(request, response, plot)
