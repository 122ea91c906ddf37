"""The relay as a linear programme in which an offer may be shared among several shifts.

Shifts are generated as the slots' prices show them to be worth having. Any prices λ ≥ 0 give a bound,
`Σ λ × required − Σ most_mw × the offer's best margin over one shift`, and few offers end up shared, so the
solution is also most of a good answer.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.backends import Backend, Model, Search
from solvers.reserve.allocation.book import SOLVER_TOLERANCE_MW, Book, Calls

CONVERGED = 1e-5


class Relaxation(NamedTuple):
    """The calls that the LP did not share out, and the prices that gave its best bound."""

    calls: Calls
    slot_prices: Floats


def bound(book: Book, slot_prices: Floats, missed: float) -> float:
    """No calls that leave at most `missed` MW-slots unmet cost less."""
    _, margin = _best_shifts(book, slot_prices)
    income = book.required_mw * slot_prices.sum() - missed * slot_prices.max()
    return float(income - book.most_mw @ np.maximum(margin, 0))


def relax(book: Book, first: Calls, backend: Backend, stop_at: float) -> Relaxation:
    """Generate shifts, beginning with those of `first`, until none is worth adding or time is up."""
    called = np.flatnonzero(first.mw)
    shifts = np.column_stack([called, first.start[called], first.end[called]])
    prices = np.full(book.slots, max(book.price[called].max(initial=0.0), 0.0))
    calls, best_bound = first, bound(book, prices, 0)
    shifts = np.unique(np.vstack([shifts, _best_shifts(book, prices)[0]]), axis=0)
    while (seconds := stop_at - time.monotonic()) > 0:
        model, mw, cover, shared = _model(book, shifts)
        solution = backend.solve(model, Search(seconds=seconds))
        if solution.values is None or solution.duals is None:
            break
        calls = _unshared(book, shifts, solution.values[mw])
        duals = np.maximum(solution.duals[cover], 0)
        fresh = []
        # Prices swing from one LP to the next; those halfway to the best so far find better shifts.
        for trial in ((duals + prices) / 2, duals):
            if (trial_bound := bound(book, trial, 0)) > best_bound:
                prices, best_bound = trial, trial_bound
            best, margin = _best_shifts(book, trial)
            fresh.append(best[margin > 1e-9 - solution.duals[shared]])
        known, shifts = len(shifts), np.unique(np.vstack([shifts, *fresh]), axis=0)
        if len(shifts) == known or solution.objective - best_bound <= CONVERGED * abs(best_bound):
            break
    return Relaxation(calls, prices)


def _best_shifts(book: Book, slot_prices: Floats) -> tuple[Ints, Floats]:
    """Each offer's most profitable shift, as rows of offer, start and end, and its margin for one MW."""
    offers, income = np.arange(len(book.price)), np.r_[0, np.cumsum(slot_prices)]
    shifts, margin = np.column_stack([offers, book.ready, book.ready + 1]), np.full(len(offers), -math.inf)
    for length in range(1, int(book.longest.max()) + 1):
        earned = income[length:] - income[:-length]
        # The best start at or after each slot is the next one that nothing later beats.
        peaks = np.flatnonzero(earned >= np.maximum.accumulate(earned[::-1])[::-1])
        able = offers[book.longest >= length]
        start = peaks[np.searchsorted(peaks, book.ready[able])]
        gain = earned[start] - length * book.price[able]
        better = gain >= margin[able]
        margin[able[better]] = gain[better]
        shifts[able[better], 1:] = start[better, None] + [0, length]
    return shifts, margin


def _model(book: Book, shifts: Ints) -> tuple[Model, Ints, Ints, Ints]:
    offer, start, end = shifts.T
    model = Model()
    mw = model.add_variables("mw", len(shifts), cost=book.price[offer] * (end - start))
    total = model.add_variables("total", book.slots, lower=-math.inf)
    unmet = model.add_variables("unmet", book.slots, cost=10 * book.slots * (abs(book.price).max() + 1))
    # The total is written by its steps, so that a shift has two entries however long it is.
    steps = model.add_rows("steps", [(1, total)], lower=0, upper=0)
    model.add_entries(steps[1:], total[:-1], -1)
    model.add_entries(steps[start], mw, -1)
    model.add_entries(steps[end[end < book.slots]], mw[end < book.slots], 1)
    cover = model.add_rows("cover", [(1, total), (1, unmet)], lower=book.required_mw)
    shared = model.add_rows("shared", [], shape=len(book.price), upper=book.most_mw)
    model.add_entries(shared[offer], mw, 1)
    return model, mw, cover, shared


def _unshared(book: Book, shifts: Ints, mw: Floats) -> Calls:
    """The calls of the offers that the LP puts on one shift, in full."""
    whole = mw >= np.maximum(book.most_mw[shifts[:, 0]] - SOLVER_TOLERANCE_MW, SOLVER_TOLERANCE_MW)
    offer, start, end = shifts[whole].T
    calls = Calls.none(len(book.price))
    calls.mw[offer], calls.start[offer], calls.end[offer] = book.most_mw[offer], start, end
    return calls
