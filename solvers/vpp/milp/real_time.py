"""The chance constraint and the second stage, with no variable or row for any one scenario.

Under merit-order recourse, each rise in price from one source to the next is paid on the load that the
cheaper sources leave unmet. For one period, call and rise, that is a convex function of one number, the firm
supply so far:

    rise × Σ probability × max(need − supply, 0)

It takes one row, and a column for each of its straight pieces.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.backends import Model
from solvers.backends.model import Term
from solvers.vpp.case import Case
from solvers.vpp.milp.bids import Bids, Slack
from solvers.vpp.milp.generators import Schedule
from solvers.vpp.milp.pieces import pieces
from solvers.vpp.recourse import merit_order, uncertain_kw
from solvers.vpp.scenarios import CALLS, DOWN, UP


def add_real_time(
    model: Model, case: Case, schedule: Schedule, bids: Bids, slack: Slack, error: float
) -> None:
    """`error` is roughly the £ by which the expected cost may be understated. It is never overstated."""
    _add_settlement(model, case, schedule, bids)
    order, need_kw = merit_order(case), case.kept.load_kw
    rises = np.diff([step.price for step in order])
    error /= case.periods * len(CALLS) * max(int(np.count_nonzero(rises)), 1)

    foot: list[Term] = [(case.fleet.min_kw, schedule.on), (1, schedule.above), (-1, schedule.down)]
    supply = _add_supply(model, case, foot)
    _add_worst_cases(
        model, case, bids, [(1, supply), (-1, slack("surplus", case.periods))], need_kw, most=True
    )
    for (source, _), rise in zip(order, [*rises, 0.0], strict=True):
        if source == "loss":  # (33) follows, as no import passes the exchange limit.
            firm = [(1, supply), *bids.exchange(UP), (1, slack("lolp", case.periods))]
            model.add_rows("(34) chance", firm, lower=case.required_kw)
        if isinstance(source, int):
            reserve = [(1, schedule.down[:, source]), (1, schedule.up[:, source])]
            supply = _add_supply(model, case, [(1, supply), *reserve])
        else:
            need_kw = need_kw - uncertain_kw(source, case, case.kept)
        if rise:
            _add_expected_cost(model, case, bids, supply, need_kw, case.hours * rise, error)
    _add_worst_cases(
        model, case, bids, [(1, supply), (1, slack("loss_cap", case.periods))], need_kw, most=False
    )


def _add_settlement(model: Model, case: Case, schedule: Schedule, bids: Bids) -> None:
    """The terms of (37) that are linear in the bid."""
    market, kept = case.request.market, case.kept
    hours = case.hours * kept.probability
    tariff = market.tariff_ratio * kept.price
    model.offset -= (1 - market.customer_discount) * (hours @ (tariff * (kept.load_kw - case.load_kw))).sum()
    model.add_cost(hours @ (tariff - market.tariff_ratio * case.price), bids.energy)
    model.add_cost(-hours @ ((kept.call == UP) * (tariff + market.call_price)), bids.up)
    model.add_cost(hours @ ((kept.call == DOWN) * (tariff - market.call_price)), bids.down)
    model.add_cost(-case.hours * case.fleet.running_cost, schedule.down)


def _add_supply(model: Model, case: Case, terms: list[Term]) -> Ints:
    supply = model.add_variables("supply", case.periods)
    model.add_rows("supply", [(-1, supply), *terms], lower=0, upper=0)
    return supply


def _add_worst_cases(
    model: Model, case: Case, bids: Bids, supply: list[Term], need_kw: Floats, *, most: bool
) -> None:
    """Supply is at most, or at least, the need of every kept scenario: one row for each call."""
    for call in range(len(CALLS)):
        called, terms = case.kept.call == call, [*supply, *bids.exchange(call)]
        if most:
            model.add_rows("(43) surplus", terms, upper=need_kw.min(axis=0, where=called, initial=np.inf))
        else:
            model.add_rows("(42) loss cap", terms, lower=need_kw.max(axis=0, where=called, initial=-np.inf))


def _add_expected_cost(
    model: Model, case: Case, bids: Bids, supply: Ints, need_kw: Floats, rise: float, error: float
) -> None:
    for call in range(len(CALLS)):
        weight = rise * case.kept.probability[:, None] * (case.kept.call == call)
        cost = pieces(need_kw, weight, error)
        rows = model.add_rows("(43) balance", [(1, supply), *bids.exchange(call)], lower=cost.top)
        unmet = model.add_variables("unmet", len(cost.period), upper=cost.width, cost=cost.slope)
        model.add_entries(rows[cost.period], unmet, 1)
