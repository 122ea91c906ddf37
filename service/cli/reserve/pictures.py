"""The picture of each reserve command's result."""

from itertools import cycle
from pathlib import Path

import numpy as np

from contracts.reserve import (
    AllocationResponse,
    CapacityResponse,
    Consultation,
    MeterExport,
    PortfolioResponse,
    SettlementResponse,
)
from service.cli.plotting import BLUE, COLOURS, GREEN, GREY, ORANGE, PINK, RED, SKY, chart
from service.cli.terminal import plain

_MOST_NAMED = 40
_MOST_SITES_NAMED = 120
_OTHER_CONTRACTS = (("rule_of_95", "95% rule", RED, "D"), ("existing", "Existing", "black", "X"))
_STEP_MARKS = {
    "asked": (BLUE, "o"),
    "unreachable": (RED, "x"),
    "accepted": (GREEN, "^"),
    "declined": (GREY, "v"),
    "refused": (RED, "s"),
    "late": (PINK, "D"),
    "notified": (ORANGE, "o"),
}


def _label(name: str) -> str:
    """Matplotlib leaves out of a legend any label that starts with an underscore."""
    return " " + plain(name[:30]).plain


def draw_allocation(required_mw: float, minutes: int, reply: AllocationResponse, path: Path) -> None:
    """The calls, stacked through the event. The smallest share one band, if there are more than colours."""
    calls = sorted(reply.allocations, key=lambda call: -call.mw * call.minutes)
    named = calls if len(calls) <= len(COLOURS) else calls[: len(COLOURS) - 1]
    bands = [(call.provider, colour, [call]) for call, colour in zip(named, COLOURS, strict=False)]
    if rest := calls[len(named) :]:
        bands.append((f"{len(rest):,} others", GREY, rest))
    with chart(path) as figure:
        axes, floor = figure.subplots(), np.zeros(minutes)
        for name, colour, members in bands:
            top = floor.copy()
            for call in members:
                top[call.start_minute : call.start_minute + call.minutes] += call.mw
            axes.stairs(
                top, np.arange(minutes + 1), baseline=floor, fill=True, color=colour, label=_label(name)
            )
            floor = top
        axes.axhline(required_mw, color="black", linestyle="--", label=" Required")
        axes.set(
            title=f"Calls, for £{reply.cost:,.2f}",
            xlabel="Minute of the event",
            ylabel="MW",
            xlim=(0, minutes),
        )
        axes.set_ylim(0, 1.08 * max(required_mw, floor.max()) or 1)
        figure.legend(loc="outside right upper", reverse=True)


def draw_timeline(consultation: Consultation, path: Path) -> None:
    """A row for each provider, with a mark for each step and a line for each of the consultation's own."""
    rows = {each.provider: row for row, each in enumerate(consultation.providers)}
    steps = [((step.time - consultation.opened_at).total_seconds(), step) for step in consultation.timeline]
    with chart(path) as figure:
        axes = figure.subplots()
        for kind, (colour, marker) in _STEP_MARKS.items():
            if marks := [
                (at, rows[step.provider]) for at, step in steps if step.provider and step.step == kind
            ]:
                axes.plot(*zip(*marks, strict=True), marker, color=colour, label=kind)
        milestones = [(at, step) for at, step in steps if step.provider is None]
        for (at, step), style in zip(milestones, cycle([":", "--", "-", "-."])):
            axes.axvline(at, color="black", linewidth=0.8, linestyle=style, label=step.step)
        if len(rows) <= _MOST_NAMED:
            axes.set_yticks(list(rows.values()), list(map(_label, rows)))
        axes.set(
            title=f"Consultation: {consultation.state}",
            xlabel="Seconds from the opening",
            ylim=(len(rows) - 0.5, -0.5),
        )
        figure.legend(loc="outside right upper")


def draw_settlement(reply: SettlementResponse, path: Path) -> None:
    statements = sorted(reply.statements, key=lambda each: -each.total)[:_MOST_NAMED]
    rows, availability = range(len(statements)), [float(each.availability) for each in statements]
    title = f"Providers are paid £{reply.provider_payments:,}"
    if reply.operator_bill is not None:
        title += f" of the operator's £{reply.operator_bill:,}"
    with chart(path, height=max(3, 1.2 + 0.25 * len(statements))) as figure:
        axes = figure.subplots()
        axes.barh(rows, availability, label="Availability")
        bars = axes.barh(
            rows, [float(each.utilisation) for each in statements], left=availability, label="Utilisation"
        )
        axes.bar_label(
            bars, [f"{s.failures} failed" if s.failures else "" for s in statements], padding=4, fontsize=8
        )
        axes.set_yticks(rows, [_label(each.provider) for each in statements])
        axes.set(
            title=title, xlabel="£" if len(statements) == len(reply.statements) else "£, for those paid most"
        )
        axes.invert_yaxis()
        axes.margins(x=0.1, y=0.02)
        figure.legend(loc="outside right upper")


