"""Dispatch replies and verdicts, for people."""

from datetime import datetime, timedelta

from contracts.dispatch import CheckResponse, DispatchRequest, DispatchResponse, Explanation, Instruction
from service.cli.terminal import pounds, print_facts, print_table, say, warn

_MINUTES_A_ROW = 10


def print_dispatch(
    request: DispatchRequest, response: DispatchResponse, most_rows: int | None = None
) -> None:
    """The instructions, or the `most_rows` largest, then what is not met, then the figures."""
    shown, title = response.instructions, "Instructions"
    if most_rows and len(shown) > most_rows:
        shown = sorted(shown, key=lambda each: -each.offer_mwh - each.bid_mwh)[:most_rows]
        title = f"The {most_rows} largest of {len(response.instructions)} instructions"
    if shown:
        headers = ["Unit", "Issue by", ">MWh", ">Cost", "MW at each time"]
        print_table(headers, [_instruction_row(request, each) for each in shown], title)
        say()
    if response.shortfalls:
        rows = [
            [_span(request, each.start, each.end), f"{each.peak_mw:,.1f}", f"{each.mwh:,.2f}", each.reason]
            for each in response.shortfalls
        ]
        print_table(["When", ">Peak MW", ">MWh", "Why"], rows, "Where the requirement is not met")
        say()
    if response.explanation:
        _print_explanation(request, response.explanation)
    print_facts(_facts(request, response))
    warn(response.warnings)


def print_verdict(verdict: CheckResponse) -> None:
    if verdict.violations:
        rows = [[each.unit, each.rule, each.minute, each.message] for each in verdict.violations]
        print_table(["Unit", "Rule", ">Minute", "What is wrong"], rows, "Violations")
        say()
    print_facts(
        [
            (
                "Verdict",
                "lawful" if verdict.lawful else f"unlawful: {_some(len(verdict.violations), 'violation')}",
            ),
            ("Cost", pounds(verdict.cost)),
            ("Ramps", verdict.ramps),
            ("Imbalance", f"{verdict.imbalance_mwh:,.3f} MWh"),
            ("Objective", pounds(verdict.objective)),
        ]
    )


def gap_text(response: DispatchResponse) -> str:
    return "not proven" if response.gap is None else f"{response.gap:.2%}"


def _print_explanation(request: DispatchRequest, explanation: Explanation) -> None:
    periods = []
    for first in range(0, request.minutes + 1, _MINUTES_A_ROW):
        prices = explanation.marginal_prices[first : first + _MINUTES_A_ROW]
        time = _clock(request, request.start + timedelta(minutes=first))
        periods.append([time, *(f"{price:,.0f}" for price in prices)])
    print_table(
        ["From", *(f">+{minute}" for minute in range(_MINUTES_A_ROW))], periods, "Marginal price, £/MWh"
    )
    say()
    skipped = [
        [
            each.unit,
            each.side,
            f"{each.price:,.2f}",
            f"{each.used_mwh:,.1f}",
            each.skip.cause,
            each.skip.reason,
        ]
        for each in explanation.merit_order
        if each.skip
    ]
    if skipped:
        print_table(
            ["Unit", "Side", ">£/MWh", ">MWh used", "Cause", "Why"], skipped, "Cheaper units not fully used"
        )
        say()


def _facts(request: DispatchRequest, response: DispatchResponse) -> list[tuple[str, object]]:
    instructions, solver = response.instructions, response.solver
    units = len({each.unit for each in instructions})
    offer_mwh, bid_mwh = (
        sum(each.offer_mwh for each in instructions),
        sum(each.bid_mwh for each in instructions),
    )
    bound = (
        "none proven"
        if response.bound is None
        else f"{pounds(response.bound)}, a gap of {gap_text(response)}"
    )
    facts: list[tuple[str, object]] = [
        ("Window", f"{request.minutes} minutes from {request.start:%Y-%m-%d %H:%M %Z}"),
        ("Instructed", f"{units:,} of {_some(len(request.units), 'unit')}, {_some(response.ramps, 'ramp')}"),
        ("Energy", f"{offer_mwh:,.2f} MWh of offers, {bid_mwh:,.2f} MWh of bids"),
        ("Cost", f"{pounds(response.cost)}, or {pounds(response.settlement_cost)} as settled"),
        ("Imbalance", f"{response.imbalance_mwh:,.3f} MWh"),
        ("Objective", f"{pounds(response.objective)}, {response.status}"),
        ("Bound", bound),
        ("Solver", f"{solver.method} on {solver.backend}, {solver.seconds:.2f} s"),
    ]
    return facts + ([("Fallback", solver.fallback_reason)] if solver.fallback_reason else [])


def _instruction_row(request: DispatchRequest, instruction: Instruction) -> list[str]:
    shape = ", ".join(f"{_clock(request, point.time)}={point.mw:g}" for point in instruction.points)
    net_mwh = f"{instruction.offer_mwh - instruction.bid_mwh:+,.2f}"
    return [instruction.unit, _clock(request, instruction.issue_by), net_mwh, pounds(instruction.cost), shape]


def _span(request: DispatchRequest, start: datetime, end: datetime) -> str:
    return _clock(request, start) + (f"–{_clock(request, end)}" if end > start else "")


def _clock(request: DispatchRequest, time: datetime) -> str:
    return f"{time.astimezone(request.start.tzinfo):%H:%M}"


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
