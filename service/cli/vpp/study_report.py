"""A study as tables."""

from collections.abc import Callable
from itertools import groupby

from contracts.formats import csv_text
from contracts.vpp import StudyCurve, StudyPoint, StudyResponse, Sweep
from service.cli.terminal import pounds, print_table, say

TITLES: dict[Sweep, str] = {
    "der_res": "DER and RES index",
    "forecast_error": "Forecast error",
    "lolp": "Loss-of-load probability",
    "congestion": "Congestion",
    "carbon_tax": "Carbon tax",
}
VARIABLES: dict[Sweep, str] = {
    "der_res": "RES index",
    "forecast_error": "Error",
    "lolp": "Asked for",
    "congestion": "Share lost",
    "carbon_tax": "£/kWh",
}
_VOLUMES = ("bought_kwh", "sold_kwh", "up_reserve_kwh", "down_reserve_kwh")
_FIGURES = ("value", "status", "expected_profit", "gap", "mean_profit", "worst_period_lolp")


def by_sweep(reply: StudyResponse) -> dict[Sweep, list[StudyCurve]]:
    grouped = groupby(reply.curves, lambda curve: curve.sweep)
    return {sweep: list(curves) for sweep, curves in grouped if sweep != "cross"}


def crossed(reply: StudyResponse) -> list[StudyCurve]:
    return [curve for curve in reply.curves if curve.sweep == "cross"]


def up_reserve_kwh(point: StudyPoint, reply: StudyResponse) -> float:
    return _volumes_kwh(point, reply)[2]


def print_study(reply: StudyResponse) -> None:
    if by_sweep(reply):
        _print_sweeps(reply)
    if curves := crossed(reply):
        _print_cross(curves, "Mean profit on fresh scenarios, £", lambda point: point.mean_profit)
        _print_cross(curves, "Up reserve offered, kWh", lambda point: up_reserve_kwh(point, reply))
        say("Change: from the first column to the last. ! marks a bid that misses a limit.")


def _print_cross(curves: list[StudyCurve], title: str, figure: Callable[[StudyPoint], float]) -> None:
    """A row for each curve, and a column for each value along them."""
    rows = []
    for curve in curves:
        first, last = figure(curve.points[0]), figure(curve.points[-1])
        cells = ["! " * bool(point.unmet_periods) + f"{figure(point):,.1f}" for point in curve.points]
        share = f"{(last - first) / first:+.1%}" if first > 0 else ""
        rows.append(
            [*(f"{value:g}" for value in curve.held.values()), *cells, f"{last - first:+,.1f}", share]
        )
    headers = [*curves[0].held, *(f">{point.value:g}" for point in curves[0].points), ">Change", ">"]
    print_table(headers, rows, title=f"{title}, by {curves[0].variable}")
    say()


def _print_sweeps(reply: StudyResponse) -> None:
    for sweep, curves in by_sweep(reply).items():
        rows = [
            [
                curve.label,
                f"{point.value:g}",
                pounds(point.expected_profit),
                pounds(point.mean_profit),
                f"{point.worst_period_lolp:.1%}",
                f"{up_reserve_kwh(point, reply):,.0f}",
                len(point.unmet_periods) or "",
            ]
            for curve in curves
            for point in curve.points
        ]
        headers = ["", f">{VARIABLES[sweep]}", ">Expected", ">Fresh mean", ">LOLP", ">Up kWh", ">Unmet"]
        print_table(headers, rows, title=TITLES[sweep])
        say()
    say("Expected: profit over the kept scenarios. Fresh mean, LOLP: out of sample, for the worst period.")
    say("Up: the up reserve offered. Unmet: the periods in which no bid meets every limit.")


def study_csv(reply: StudyResponse) -> str:
    rows = (
        [
            *(curve.sweep, curve.label, curve.variable),
            *(getattr(point, name) for name in _FIGURES),
            *_volumes_kwh(point, reply),
            len(point.unmet_periods),
        ]
        for curve in reply.curves
        for point in curve.points
    )
    return csv_text(["sweep", "curve", "variable", *_FIGURES, *_VOLUMES, "unmet_periods"], rows)


def _volumes_kwh(point: StudyPoint, reply: StudyResponse) -> list[float]:
    series_kw = (point.energy_kw, [-kw for kw in point.energy_kw], point.up_reserve_kw, point.down_reserve_kw)
    return [sum(kw for kw in series if kw > 0) * reply.period_minutes / 60 for series in series_kw]
