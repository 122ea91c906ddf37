"""What one run of a shift is asked: a forecast of the need, and only the data that bear on its window."""

from bisect import bisect_left, bisect_right
from datetime import datetime, timedelta
from operator import attrgetter
from random import Random

import numpy as np

from contracts.dispatch import DispatchRequest, Requirement, Unit
from solvers.arrays import Floats
from solvers.dispatch.check.checker import bounds_of
from solvers.shift.restating import spliced

_ERROR_LEAD_MINUTES = 30  # How far ahead the forecast has its stated error.
_NEWS_MINUTES = 5
_PROFILES = ("physical_notification", "committed_level", "export_limit", "import_limit")
_TIME = attrgetter("time")


def forecast_drift(seed: int, minutes: int, error_mw: float) -> Floats:
    """A random walk by point. A forecast is out by the part of it between now and then, so it firms up."""
    random, knots = Random(f"{seed}/forecast"), np.arange(0, minutes + _NEWS_MINUTES, _NEWS_MINUTES)
    steps = [random.gauss(0, error_mw * (_NEWS_MINUTES / _ERROR_LEAD_MINUTES) ** 0.5) for _ in knots]
    return np.asarray(np.interp(np.arange(minutes + 1), knots, np.cumsum(steps)))


def outlook(request: DispatchRequest, error_mw: Floats, every: int, *, is_last: bool) -> DispatchRequest:
    """Closed units must be home when the window ends, so its last quarter is left to later runs."""
    start, minutes = request.start, request.minutes
    lower, upper = (bound + error_mw[: minutes + 1] for bound in bounds_of(request))
    if not is_last:
        far = slice(max(minutes - minutes // 4, every) + 1, None)
        lower[far], upper[far] = np.minimum(lower[far], 0), np.maximum(upper[far], 0)
    need = Requirement(lower=spliced(lower, lower[-1], start), upper=spliced(upper, upper[-1], start))
    units = [_near(unit, start, start + timedelta(minutes=minutes)) for unit in request.units]
    return request.model_copy(update={"requirement": need, "units": units})


def _near(unit: Unit, start: datetime, end: datetime) -> Unit:
    """Without the prices and corners that no rule can see from the window, which are slow to read."""
    reach = timedelta(minutes=max(unit.min_zero_time, unit.min_non_zero_time, unit.min_flat_top) + 3)
    prices = [p for p in unit.prices if (not p.end or p.end > start) and (not p.start or p.start < end)]
    fields: dict[str, object] = {"prices": prices}
    for field in _PROFILES:
        if isinstance(points := getattr(unit, field), list):
            first, past = (
                bisect_left(points, start - reach, key=_TIME),
                bisect_right(points, end + reach, key=_TIME),
            )
            fields[field] = points[max(first - 1, 0) : past + 1]
    return unit.model_copy(update=fields)
