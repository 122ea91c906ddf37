"""Completing a relay in merit order: quick and lawful, with no claim to be cheapest."""

import time

import numpy as np

from solvers.arrays import Floats
from solvers.reserve.allocation.book import SOLVER_TOLERANCE_MW, Book, Calls, better

PATIENCE = 25  # Fruitless rounds of `rework`, for each call, before it stops.
HOLE_FROM = 12  # How many of the dearest calls it chooses among.


def rework(book: Book, calls: Calls, stop_at: float) -> Calls:
    """Drop a few calls and fill the hole in a shaken merit order, for as long as that helps."""
    random, best, fruitless = np.random.default_rng(0), calls, 0
    while fruitless < PATIENCE * np.count_nonzero(best.mw) and time.monotonic() < stop_at:
        called = np.flatnonzero(calls.mw)
        # The dearest are the likeliest to be worth replacing.
        shaken = book.price * random.lognormal(0, random.uniform(0, 0.5), len(book.price))
        dearest = called[np.argsort(shaken[called])[-HOLE_FROM:]]
        mw = calls.mw.copy()
        mw[random.choice(dearest, random.integers(HOLE_FROM // 2) + 1)] = 0
        trial = complete(book, calls._replace(mw=mw), shaken)
        # A slightly dearer trial is followed too, as a way out of a local optimum.
        slack = 0.01 * abs(best.cost(book)) * (len(dearest) / len(called)) ** 2
        if (
            trial.missed(book) <= best.missed(book) + SOLVER_TOLERANCE_MW
            and trial.cost(book) <= best.cost(book) + slack
        ):
            calls = trial
        fruitless += 1
        if better(book, best, trial) is trial:
            best, calls, fruitless = trial, trial, 0
    return best


def complete(book: Book, given: Calls, merit: Floats | None = None) -> Calls:
    """Call idle offers, cheapest first, where most is lacking; then cut what is spare, dearest first."""
    calls = Calls(given.mw.copy(), given.start.copy(), given.end.copy())
    short = book.required_mw - calls.cover(book.slots)
    order = np.argsort(book.price if merit is None else merit, kind="stable")
    for offer in order[calls.mw[order] == 0]:
        if book.price[offer] >= 0 and short.max() <= SOLVER_TOLERANCE_MW:
            break
        _place(book, calls, offer, short)
    for offer in order[(calls.mw[order] > 0) & (book.price[order] >= 0)][::-1]:
        _trim(book, calls, offer, short)
    return calls


def _place(book: Book, calls: Calls, offer: int, short: Floats) -> None:
    ready, length, most = book.ready[offer], book.longest[offer], book.most_mw[offer]
    lacking = np.maximum(short[ready:], 0)
    # Of the stretches that it helps as much, take the one that lacks most.
    use = np.r_[0, np.cumsum(np.minimum(lacking, most) + 1e-4 * lacking)]
    start = ready + int((use[length:] - use[:-length]).round(9).argmax())
    wanted = short[start : start + length].max()
    if wanted > SOLVER_TOLERANCE_MW or book.price[offer] < 0:
        mw = most if book.price[offer] < 0 else min(max(wanted, book.least_mw[offer]), most)
        calls.mw[offer], calls.start[offer], calls.end[offer] = mw, start, start + length
        short[start : start + length] -= mw


def _trim(book: Book, calls: Calls, offer: int, short: Floats) -> None:
    start, end, mw = calls.start[offer], calls.end[offer], calls.mw[offer]
    short[start:end] += mw
    needed = start + np.flatnonzero(short[start:end] > SOLVER_TOLERANCE_MW)
    if len(needed) == 0:
        calls.mw[offer] = 0.0
        return
    start, end = needed[0], needed[-1] + 1
    mw = min(max(short[start:end].max(), book.least_mw[offer]), mw)
    calls.mw[offer], calls.start[offer], calls.end[offer] = mw, start, end
    short[start:end] -= mw
