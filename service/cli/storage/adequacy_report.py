"""An adequacy study's result, as a table and as a picture."""

import math
from pathlib import Path

from contracts.storage import AdequacyResponse, Estimate, Risk
from service.cli.plotting import BLUE, GREY, RED, chart
from service.cli.storage.figures import figure
from service.cli.terminal import print_facts, print_table, say


def print_study(reply: AdequacyResponse) -> None:
    bare, exact = reply.no_storage, reply.convolution
    rows = [
        [name, _give_or_take(risk.lole_hours), _give_or_take(risk.eens_mwh)]
        for name, risk in _risks(reply).items()
    ]
    for row, risk in zip(rows, reply.policies, strict=False):
        saved = f"{1 - risk.eens_mwh.mean / bare.eens_mwh.mean:.1%}" if bare.eens_mwh.mean else ""
        row += [saved, _give_or_take(risk.eens_above_optimal_mwh)]
    rows.append(["no storage, by convolution", figure(exact.lole_hours), figure(exact.eens_mwh)])
    print_table(
        ["Policy", ">LOLE h/y", ">EENS MWh/y", ">EENS saved", ">Above optimal"],
        rows,
        title=f"{reply.years:,} years from seed {reply.seed}, with {100 * reply.confidence:g}% intervals",
    )
    facts = [
        ("Fleet", f"{figure(reply.fleet_power_mw)} MW, {figure(reply.fleet_capacity_mwh)} MWh"),
        ("Demand shift", f"{figure(reply.demand_shift_mw)} MW"),
    ]
    if (firm := reply.equivalent_firm_capacity_mw) and (factor := reply.derating_factor):
        facts += [
            (
                "Equivalent firm capacity",
                f"{figure(firm.mean)} MW ({figure(firm.low)} to {figure(firm.high)})",
            ),
            ("De-rating factor", f"{factor.mean:.1%} ({factor.low:.1%} to {factor.high:.1%})"),
            (
                "Shortfall events",
                f"{reply.shortfall_events:,}, {reply.full_at_event_share:.1%} met by a full fleet",
            ),
        ]
    say()
    print_facts(facts)


def _risks(reply: AdequacyResponse) -> dict[str, Risk]:
    return {**{risk.policy: risk for risk in reply.policies}, "no storage": reply.no_storage}


def _give_or_take(estimate: Estimate) -> str:
    """To two digits of the margin: any more would be noise."""
    margin = estimate.high - estimate.mean
    if margin <= 1e-6 * abs(estimate.mean):
        return figure(estimate.mean)
    decimals = max(1 - math.floor(math.log10(margin)), 0)
    return f"{estimate.mean:z,.{decimals}f} ± {margin:,.{decimals}f}"


def draw_study(reply: AdequacyResponse, path: Path) -> None:
    """Each policy's risk, and the curve from which the equivalent firm capacity is read."""
    risks = _risks(reply)
    colours = [BLUE] * len(reply.policies) + [GREY]
    with chart(path, height=7.5) as picture:
        panels = picture.subplot_mosaic([["lole_hours", "eens_mwh"], ["firm", "firm"]])
        for field, title in (("lole_hours", "LOLE, hours a year"), ("eens_mwh", "EENS, MWh a year")):
            axes, estimates = panels[field], [getattr(risk, field) for risk in risks.values()]
            margins = [[e.mean - e.low for e in estimates], [e.high - e.mean for e in estimates]]
            axes.barh(list(risks), [e.mean for e in estimates], xerr=margins, color=colours, capsize=3)
            axes.axvline(
                getattr(reply.convolution, field), color="black", linestyle=":", label="By convolution"
            )
            axes.set_title(title)
            axes.invert_yaxis()
        panels["eens_mwh"].tick_params(labelleft=False)
        axes, optimal_mwh = panels["firm"], reply.policies[0].eens_mwh.mean
        axes.plot(
            reply.firm_curve.firm_mw, reply.firm_curve.eens_mwh, color="black", label="With firm capacity"
        )
        axes.axhline(optimal_mwh, color=BLUE, label="With the fleet")
        if (firm := reply.equivalent_firm_capacity_mw) and (factor := reply.derating_factor):
            axes.plot(firm.mean, optimal_mwh, "o", color=RED)
            axes.set_title(f"The fleet is worth {figure(firm.mean)} MW firm, {factor.mean:.1%} of its power")
        axes.set(xlabel="Firm capacity in place of the fleet, MW", ylabel="EENS, MWh a year", ylim=(0, None))
        axes.legend()
        panels["eens_mwh"].legend(loc="upper right", bbox_to_anchor=(1, 1.13))
