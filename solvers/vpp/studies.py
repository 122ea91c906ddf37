"""Running a study's sweeps."""

import math
import time
from collections.abc import Callable, Iterator

from contracts.problems import refusal
from contracts.vpp import SWEEPS, StudyCurve, StudyPoint, StudyRequest, StudyResponse
from contracts.vpp.study import MAX_CROSSED_BIDS
from solvers.backends import Backend
from solvers.vpp.case import case_of, reduced
from solvers.vpp.limits import shortfalls
from solvers.vpp.risk import out_of_sample
from solvers.vpp.search import Bidder
from solvers.vpp.sweeps import Curve, Part, curves_of, why_unsuited


def study(
    request: StudyRequest,
    *,
    on_progress: Callable[[int, int, str], None] = lambda _done, _total, _doing: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> StudyResponse:
    """Solve every sweep. `on_progress` hears how many bids are done, of how many, and of which sweep."""
    began, (sweeps, warnings) = time.monotonic(), _suited(request)
    pending = [(sweep, curve) for sweep in sweeps for curve in curves_of(sweep, request)]
    done, total = 0, sum(len(_values(curve, request)) for _, curve in pending)
    curves = []
    for sweep, curve in pending:
        points = []
        for point in _solve(curve, request, should_stop):
            points.append(point)
            on_progress(done := done + 1, total, sweep)
        points.sort(key=lambda point: point.value)
        curves.append(
            StudyCurve(
                sweep=sweep,
                label=curve.label,
                variable=curve.variable,
                held=dict(curve.held.items()),
                points=points,
            )
        )
    if late := sum(point.status != "optimal" for curve in curves for point in curve.points):
        warnings.append(f"{late} of {total} bids were not proven within options.gap by their deadline.")
    return StudyResponse(
        name=request.plant.name,
        period_minutes=request.plant.period_minutes,
        curves=curves,
        warnings=warnings,
        seconds=time.monotonic() - began,
    )


def _suited(request: StudyRequest) -> tuple[list[Part], list[str]]:
    """The sweeps to run, and why any other was left out. One that was asked for by name is never left out."""
    sweeps: list[Part] = []
    warnings = []
    for sweep in dict.fromkeys(request.sweeps or (() if request.cross else SWEEPS)):
        if not (why := why_unsuited(sweep, request)):
            sweeps.append(sweep)
        elif request.sweeps:
            raise refusal(f"sweeps: {sweep} cannot be run, as {why}.")
        else:
            warnings.append(f"The {sweep} sweep was left out, as {why}.")
    if request.cross:
        if why := why_unsuited("cross", request):
            raise refusal(f"cross: it cannot be run, as {why}.")
        if (bids := math.prod(len(set(getattr(request, each))) for each in request.cross)) > MAX_CROSSED_BIDS:
            raise refusal(
                f"cross: it makes {bids:,} bids, past the limit of {MAX_CROSSED_BIDS}: give fewer values."
            )
        sweeps.append("cross")
    return sweeps, warnings


def _values(curve: Curve, request: StudyRequest) -> list[float]:
    return sorted(set(getattr(request, curve.variable)), reverse=curve.variable != "lolp")


def _solve(curve: Curve, request: StudyRequest, should_stop: Callable[[], bool]) -> Iterator[StudyPoint]:
    """From the tightest value to the loosest, each bid starting from the last.

    Where loosening keeps that bid lawful, profit cannot then seem to fall through the gap alone.
    """
    options, last = request.plant.options, None
    for value in _values(curve, request):
        until = time.monotonic() + options.deadline_s
        bidder = Bidder(reduced(case_of(curve.plant_at(value))), options.method, Backend(options.solver))
        if last is not None and last.on.shape == bidder.best.plan.on.shape:
            bidder.offer(last)
        bidder.run(until, should_stop)
        last = bidder.best.plan
        yield _point(value, bidder)


def _point(value: float, bidder: Bidder) -> StudyPoint:
    best = bidder.best
    risk, missed = out_of_sample(best.plan, bidder.case), shortfalls(best.misses_kw, bidder.case)
    return StudyPoint(
        value=value,
        status=bidder.status,
        expected_profit=best.expected_profit,
        gap=bidder.gap,
        mean_profit=risk.mean_profit,
        worst_period_lolp=risk.worst_period_lolp,
        unmet_periods=sorted({each.period for each in missed}),
        energy_kw=best.plan.energy_kw.tolist(),
        up_reserve_kw=best.plan.up_offer_kw.tolist(),
        down_reserve_kw=best.plan.down_offer_kw.tolist(),
        generation_kw=best.plan.output_kw.sum(axis=1).tolist(),
    )
