"""`flattop vpp`: day-ahead bids for a micro virtual power plant."""

from typing import Annotated, Literal

import typer

from contracts.vpp import QUANTITIES, SWEEPS, BidRequest, BidResponse, Method, StudyRequest, StudyResponse
from contracts.vpp.example import community, flexible_community
from service.cli.deadline import by_deadline
from service.cli.files import write_file
from service.cli.options import (
    ApiKeyOption,
    CsvOption,
    DeadlineOption,
    GapOption,
    JsonOption,
    PlotOption,
    SheetOption,
    SolverOption,
    StrictOption,
    UrlOption,
)
from service.cli.remote import service_at
from service.cli.terminal import Exit, print_json, progress, warn
from service.cli.vpp import inputs
from service.cli.vpp.bid_picture import draw_bid
from service.cli.vpp.bid_report import bid_csv, print_bid
from service.cli.vpp.study_picture import draw_study
from service.cli.vpp.study_report import print_study, study_csv

commands = typer.Typer(
    name="vpp", help="Bid a day ahead for a micro virtual power plant.", no_args_is_help=True
)


@commands.command()
def bid(
    plant: inputs.PlantArgument,
    forecast: inputs.ForecastOption = None,
    prices: inputs.PricesOption = None,
    scenarios: inputs.ScenariosOption = None,
    day: inputs.DayOption = None,
    lolp: Annotated[float | None, typer.Option(help="Replaces lolp; 0.05 is 5%.")] = None,
    method: Annotated[Method | None, typer.Option(help="Replaces options.method.")] = None,
    compare: Annotated[bool | None, typer.Option(help="Show the other method beside it.")] = None,
    deadline: DeadlineOption = None,
    gap: GapOption = None,
    solver: SolverOption = None,
    seed: inputs.SeedOption = None,
    url: UrlOption = None,
    api_key: ApiKeyOption = None,
    csv: CsvOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    strict: StrictOption = False,
    sheet: SheetOption = None,
) -> None:
    """Find the energy bids and reserve offers that earn most, and test them on fresh scenarios."""
    request = inputs.read_request(plant, [*(forecast or ()), *(prices or ())], scenarios, day, sheet)
    request = inputs.replaced(
        request, lolp, method=method, compare=compare, deadline_s=deadline, gap=gap, solver=solver, seed=seed
    )
    if url:
        with progress("Waiting for the service"), service_at(url, api_key) as client:
            reply = client.vpp_bid(request)
    else:
        reply = _bid_here(request)
    (print_json if as_json else print_bid)(reply)
    warn(reply.warnings)
    if csv:
        write_file(csv, bid_csv(reply))
    if plot:
        draw_bid(reply, plot)
    if strict and reply.shortfalls:
        raise typer.Exit(Exit.UNMET)


@commands.command()
def study(
    plant: inputs.PlantArgument,
    forecast: inputs.ForecastOption = None,
    prices: inputs.PricesOption = None,
    scenarios: inputs.ScenariosOption = None,
    day: inputs.DayOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(help=f"One of {', '.join(SWEEPS)}. Repeat for more.", show_default="all"),
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B", help="The values to try, such as lolp=0.01,0.1. Repeat for more."),
    ] = None,
    deadline: DeadlineOption = None,
    gap: GapOption = None,
    solver: SolverOption = None,
    seed: inputs.SeedOption = None,
    url: UrlOption = None,
    api_key: ApiKeyOption = None,
    csv: CsvOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    cross: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help=f"Try every combination of two or three of {', '.join(QUANTITIES)}."
        ),
    ] = None,
    sheet: SheetOption = None,
) -> None:
    """Sweep the DER and RES index, forecast error, LOLP, congestion and carbon tax, or cross them."""
    base = inputs.read_request(plant, [*(forecast or ()), *(prices or ())], scenarios, day, sheet)
    base = inputs.replaced(base, None, deadline_s=deadline, gap=gap, solver=solver, seed=seed)
    request = inputs.study_of(base, sweep or [], cross, values or [])
    if url:
        with progress("Waiting for the service"), service_at(url, api_key) as client:
            reply = client.vpp_study(request)
    else:
        reply = _study_here(request)
    (print_json if as_json else print_study)(reply)
    warn(reply.warnings)
    if csv:
        write_file(csv, study_csv(reply))
    if plot:
        draw_study(reply, plot)


@commands.command()
def example(
    period_minutes: Annotated[Literal[30, 60], typer.Option(help="The length of a period.")] = 60,
    seed: Annotated[int | None, typer.Option(help="Varies the weather, prices and fuel.")] = None,
    flexible: Annotated[
        bool, typer.Option("--flexible", help="Add a battery and a controllable load.")
    ] = False,
) -> None:
    """Print the synthetic community's request as JSON, to edit into your own."""
    print_json(
        (flexible_community if flexible else community)(period_minutes, seed), indent=2, exclude_none=True
    )


def _bid_here(request: BidRequest) -> BidResponse:
    from solvers import vpp

    with progress("Bidding"):
        return by_deadline(lambda keep: vpp.bid(request, on_incumbent=keep), request.options.deadline_s)


def _study_here(request: StudyRequest) -> StudyResponse:
    from solvers import vpp

    with progress("Starting", total=1) as update:
        return vpp.study(
            request,
            on_progress=lambda done, total, name: update(done / total, f"{name}: bid {done} of {total}"),
        )
