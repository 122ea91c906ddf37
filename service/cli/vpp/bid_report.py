"""A bid as tables."""

from collections.abc import Callable

from contracts.formats import csv_text
from contracts.vpp import BidResponse, Comparison, Method, OutOfSample, PeriodBid
from service.cli.terminal import pounds, print_facts, print_table, say

METHOD_NAMES: dict[Method, str] = {
    "chance_constrained": "Chance-constrained",
    "deterministic": "Deterministic",
}
MOST_GENERATORS_SHOWN = 8

_PARTS = {
    "retail": "Retail",
    "reserve": "Reserve",
    "energy": "Energy",
    "fuel": "Fuel",
    "carbon_tax": "Carbon tax",
    "starts_and_stops": "Starts and stops",
    "batteries": "Batteries",
    "load_cuts": "Load cuts",
    "lost_load": "Lost load",
    "surplus": "Surplus",
    "total": "Total",
}
_SHOWN_IF_ANY = ("batteries", "load_cuts", "surplus")
_RISKS: dict[str, Callable[[OutOfSample], str]] = {
    "Worst period's LOLP": lambda risk: f"{risk.worst_period_lolp:.2%} ± {risk.standard_error:.2%}",
    "Worst period's chance of surplus": lambda risk: f"{max(risk.surplus_probability):.2%}",
    "Mean load shed": lambda risk: f"{risk.mean_lost_load_kwh:,.1f} kWh",
    "Mean profit": lambda risk: pounds(risk.mean_profit),
    "5th percentile of profit": lambda risk: pounds(risk.profit_p5),
    "Mean of the worst 5%": lambda risk: pounds(risk.profit_cvar5),
}


def methods_of(reply: BidResponse) -> dict[str, BidResponse | Comparison]:
    """The bid's own method, and then any other, by name."""
    other = {METHOD_NAMES[reply.comparison.method]: reply.comparison} if reply.comparison else {}
    return {METHOD_NAMES[reply.solver.method]: reply, **other}


def clock(period: PeriodBid) -> str:
    return f"{period.start:%H:%M}" if period.start else str(period.period)


def battery_kw(reply: BidResponse) -> list[float]:
    return [sum(kw) for kw in zip(*(each.output_kw for each in reply.batteries), strict=True)]


def cut_kw(reply: BidResponse) -> list[float]:
    return [sum(kw) for kw in zip(*(each.cut_kw for each in reply.controllable_loads), strict=True)]


def print_bid(reply: BidResponse) -> None:
    _print_periods(reply)
    say()
    if reply.batteries or reply.controllable_loads:
        _print_flexibility(reply)
        say()
    stages = [dict(reply.profit.day_ahead), dict(reply.profit.real_time)]
    rows = [
        [label, *(pounds(stage[part]) if part in stage else "" for stage in stages)]
        for part, label in _PARTS.items()
        if part not in _SHOWN_IF_ANY or any(stage.get(part) for stage in stages)
    ]
    print_table(["Expected profit", ">Day ahead", ">Real time"], rows)
    say()
    methods = methods_of(reply)
    print_table(
        [f"On {reply.out_of_sample.scenarios:,} fresh scenarios", *(f">{name}" for name in methods)],
        [[label, *(show(each.out_of_sample) for each in methods.values())] for label, show in _RISKS.items()],
    )
    if reply.shortfalls:
        say()
        _print_shortfalls(reply)
    say()
    _print_summary(reply)


def _print_periods(reply: BidResponse) -> None:
    """Kept within 80 columns: each generator's output is in the CSV."""
    shows_fleet = len(reply.generators) <= MOST_GENERATORS_SHOWN

    def running(t: int) -> object:
        on = [generator.on[t] for generator in reply.generators]
        return "".join("#" if each else "." for each in on) if shows_fleet else sum(on)

    rows = []
    for t, p in enumerate(reply.periods):
        trades_kw = (p.energy_kw, -p.energy_kw, p.up_reserve_kw, p.down_reserve_kw)
        power = [f"{kw:,.0f}" for kw in (p.load_kw, p.wind_kw, p.generation_kw)]
        trades = [f"{kw:,.0f}" if kw >= 0.5 else "" for kw in trades_kw]
        rows.append(
            [clock(p), f"{p.price:.3f}", *power, running(t), *trades, f"{reply.out_of_sample.lolp[t]:.1%}"]
        )
    first = reply.periods[0].start
    headers = [">£/kWh", ">Load", ">Wind", ">Gen", "On", ">Buy", ">Sell", ">Up", ">Down", ">LOLP"]
    title = ", ".join(filter(None, [reply.name, f"{first:%d %B %Y}" if first else None, "in kW"]))
    print_table(["Start" if first else "Period", *headers], rows, title=title)


def _print_flexibility(reply: BidResponse) -> None:
    batteries, loads = reply.batteries, reply.controllable_loads
    columns = {
        ">Batteries give": [each.output_kw for each in batteries],
        ">Up": [each.up_reserve_kw for each in batteries],
        ">Down": [each.down_reserve_kw for each in batteries],
        ">kWh left": [each.stored_kwh for each in batteries],
        ">Load cut": [each.cut_kw for each in loads],
        ">More to cut": [each.up_reserve_kw for each in loads],
    }
    columns = {header: series for header, series in columns.items() if series}
    rows = [
        [clock(period), *(f"{round(sum(each[t] for each in series)):,}" for series in columns.values())]
        for t, period in enumerate(reply.periods)
    ]
    print_table(["Start" if reply.periods[0].start else "Period", *columns], rows)


def _print_shortfalls(reply: BidResponse) -> None:
    """With each period's start, by which the table of bids knows it."""
    rows = [
        [f"{each.period} ({each.start:%H:%M})" if each.start else each.period, each.limit, each.reason]
        for each in reply.shortfalls
    ]
    print_table([">Period", "Limit", "By how much"], rows, title="Limits that are not met")


def _print_summary(reply: BidResponse) -> None:
    solver = reply.solver
    of = " on the day-ahead total" if solver.method == "deterministic" else ""
    bound = "none proven" if reply.bound is None else f"{pounds(reply.bound)}{of}, a gap of {reply.gap:.3%}"
    facts = [
        ("Status", reply.status + (", but limits are not met" if reply.shortfalls else "")),
        ("Expected profit", pounds(reply.expected_profit)),
        ("Bound", bound),
        ("LOLP asked for", f"{100 * reply.lolp:g}%"),
        ("Scenarios", f"{solver.kept_scenarios:,} kept of {solver.sampled_scenarios:,}"),
        ("Solver", f"{solver.backend}, {solver.seconds:.2f} s"),
    ]
    print_facts([*facts, ("Not Gurobi", solver.fallback_reason)] if solver.fallback_reason else facts)


def bid_csv(reply: BidResponse) -> str:
    columns = [("lolp", reply.out_of_sample.lolp)]
    columns += [(f"{each.id} (kW)", each.output_kw) for each in reply.generators + reply.batteries]
    columns += [(f"{each.id} stored (kWh)", each.stored_kwh) for each in reply.batteries]
    columns += [(f"{each.id} cut (kW)", each.cut_kw) for each in reply.controllable_loads]
    rows = (
        [*dict(period).values(), *(series[t] for _, series in columns)]
        for t, period in enumerate(reply.periods)
    )
    return csv_text([*PeriodBid.model_fields, *(header for header, _ in columns)], rows)
