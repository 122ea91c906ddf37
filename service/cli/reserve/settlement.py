"""`flattop reserve settle` and `simulate`."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from contracts.formats import Source, csv_text, name_sheets, read_json
from contracts.formats.meters import meter_named
from contracts.problems import refusal
from contracts.reserve import PeriodLine, SettlementRequest, SettlementResponse, SimulationRequest
from contracts.validation import validate
from service.cli.files import source_at, write_file
from service.cli.options import CsvOption, JsonOption, PlotOption, SheetOption
from service.cli.reserve.meters import (
    ClockOption,
    DateOrderOption,
    StampsOption,
    UnitOption,
    print_reading,
    read_export,
)
from service.cli.terminal import print_facts, print_json, print_table, say, warn


def settle(
    file: Annotated[
        Path, typer.Argument(help="Contracts, events and readings, as JSON. - is standard input.")
    ],
    meters: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Readings as an export, with a meter named for each provider."),
    ] = None,
    sheet: SheetOption = None,
    unit: UnitOption = None,
    stamps: StampsOption = None,
    clock: ClockOption = None,
    date_order: DateOrderOption = None,
    csv: CsvOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Work out each provider's statement, the operator's bill and the aggregator's margin."""
    from solvers import reserve

    fields = read_json(source := source_at(file))
    warn(source.warnings)
    name_sheets(sheet, readings := Source.from_path(meters) if meters else None)
    if readings and isinstance(fields, dict):
        if fields.get("readings"):
            raise refusal(f"{source.name} has readings of its own: leave out either those or --meters.")
        request = validate(SettlementRequest, fields | {"readings": []})
        called = list(dict.fromkeys(call.provider for event in request.events for call in event.calls))
        hints = {"meters": called, "unit": unit, "stamps": stamps, "clock": clock, "date_order": date_order}
        export = read_export(readings, one_site=False, **hints)
        warn(export.warnings)
        if not as_json:
            print_reading(export.findings, export.meters)
            say()
        fields["readings"] = [
            {"provider": name, **dict(meter_named(name, export).readings)} for name in called
        ]
    _report(reserve.settle(validate(SettlementRequest, fields)), csv, as_json, plot)


def simulate(
    providers: Annotated[int, typer.Option(help="How many providers.")] = 20,
    events: Annotated[int, typer.Option(help="How many events in the year.")] = 60,
    rules: Annotated[str, typer.Option(help="stor or slow_reserve.")] = "stor",
    seed: Annotated[int, typer.Option(help="The same seed gives the same year.")] = 0,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the year as a request to settle.")
    ] = None,
    csv: CsvOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Allocate and settle a made-up year of a campus's buildings."""
    from solvers import reserve

    options = {"providers": providers, "events": events, "rules": rules, "seed": seed}
    year = reserve.simulated_year(
        validate(SimulationRequest, options | {"periods": "all" if csv else "called"})
    )
    if save:
        write_file(save, year.model_dump_json(exclude_none=True))
    _report(reserve.settle(year), csv, as_json, plot)


def _report(reply: SettlementResponse, csv: Path | None, as_json: bool, plot: Path | None) -> None:
    from service.cli.reserve import pictures

    print_json(reply) if as_json else _print_statements(reply)
    if csv:
        lines = ([each.provider, *dict(line).values()] for each in reply.statements for line in each.periods)
        write_file(csv, csv_text(["provider", *PeriodLine.model_fields], lines))
    if plot:
        pictures.draw_settlement(reply, plot)


def _print_statements(reply: SettlementResponse) -> None:
    rows = [
        [
            s.provider,
            s.called_periods,
            s.failures,
            f"{s.paid_mwh:,.3f}",
            *map(_money, (s.availability, s.utilisation, s.total)),
        ]
        for s in reply.statements
    ]
    print_table(
        ["Provider", ">Periods called", ">Failed", ">MWh paid", ">Availability", ">Utilisation", ">Total"],
        rows,
    )
    say()
    totals = {
        "Providers are paid": reply.provider_payments,
        "The operator's bill": reply.operator_bill,
        "The aggregator's margin": reply.aggregator_margin,
    }
    print_facts((label, _money(amount)) for label, amount in totals.items() if amount is not None)


def _money(amount: Decimal) -> str:
    return f"{'-' * (amount < 0)}£{abs(amount):,}"