def draw_capacity(reply: CapacityResponse, path: Path) -> None:
    """Profit against contract and, from readings, the demand that shapes it."""
    with chart(path, width=12 if reply.histogram else 9) as figure:
        axes = figure.add_subplot(1, 3, (1, 2)) if reply.histogram else figure.add_subplot()
        profits = [profit for point in reply.curve for profit in (point.profit, point.profit_above)]
        axes.plot(np.repeat([point.capacity_mw for point in reply.curve], 2), profits)
        best = f"Best: {reply.capacity_mw:.4g} MW, £{reply.profit:,.0f}"
        axes.plot(reply.capacity_mw, reply.profit, "*", color=RED, markersize=15, label=best, zorder=3)
        for other, colour, marker in zip(reply.comparisons, cycle(COLOURS[1:]), cycle("osD.^")):
            if other.capacity_mw != reply.capacity_mw:
                label = f"{other.method}: {other.capacity_mw:.4g} MW, £{other.profit:,.0f}"
                axes.plot(other.capacity_mw, other.profit, marker, color=colour, label=label)
        if existing := reply.existing:
            label = f"Existing: {existing.capacity_mw:.4g} MW, £{existing.profit:,.0f}"
            axes.plot(existing.capacity_mw, existing.profit, "X", color="black", markersize=9, label=label)
        axes.set(title="Profit against contract", xlabel="Contract, MW", ylabel="£ a year")
        if min(profits) < -reply.profit < 0:
            lowest = min(-reply.profit, 1.1 * existing.profit if existing else 0)
            axes.set_ylim(lowest, 1.15 * reply.profit)
        axes.legend()
        if reply.histogram:
            side, tops = figure.add_subplot(1, 3, 3), [each.demand_mw for each in reply.histogram]
            width = tops[1] - tops[0] if len(tops) > 1 else 0.01
            side.bar(tops, [each.hours for each in reply.histogram], -width, align="edge", color=GREY)
            side.set(title="Demand inside windows", xlabel="MW", ylabel="Hours a year")


def draw_portfolio(reply: PortfolioResponse, path: Path) -> None:
    """A row for each site, the most profitable first: its contract beside its generator, and its profit."""
    sites = sorted(reply.sites, key=lambda site: -site.profit)
    rows, named = range(len(sites)), len(sites) <= _MOST_SITES_NAMED
    with chart(path, width=11, height=max(3, 1.4 + 0.17 * min(len(sites), _MOST_SITES_NAMED))) as figure:
        power, money = figure.subplots(1, 2, sharey=True)
        power.barh(rows, [site.generator_mw for site in sites], color="#E0E0E0", label="Generator")
        for axes, field in ((power, "capacity_mw"), (money, "profit")):
            axes.barh(rows, [getattr(site, field) for site in sites], color=SKY, label="Best contract")
            for other, label, colour, marker in _OTHER_CONTRACTS:
                marks = [(getattr(year, field), row) for row in rows if (year := getattr(sites[row], other))]
                if marks:
                    axes.plot(*zip(*marks, strict=True), marker, color=colour, markersize=5, label=label)
            axes.grid(False, axis="y")
        power.set_yticks(rows if named else [], [_label(site.name) for site in sites if named], fontsize=8)
        power.set(title=f"Contracts: {reply.capacity_mw:,.4g} MW", xlabel="MW", ylim=(len(sites) - 0.4, -0.6))
        money.set(title=f"Profit: £{reply.profit:,.0f}", xlabel="£ a year")
        figure.legend(*power.get_legend_handles_labels(), loc="outside upper right", ncols=4)


def draw_meters(export: MeterExport, path: Path) -> None:
    with chart(path) as figure:
        axes = figure.subplots()
        for meter in export.meters[: len(COLOURS)]:
            steps = np.arange(len(meter.readings.mw)) * np.timedelta64(meter.readings.step_minutes, "m")
            times = np.datetime64(meter.start.replace(tzinfo=None)) + steps
            axes.plot(times, np.array(meter.readings.mw, float), linewidth=0.5, label=_label(meter.name))
        axes.set(title="Demand", xlabel="UTC", ylabel="MW")
        figure.legend(loc="outside right upper")
