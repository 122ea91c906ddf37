"""`flattop reserve allocate`."""

from pathlib import Path
from typing import Annotated

import typer

from contracts.formats import name_sheets
from contracts.formats.reserve import read_offers
from contracts.problems import refusal
from contracts.reserve import AllocationRequest, AllocationResponse
from contracts.validation import validate
from service.cli.files import is_json, request_in, source_at
from service.cli.options import (
    ApiKeyOption,
    JsonOption,
    PlotOption,
    SheetOption,
    StrictOption,
    UrlOption,
    given,
)
from service.cli.remote import service_at
from service.cli.terminal import Exit, pounds, print_facts, print_json, print_table, progress, say, warn


def allocate(
    file: Annotated[
        Path, typer.Argument(help="A request as JSON, or a table of offers. - is standard input.")
    ],
    required_mw: Annotated[float | None, typer.Option(help="The requirement, MW.")] = None,
    minutes: Annotated[int | None, typer.Option(help="The event's length.")] = None,
    notice_minutes: Annotated[float | None, typer.Option(help="From now to the event's start.")] = None,
    deadline_s: Annotated[
        float | None,
        typer.Option("--deadline", "--deadline-s", metavar="SECONDS", help="The longest search."),
    ] = None,
    sheet: SheetOption = None,
    url: UrlOption = None,
    api_key: ApiKeyOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    strict: StrictOption = False,
) -> None:
    """Share an event among providers at least cost."""
    from service.cli.reserve import pictures

    name_sheets(sheet, source := source_at(file))
    options = given(
        required_mw=required_mw, minutes=minutes, notice_minutes=notice_minutes, deadline_s=deadline_s
    )
    if is_json(source):
        request = request_in(source, AllocationRequest, options)
    else:
        offers = read_offers(source)
        warn(source.warnings)
        if required_mw is None or minutes is None:
            raise refusal("A table holds only offers: give the event with --required-mw and --minutes.")
        request = validate(AllocationRequest, options | {"offers": offers})
    if url:
        with progress("Waiting for the service"), service_at(url, api_key) as client:
            reply = client.reserve_allocate(request)
    else:
        from solvers import reserve

        reply = reserve.allocate(request)
    print_json(reply) if as_json else print_allocation(reply)
    if plot:
        pictures.draw_allocation(request.required_mw, request.minutes, reply, plot)
    if strict and reply.shortfall_mw:
        raise typer.Exit(Exit.UNMET)


def print_allocation(reply: AllocationResponse) -> None:
    rows = [
        [each.provider, f"{each.mw:.6g}", each.start_minute, each.minutes, pounds(each.cost)]
        for each in reply.allocations
    ]
    print_table(["Provider", ">MW", ">From minute", ">Minutes", ">Cost"], rows)
    say()
    proof = "proven least" if reply.status == "optimal" else f"none is below {pounds(reply.bound)}"
    short = f"up to {reply.shortfall_mw:.6g} MW, {reply.shortfall_mwh:.6g} MWh in all"
    print_facts(
        [("Cost", f"{pounds(reply.cost)} ({proof})"), ("Shortfall", short if reply.shortfall_mw else "none")]
    )
    for excluded in reply.excluded:
        say(f"{excluded.provider} is ruled out: {excluded.reason}.")
