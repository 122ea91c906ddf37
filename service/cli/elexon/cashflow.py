"""`flattop cashflow`: what settlement pays for a series of acceptances."""

import re
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from contracts.elexon import CashflowOptions, CashflowRequest, CashflowResponse, PairCashflow
from contracts.formats import Source, csv_text, utf8_bytes
from contracts.formats.sheet import holds_cells
from contracts.problems import refusal
from contracts.validation import validate
from service.cli.elexon import inputs
from service.cli.elexon.pictures import draw_cashflows
from service.cli.files import request_in, write_file
from service.cli.options import JsonOption, PlotOption, SheetOption
from service.cli.terminal import pounds, print_facts, print_json, print_table, say, warn

_UNITS_KEY = re.compile(rb'"(units|acceptances)"\s*:')
_VOLUMES = [">Offer MWh", ">Bid MWh", ">Cashflow"]


def cashflow(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...", help="Elexon's PN, BOD and BOALF, or one cashflow request in JSON."
        ),
    ] = None,
    start: Annotated[datetime | None, inputs.time_option("Count nothing delivered before this.")] = None,
    minutes: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=100_000, help="Count only this long from --start.")
    ] = None,
    loss_multiplier: Annotated[
        float | None, typer.Option(metavar="TLM", help="Scales every cashflow.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each period and pair.")
    ] = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    sheet: SheetOption = None,
    fuels: inputs.Fuels = None,
    units: inputs.Units = None,
    min_mw: inputs.MinMw = None,
    max_mw: inputs.MaxMw = None,
    fetch: inputs.Fetch = False,
    api_url: inputs.ApiUrl = inputs.INSIGHTS_URL,
    save: inputs.Save = None,
) -> None:
    """Price acceptances by BSC Section T: by unit, settlement period and pair."""
    span = (start, start + timedelta(minutes=minutes)) if start and minutes else None
    if (fetch or minutes) and not span:
        raise refusal("--fetch and --minutes need a window: give both --start and --minutes")
    fields = {"start": start, "end": span and span[1], "loss_multiplier": loss_multiplier}
    options = validate(CashflowOptions, fields | inputs.unit_filter(fuels, units, min_mw, max_mw))
    reply = _settled(inputs.gather(files, span if fetch else None, api_url, save, sheet), options)
    warn(reply.warnings)
    if csv:
        rows = [[unit.unit, *pair.model_dump().values()] for unit in reply.units for pair in unit.pairs]
        write_file(csv, csv_text(["unit", *PairCashflow.model_fields], rows))
    if plot:
        draw_cashflows(reply, plot)
    if as_json:
        print_json(reply)
    else:
        _print_cashflows(reply)


def _settled(sources: list[Source], options: CashflowOptions) -> CashflowResponse:
    from service.elexon import jobs
    from solvers import elexon

    if len(sources) > 1 or not _is_a_request(sources[0]):
        return jobs.settle_files(sources, options)
    if options != CashflowOptions():
        raise refusal(
            "windows, filters and --loss-multiplier are for Elexon's files: edit the request instead"
        )
    return elexon.cashflow(request_in(sources[0], CashflowRequest, {}))


def _is_a_request(source: Source) -> bool:
    """True for a cashflow request in JSON, and false for Elexon's data."""
    return not holds_cells(source) and _UNITS_KEY.search(utf8_bytes(source)) is not None


def _print_cashflows(reply: CashflowResponse) -> None:
    print_table(
        ["Unit", "Acceptance", "Issued", "Flag", *_VOLUMES],
        [
            [
                unit.unit,
                each.number,
                each.issued_at and f"{each.issued_at:%H:%M}",
                "system" if each.system_flagged else "",
                *(f"{each.offer_mwh:,.3f}", f"{each.bid_mwh:,.3f}", pounds(each.cashflow)),
            ]
            for unit in reply.units
            for each in unit.acceptances
        ],
        title="By acceptance",
    )
    say()
    print_table(
        ["Unit", "Day", ">Period", ">Pair", *_VOLUMES],
        [
            [
                unit.unit,
                *(each.settlement_date, each.settlement_period, each.pair),
                *(f"{each.offer_mwh:,.3f}", f"{each.bid_mwh:,.3f}", pounds(each.cashflow)),
            ]
            for unit in reply.units
            for each in unit.pairs
        ],
        title="By period and pair",
    )
    say()
    print_facts(
        [
            ("Offers", f"{pounds(reply.offer_cashflow)} for {reply.offer_mwh:,.3f} MWh"),
            ("Bids", f"{pounds(reply.bid_cashflow)} for {reply.bid_mwh:,.3f} MWh"),
            ("Paid to units", pounds(reply.cashflow)),
        ]
    )
