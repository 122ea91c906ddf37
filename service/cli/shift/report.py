"""A simulated shift, for people."""

from statistics import mean, median

from contracts.shift import ShiftOutturn, ShiftReport
from contracts.skip_rates import SkipRates
from service.cli.skip_rates import print_skip_rates
from service.cli.terminal import pounds, print_facts, print_table, say


def print_shift(report: ShiftReport) -> None:
    rolling, operator = report.rolling, report.operator
    if rolling.breaches:
        rows = [[each.unit, each.rule, each.minute, each.message] for each in rolling.breaches]
        print_table(["Unit", "Rule", ">Minute", "What is wrong"], rows, "Breaches in the stitched profiles")
        say()
    ours = {
        name: each for name, each in (("Run by run", rolling), ("With foresight", report.foresight)) if each
    }
    columns = {name: _figures(report, each) for name, each in ours.items()}
    skips = {name: each.skip_rates for name, each in ours.items()}
    if operator:
        columns["Operator"] = {
            "Cost as settled": pounds(operator.settlement_cost),
            "Acceptances": f"{operator.acceptances:,}",
        }
        if operator.skip_rates:
            skips["Operator"] = operator.skip_rates
            columns["Operator"]["Offers and bids, MWh"] = _energy(operator.skip_rates)
    rows = [[label, *(column.get(label) for column in columns.values())] for label in columns["Run by run"]]
    print_table(["", *(f">{name}" for name in columns)], rows)
    say()
    print_skip_rates(skips)
    say()
    print_facts(_facts(report))


def _figures(report: ShiftReport, outturn: ShiftOutturn) -> dict[str, str]:
    sent, seconds = [run.acceptances for run in outturn.runs], [run.seconds for run in outturn.runs]
    gaps = [run.gap for run in outturn.runs if run.gap is not None]
    figures = {
        "Cost as settled": pounds(outturn.settlement_cost),
        "Offers and bids, MWh": _energy(outturn.skip_rates),
        "Energy missed, MWh": f"{outturn.missed_mwh:,.2f}",
    }
    if report.need_mwh:
        figures["Share of the need"] = f"{outturn.missed_mwh / report.need_mwh:.2%}"
    if any(each and each.overload_mwh for each in (report.rolling, report.foresight)):
        figures["Overload, MWh"] = f"{outturn.overload_mwh:,.2f}"
    return figures | {
        "Runs": f"{len(sent):,}",
        "Acceptances": f"{sum(sent):,}",
        "  a run, mean and most": f"{mean(sent):,.1f}, {max(sent):,}",
        "Solve time, median and longest": f"{median(seconds):.2f} s, {max(seconds):.2f} s",
        "Proven gap, median": f"{median(gaps):.2%}" if gaps else "none",
    }


def _energy(rates: SkipRates) -> str:
    return f"{rates.offers.accepted_mwh:,.1f}, {rates.bids.accepted_mwh:,.1f}"


def _facts(report: ShiftReport) -> list[tuple[str, object]]:
    options, breaches = report.options, len(report.rolling.breaches)
    error = f"out by {options.forecast_error:.1%} of the peak half an hour ahead, from seed {options.seed}"
    facts: list[tuple[str, object]] = [
        ("Shift", f"{report.minutes:,} minutes from {report.start:%Y-%m-%d %H:%M %Z}"),
        ("Need", f"{report.need_mwh:,.1f} MWh, up and down"),
        ("Runs", f"every {options.every} minutes, looking {options.window} ahead"),
        ("Forecast", error if options.forecast_error else "perfect"),
    ]
    if options.trip:
        facts.append(("Trip", f"{options.trip} at minute {options.trip_at}"))
    if report.foresight:
        best = report.foresight.settlement_cost
        more = report.rolling.settlement_cost - best
        share = f" ({abs(more / best):.1%})" if best else ""
        facts.append(
            (
                "Against foresight",
                f"{pounds(abs(more))} {'more' if more >= 0 else 'less'}{share}, with missed energy unpriced",
            )
        )
    if report.operator:
        facts.append(
            ("Operator", "also bound by voltage, inertia, reserve and network limits that we do not see")
        )
    return [*facts, ("Stitched profiles", f"{breaches:,} breach(es)" if breaches else "no breach")]
