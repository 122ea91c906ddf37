"""Covering an event with providers who start late or cannot last: least energy missed, then least cost."""

import time

import numpy as np

from solvers.backends import Backend, Search
from solvers.reserve.allocation import greedy, relaxation
from solvers.reserve.allocation.book import SOLVER_TOLERANCE_MW, Answer, Book, Calls, better, negligible
from solvers.reserve.allocation.milp import RelayModel

MAX_REWORKED_CALLS = 150  # Among more, the rounded relaxation leaves little to gain.
MAX_MILP_CELLS = 6_000  # Offers × slots. A larger model gains nothing in seconds, and overruns its limit.


def relay(book: Book, stop_at: float) -> Answer:
    """Merit order, the relaxation rounded and local search; then, for a small relay, the MILP."""
    backend, small = Backend(), len(book.price) * book.slots <= MAX_MILP_CELLS
    calls = greedy.complete(book, Calls.none(len(book.price)))
    relaxed = relaxation.relax(book, calls, backend, _part_way(stop_at, 0.3 if small else 0.7))
    calls = better(book, calls, greedy.complete(book, relaxed.calls))
    if np.count_nonzero(calls.mw) <= MAX_REWORKED_CALLS:
        calls = greedy.rework(book, calls, _part_way(stop_at, 0.4 if small else 0.9))
    fullest = calls.missed(book) <= _surely_missed(book) + SOLVER_TOLERANCE_MW
    if small and not fullest:
        calls, _, fullest = _improve(RelayModel(book, None), calls, backend, _part_way(stop_at, 0.5))
    bound = relaxation.bound(book, relaxed.slot_prices, calls.missed(book))
    cheapest = calls.cost(book) - bound <= negligible(bound)
    if small and not cheapest:
        calls, milp_bound, cheapest = _improve(RelayModel(book, calls.missed(book)), calls, backend, stop_at)
        bound = max(bound, milp_bound)
    return Answer(calls, bound, fullest and cheapest)


def _part_way(stop_at: float, share: float) -> float:
    now = time.monotonic()
    return now + share * (stop_at - now)


def _surely_missed(book: Book) -> float:
    """MW-slots that no calls can cover, for want of ready capacity or of energy."""
    ready_mw = np.cumsum(np.bincount(book.ready, book.most_mw, book.slots))
    within_reach = min(np.minimum(ready_mw, book.required_mw).sum(), book.most_mw @ book.longest)
    return float(book.required_mw * book.slots - within_reach)


def _improve(model: RelayModel, calls: Calls, backend: Backend, stop_at: float) -> Answer:
    search = Search(seconds=stop_at - time.monotonic(), start=model.values(calls))
    solution = backend.solve(model.model, search)
    if solution.values is None:
        return Answer(calls, solution.bound, proven=False)
    book, found = model.book, greedy.complete(model.book, model.calls(solution.values))
    # The solver's proof holds only if rounding its answer has not uncovered anything.
    intact = found.missed(book) <= solution.values[model.unmet].sum() + SOLVER_TOLERANCE_MW * book.slots
    return Answer(better(book, calls, found), solution.bound, intact and solution.status == "optimal")
