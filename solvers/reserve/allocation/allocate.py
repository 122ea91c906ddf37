"""From an allocation request to its reply."""

import math
import time
from itertools import pairwise

import numpy as np

from contracts.reserve import Allocation, AllocationRequest, AllocationResponse, Cover, Exclusion, Offer
from solvers.arrays import Ints
from solvers.reserve.allocation.book import SOLVER_TOLERANCE_MW, TOLERANCE_MW, Answer, Book, Calls, negligible
from solvers.reserve.allocation.relay import relay
from solvers.reserve.allocation.steady import cheapest_levels


def allocate(request: AllocationRequest) -> AllocationResponse:
    """Call providers so as to miss the least of the requirement, and then to cost the least."""
    began = time.monotonic()
    offers, ready, excluded = [], [], []
    for offer in request.offers:
        minute = _ready_minute(offer, request.notice_minutes)
        if minute < request.minutes and offer.mw and offer.max_minutes != 0 and offer.calls_left != 0:
            offers.append(offer)
            ready.append(minute)
        else:
            excluded.append(Exclusion(provider=offer.provider, reason=_why_excluded(offer, request)))
    book = _book(request, offers, np.array(ready, np.int64))
    return _reply(request, offers, book, _solve(book, began, request.deadline_s), excluded)


def _ready_minute(offer: Offer, notice_minutes: float) -> int:
    """The first whole minute of the event at which it has both responded and recovered."""
    wait = offer.response_minutes
    if offer.rested_minutes is not None:
        wait = max(wait, offer.recovery_minutes - offer.rested_minutes)
    return math.ceil(wait - notice_minutes - 1e-9) if wait > notice_minutes else 0


def _why_excluded(offer: Offer, request: AllocationRequest) -> str:
    if offer.calls_left == 0:
        return "it has no calls left"
    if offer.mw == 0 or offer.max_minutes == 0:
        return "it offers nothing"
    if offer.response_minutes - request.notice_minutes > request.minutes - 1:
        return f"it takes {offer.response_minutes:g} minutes to respond, by when the event is over"
    return f"it needs {offer.recovery_minutes:g} minutes to recover, by when the event is over"


def _book(request: AllocationRequest, offers: list[Offer], ready: Ints) -> Book:
    longest = np.array([offer.max_minutes or request.minutes for offer in offers], np.int64)
    longest = np.minimum(longest, request.minutes - ready)
    # Handovers are tied to each other only by these times, so some optimum has them all on this grid.
    slot_minutes = int(np.gcd.reduce(np.r_[request.minutes, ready, longest]))
    return Book(
        required_mw=request.required_mw,
        slots=request.minutes // slot_minutes,
        least_mw=np.array([offer.mw if offer.all_or_nothing else offer.min_mw for offer in offers], float),
        most_mw=np.array([offer.mw for offer in offers], float),
        price=np.array([offer.price for offer in offers], float) * (slot_minutes / 60),
        ready=ready // slot_minutes,
        longest=longest // slot_minutes,
    )


def _solve(book: Book, began: float, seconds: float) -> Answer:
    """No slot can do better than the best steady levels, so they win if those called can all last."""
    stop_at = began + (seconds if book.slots == 1 else seconds / 4)
    levels = cheapest_levels(book.required_mw, book.least_mw, book.most_mw, book.price, stop_at)
    if (book.longest[levels.mw > 0] < book.slots).any():
        return relay(book, began + seconds)
    calls = Calls(levels.mw, np.zeros_like(book.ready), np.full_like(book.ready, book.slots))
    bound = levels.bound * book.slots
    return Answer(calls, bound, calls.cost(book) - bound <= 2 * book.slots * negligible(bound))


def _reply(
    request: AllocationRequest, offers: list[Offer], book: Book, answer: Answer, excluded: list[Exclusion]
) -> AllocationResponse:
    slot_minutes, calls = request.minutes // book.slots, answer.calls
    # Sums leave noise in the last digits of a level that lies between its offer's limits.
    at_limit = (calls.mw == book.most_mw) | (calls.mw == book.least_mw) | (calls.mw == 0)
    calls = calls._replace(
        mw=np.where(at_limit, calls.mw, np.clip(calls.mw.round(10), book.least_mw, book.most_mw))
    )
    cover, cost = calls.cover(book.slots).round(9) + 0.0, round(calls.cost(book), 8)
    short = request.required_mw - cover
    short[short <= (2 * TOLERANCE_MW if book.slots == 1 else SOLVER_TOLERANCE_MW)] = 0
    edges = [0, *(np.flatnonzero(np.diff(cover)) + 1).tolist(), book.slots]
    return AllocationResponse(
        allocations=_allocations(offers, book, calls, slot_minutes),
        cost=cost,
        shortfall_mw=round(short.max(), 9),
        shortfall_mwh=round(short.sum() * slot_minutes / 60, 9),
        status="optimal" if answer.proven else "feasible",
        bound=min(answer.bound, cost),
        cover=[
            Cover(start_minute=start * slot_minutes, minutes=(end - start) * slot_minutes, mw=cover[start])
            for start, end in pairwise(edges)
        ],
        excluded=excluded,
    )


def _allocations(offers: list[Offer], book: Book, calls: Calls, slot_minutes: int) -> list[Allocation]:
    called, slots = np.flatnonzero(calls.mw), calls.end - calls.start
    columns = (
        calls.mw,
        calls.start * slot_minutes,
        slots * slot_minutes,
        (book.price * calls.mw * slots).round(8),
    )
    rows = zip(called.tolist(), *(column[called].tolist() for column in columns), strict=True)
    return [
        Allocation(provider=offers[number].provider, mw=mw, start_minute=start, minutes=minutes, cost=cost)
        for number, mw, start, minutes, cost in rows
    ]
