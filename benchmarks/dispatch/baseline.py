"""The model of Bukhsh and Bejan (2024), with its big-Ms and equation numbers, as the figure to beat.

It departs from the paper only so that its answers are lawful and comparable with ours: the requirement is
soft, ramps are charged for, and spells on and off are counted as the rules count them.
"""

from collections.abc import Callable

import numpy as np

from contracts.dispatch import DispatchRequest
from solvers.arrays import Floats, Ints
from solvers.backends import ABSENT, Backend, Model, Search
from solvers.dispatch.model.fleet import DOWN, FAR_AHEAD, LONG_AGO, UP
from solvers.dispatch.model.grid import Grid, sample
from solvers.dispatch.model.unit import point_costs


def why_inexpressible(grid: Grid) -> str | None:
    fleet, rules = grid.fleet, grid.fleet.rules
    beyond_the_paper = {
        "part steps": not fleet.whole_steps,
        "elbows": len(fleet.ramp_bands) > 2 * len(rules),
        "bids": grid.actions[DOWN],
        "moving bases": np.diff(fleet.base).any() or (fleet.base != fleet.committed).any(),
        "imports": (fleet.base < 0).any(),
        "earlier or later spells": (rules["spell_first"] > LONG_AGO).any()
        or (rules["spell_last"] < FAR_AHEAD).any(),
        "stable limits": rules["stable_export_limit"].any() or rules["all_or_nothing"].any(),
        "notice from zero": rules["notice_to_deviate_from_zero"].any(),
        "boundaries": grid.request.boundaries,
        "volume profiles": (fleet.max_mw_minutes != fleet.max_mw_minutes[:, :, :1]).any(),
        "several offer prices": any(
            len(unit.prices) > 1 or sum(pair.mw > 0 for period in unit.prices for pair in period.pairs) > 1
            for unit in grid.units
        )
        or (fleet.committed != fleet.notified).any(),
    }
    return next((f"cannot express {what}" for what, found in beyond_the_paper.items() if found), None)


def solve(request: DispatchRequest, report: Callable[[float, float], None]) -> None:
    """Report each objective and bound on the way to the request's gap or deadline."""
    model, best = big_m_model(sample(request)), np.inf

    def on_incumbent(_values: Floats, objective: float, bound: float) -> None:
        nonlocal best
        report(best := objective, bound)

    def on_bound(bound: float) -> bool:
        report(best, bound)
        return False

    search = Search(request.options.deadline_s, request.options.gap, None, on_incumbent, on_bound)
    solution = Backend("highs").solve(model, search)
    report(solution.objective, solution.bound)


def big_m_model(grid: Grid) -> Model:
    model, (lower,), (upper,), (penalty,) = Model(), grid.rows.lower, grid.rows.upper, grid.rows.penalty
    levels = [_add_unit(model, grid, u) for u in range(len(grid.units))]
    under, over = (model.add_variables(name, len(lower), cost=penalty) for name in ("under", "over"))
    terms = [*((1, level) for level in levels), (1, under), (-1, over)]
    base = grid.fleet.base.sum(axis=0)
    model.add_rows("(4)", terms, lower=lower + base, upper=upper + base)
    return model


def _add_unit(model: Model, grid: Grid, u: int) -> Ints:
    fleet, minutes, rules = grid.fleet, grid.minutes, grid.fleet.rules[u]
    base = fleet.base[u]
    price = np.array(
        [0, *(point_costs(fleet, u, t, base[t : t + 1] + 1.0)[0] for t in range(1, minutes + 1))]
    )
    # Equations (6), (7) and (14) are these bounds.
    level = model.add_variables("p", minutes + 1, lower=fleet.floor[u], upper=fleet.ceiling[u], cost=price)
    model.offset -= price @ base
    up, down = (model.add_variables(name, minutes, upper=1, integer=True) for name in ("xU", "xD"))
    rate_up, rate_down = np.floor(fleet.ramp_bands[2 * u : 2 * u + 2, 1])
    model.add_rows("(2)", [(1, up), (1, down)], upper=1)
    terms = [(1, level[1:]), (-1, level[:-1]), (-rate_up, up), (rate_down, down)]
    model.add_rows("(3), (5)", terms, lower=0, upper=0)
    for one, other in ((up, down), (down, up)):
        _none_after_a_stop(model, "(8)", one, other, rules["min_flat_top"])
        starts = model.add_variables("ramp", minutes, cost=fleet.ramp_cost)
        model.add_rows("ramp", [(1, starts), (-1, one), (1, np.append(ABSENT, one[:-1]))], lower=0)
    if rules["min_zero_time"] or rules["min_non_zero_time"]:
        on = model.add_variables("x+", minutes + 1, upper=1, integer=True)
        model.add_rows("(9)", [(1, level), (-1, on)], lower=0)
        model.add_rows("(9)", [(1, level), (-fleet.ceiling[u].max(), on)], upper=0)
        _none_after_a_stop(model, "(10)", on, on, rules["min_zero_time"] + 1)
        _all_after_a_start(model, "(11)", on, rules["min_non_zero_time"] - 1)
    if np.isfinite(mw_minutes := fleet.max_mw_minutes[u, UP, 0]):
        periods = np.lib.stride_tricks.sliding_window_view(level, rules["delivery_period"][UP] + 1)
        weights = np.r_[0.5, np.ones(rules["delivery_period"][UP] - 1), 0.5]
        most = mw_minutes + base[0] * weights.sum()
        model.add_rows("(12)", [(weights, periods)], shape=len(periods), upper=most)
    return level


def _following(series: Ints, count: int) -> Ints:
    """For each entry but the last, the `count` after it, or as many as there are."""
    later = np.arange(1, len(series))[:, None] + np.arange(min(count, len(series)))
    return np.where(later < len(series), series.take(later, mode="clip"), ABSENT)


def _none_after_a_stop(model: Model, name: str, stops: Ints, barred: Ints, count: int) -> None:
    m = count
    model.add_rows(name, [(m, stops[:-1]), (-m, stops[1:]), (1, _following(barred, count))], upper=m)


def _all_after_a_start(model: Model, name: str, on: Ints, count: int) -> None:
    if count > 1:
        following = _following(on, count)
        m = (following != ABSENT).sum(axis=1)
        model.add_rows(name, [(m, on[:-1]), (-m, on[1:]), (1, following)], lower=0)
