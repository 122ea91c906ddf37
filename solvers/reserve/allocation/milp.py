"""The relay as a mixed-integer programme: each offer steps up once and steps down once."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.backends import ABSENT, Model
from solvers.reserve.allocation.book import SOLVER_TOLERANCE_MW, Book, Calls


class RelayModel:
    """Offers by slots. A step up comes at the start of its slot, and a step down at the end of its own."""

    def __init__(self, book: Book, most_missed: float | None) -> None:
        """Minimise the MW-slots missed or, given `most_missed`, the cost of missing no more."""
        self.book, self.model = book, Model()
        model, shape = self.model, (len(book.price), book.slots)
        able = np.arange(book.slots) >= book.ready[:, None]
        self.up, self.down, self.level = (
            model.add_variables(name, shape, upper=able * book.most_mw[:, None])
            for name in ("up", "down", "level")
        )
        self.starts, self.stops = (
            model.add_variables(name, shape, upper=able, integer=True) for name in ("starts", "stops")
        )
        self.risen = model.add_variables("risen", shape)
        self.unmet = model.add_variables("unmet", book.slots)
        self._add_steps()
        self._add_longest()
        model.add_rows("cover", [(1, self.unmet), (1, self.level.T)], lower=book.required_mw)
        if most_missed is None:
            model.add_cost(1, self.unmet)
        else:
            model.add_cost(book.price[:, None], self.level)
            model.add_rows("missed", [(1, self.unmet[None, :])], shape=1, upper=most_missed)

    def _add_steps(self) -> None:
        model, book = self.model, self.book
        for step, taken in ((self.up, self.starts), (self.down, self.stops)):
            model.add_rows("one call", [(1, taken)], shape=len(book.price), upper=1)
            model.add_rows("most", [(1, step), (-book.most_mw[:, None], taken)], upper=0)
            model.add_rows("least", [(1, step), (-book.least_mw[:, None], taken)], lower=0)
        carried = [(-1, _earlier(self.level, 1)), (1, _earlier(self.down, 1))]
        model.add_rows("level", [(1, self.level), (-1, self.up), *carried], lower=0, upper=0)
        model.add_rows("down from level", [(1, self.level), (-1, self.down)], lower=0)
        model.add_rows("ends at zero", [(1, self.level[:, -1]), (-1, self.down[:, -1])], upper=0)

    def _add_longest(self) -> None:
        """What is being delivered must have stepped up within the last `longest` slots."""
        model, risen = self.model, self.risen
        model.add_rows("risen", [(1, risen), (-1, _earlier(risen, 1)), (-1, self.up)], lower=0, upper=0)
        expired = _earlier(risen, self.book.longest[:, None])
        model.add_rows("longest", [(1, self.level), (-1, risen), (1, expired)], upper=0)

    def values(self, calls: Calls) -> Floats:
        """`calls` as a complete start for the solver."""
        slot, called = np.arange(self.book.slots), calls.mw[:, None] > 0
        starts, stops = called & (slot == calls.start[:, None]), called & (slot == calls.end[:, None] - 1)
        values, mw = np.zeros(self.model.variables), calls.mw[:, None]
        values[self.starts], values[self.up] = starts, starts * mw
        values[self.stops], values[self.down] = stops, stops * mw
        values[self.risen] = np.cumsum(starts * mw, axis=1)
        values[self.level] = values[self.risen] * (slot < calls.end[:, None])
        values[self.unmet] = np.maximum(self.book.required_mw - calls.cover(self.book.slots), 0)
        return values

    def calls(self, values: Floats) -> Calls:
        """The calls in a solution, held to their offers' terms whatever the solver's tolerances."""
        book, mw = self.book, values[self.level].max(axis=1)
        called = mw > SOLVER_TOLERANCE_MW
        start = np.maximum(values[self.up].argmax(axis=1), book.ready)
        end = np.clip(values[self.down].argmax(axis=1) + 1, start + 1, start + book.longest)
        return Calls(np.where(called, np.clip(mw, book.least_mw, book.most_mw), 0.0), start, end)


def _earlier(variables: Ints, slots: int | Ints) -> Ints:
    """Each offer's variables from so many slots before, where there are any."""
    slot = np.broadcast_to(np.arange(variables.shape[1]) - slots, variables.shape)
    return np.where(slot >= 0, np.take_along_axis(variables, np.maximum(slot, 0), axis=1), ABSENT)
