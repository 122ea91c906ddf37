"""Offers and calls as arrays. Time is in slots: equal parts of the event."""

import math
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Floats, Ints

TOLERANCE_MW = 1e-9
SOLVER_TOLERANCE_MW = 1e-6  # What an LP or MILP solver may leave unmet.


def negligible(cost: float) -> float:
    """The saving that is too small to search for."""
    return 1e-9 * max(abs(cost), 1.0) if math.isfinite(cost) else 0.0


class Book(NamedTuple):
    """The offers that can take part in an event."""

    required_mw: float
    slots: int
    least_mw: Floats
    most_mw: Floats
    price: Floats  # £ for one MW through one slot.
    ready: Ints  # The first slot in which each can deliver.
    longest: Ints  # In slots, and never beyond the event's end.


class Calls(NamedTuple):
    """For each offer, a level held from slot `start` until slot `end`. A level of 0 is no call."""

    mw: Floats
    start: Ints
    end: Ints

    @classmethod
    def none(cls, offers: int) -> Self:
        return cls(np.zeros(offers), np.zeros(offers, np.int64), np.zeros(offers, np.int64))

    def cover(self, slots: int) -> Floats:
        """The total called in each slot, MW."""
        steps = np.bincount(self.start, self.mw, slots + 1) - np.bincount(self.end, self.mw, slots + 1)
        return np.cumsum(steps[:slots], dtype=float)

    def cost(self, book: Book) -> float:
        return float(book.price @ (self.mw * (self.end - self.start)))

    def missed(self, book: Book) -> float:
        """The requirement left unmet, in MW-slots."""
        short = book.required_mw - self.cover(book.slots)
        return float(short[short > SOLVER_TOLERANCE_MW].sum())


def better(book: Book, old: Calls, new: Calls) -> Calls:
    """Whichever misses less or, failing that, costs less. A tie goes to `old`."""
    gained = old.missed(book) - new.missed(book)
    if abs(gained) > SOLVER_TOLERANCE_MW * book.slots:
        return new if gained > 0 else old
    return new if new.cost(book) < old.cost(book) - negligible(old.cost(book)) else old


class Answer(NamedTuple):
    """Calls, and what is known of how good they are."""

    calls: Calls
    bound: float
    proven: bool
