"""The straight pieces of an expected shortage, with near neighbours merged."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints


class Pieces(NamedTuple):
    """A convex function for each period: zero from `top` upwards, and steeper with each piece below it."""

    top: Floats  # By period; −∞ where the function is zero everywhere.
    period: Ints  # The rest are by piece, from the top down.
    width: Floats
    slope: Floats


def pieces(need: Floats, weight: Floats, error: float) -> Pieces:
    """Σ weight × max(need − supply, 0) over scenarios, from below. The arrays are scenarios by periods.

    Putting a group of needs at their weighted mean can only lower the function (Jensen), so a bound proven
    with it holds for the true one. It changes nothing outside the group's span, and inside it is out by about
    weight × span / 8. Groups are cut to keep that near `error`, so their number does not grow with the
    scenarios'. With an error of 0, the function is exact.
    """
    scenario, period = np.nonzero(weight)
    order = np.lexsort((-need[scenario, period], period))
    scenario, period = scenario[order], period[order]
    needs, weights = need[scenario, period], weight[scenario, period]

    opens = np.diff(period, prepend=-1) > 0
    drop = np.where(opens, 0.0, -np.diff(needs, prepend=0.0))
    if error:
        opens |= np.diff(np.sqrt(weights * drop / (8 * error)).cumsum() // 1, prepend=0.0) > 0
    else:
        opens |= drop > 0
    group = opens.cumsum() - 1
    group_weight = np.bincount(group, weights).astype(float)
    return _hinges(
        period[opens], np.bincount(group, weights * needs) / group_weight, group_weight, need.shape[1]
    )


def _hinges(period: Ints, need: Floats, weight: Floats, periods: int) -> Pieces:
    """From needs that are sorted by period, and then from the greatest down."""
    first, last = np.diff(period, prepend=-1) > 0, np.diff(period, append=periods) > 0
    top = np.full(periods, -np.inf)
    top[period[first]] = need[first]
    total = weight.cumsum()
    slope = total - (total - weight)[first][first.cumsum() - 1]
    return Pieces(top, period, np.where(last, np.inf, -np.diff(need, append=0.0).clip(max=0)), slope)
