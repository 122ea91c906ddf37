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
from solvers.vpp.merit import Reserves, merit_order, uncertain_kw
from solvers.vpp.milp.bids import Bids, Slack
from solvers.vpp.milp.flexibility import Flexibility
from solvers.vpp.milp.generators import Schedule
from solvers.vpp.milp.pieces import pieces
from solvers.vpp.scenarios import CALLS, DOWN, UP


def add_real_time(
    model: Model,
    case: Case,
    schedule: Schedule,
    flexible: Flexibility,
    bids: Bids,
    slack: Slack,
    error: float,
) -> None:
    """`error` is roughly the £ by which the expected cost may be understated. It is never overstated."""
    _add_settlement(model, case, schedule, flexible, bids)
    order, need_kw = merit_order(case), case.kept.load_kw
    rises, surplus_price = np.diff([step.price for step in order]), case.request.market.surplus_price
    error /= case.periods * len(CALLS) * max(int(np.count_nonzero(rises)) + bool(surplus_price), 1)

    foot: list[Term] = [(case.fleet.min_kw, schedule.on), (1, schedule.above), (-1, schedule.down)]
    supply = _add_supply(
        model, case, [*foot, *flexible.battery_output, (-1, flexible.down), (1, flexible.cut)]
    )
    if surplus_price is None:
        _add_worst_cases(
            model, case, bids, [(1, supply), (-1, slack("surplus", case.periods))], need_kw, most=True
        )
    elif surplus_price:
        _add_expected_cost(model, case, bids, supply, need_kw, case.hours * surplus_price, error, sign=-1)
    reserves = Reserves(schedule.up, schedule.down, flexible.up, flexible.down)
    for step, rise in zip(order, [*rises, 0.0], strict=True):
        if step.source == "loss":  # (33) follows, as no import passes the exchange limit.
            firm = [(1, supply), *bids.exchange(UP), (1, slack("lolp", case.periods))]
            model.add_rows(
                "(34) chance", firm, lower=case.required_kw - case.cuttable_kw @ case.cuts_before_shedding
            )
        if held := reserves.of(step):
            supply = _add_supply(model, case, [(1, each) for each in (supply, *held)])
        else:
            need_kw = need_kw - uncertain_kw(step, case, case.kept)
        if step.source == "cut":  # All that can be cut is now off the need, the scheduled part included.
            supply = _add_supply(model, case, [(1, supply), (-1, flexible.cut[:, step.which])])
        if rise:
            _add_expected_cost(model, case, bids, supply, need_kw, case.hours * rise, error)
    _add_worst_cases(
        model, case, bids, [(1, supply), (1, slack("loss_cap", case.periods))], need_kw, most=False
    )


def _add_settlement(model: Model, case: Case, schedule: Schedule, flexible: Flexibility, bids: Bids) -> None:
    """The terms of (37) that are linear in the bid."""
    market, kept = case.request.market, case.kept
    hours = case.hours * kept.probability
    tariff = market.tariff_ratio * kept.price
    model.offset -= (1 - market.customer_discount) * (hours @ (tariff * (kept.load_kw - case.load_kw))).sum()
    model.add_cost(hours @ (tariff - market.tariff_ratio * case.price), bids.energy)
    model.add_cost(-hours @ ((kept.call == UP) * (tariff + market.call_price)), bids.up)
    model.add_cost(hours @ ((kept.call == DOWN) * (tariff - market.call_price)), bids.down)
    model.add_cost(-case.hours * case.fleet.running_cost, schedule.down)
    model.add_cost(-case.hours * case.batteries.refill_price, flexible.down)


def _add_supply(model: Model, case: Case, terms: list[Term]) -> Ints:
    supply = model.add_variables("supply", case.periods, lower=-case.batteries.charge_kw.sum())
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
    model: Model,
    case: Case,
    bids: Bids,
    supply: Ints,
    need_kw: Floats,
    rise: float,
    error: float,
    sign: int = 1,
) -> None:
    """The cost of supply below the need or, with a sign of −1, above it."""
    for call in range(len(CALLS)):
        weight = rise * case.kept.probability[:, None] * (case.kept.call == call)
        cost = pieces(sign * need_kw, weight, error)
        terms = [(np.multiply(sign, times), each) for times, each in [(1, supply), *bids.exchange(call)]]
        rows = model.add_rows("(43) balance", terms, lower=cost.top)
        unmet = model.add_variables("unmet", len(cost.period), upper=cost.width, cost=cost.slope)
        model.add_entries(rows[cost.period], unmet, 1)
