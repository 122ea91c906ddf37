"""Instructed units' levels through the window, and what follows from them."""

import numpy as np

from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.dispatch.check.lines import TOLERANCE
from solvers.dispatch.check.register import Records, Register
from solvers.dispatch.check.shape import Shape


class Schedule:
    """Arrays by [unit, point] or [unit, minute]. A minute has the number of the point at which it starts."""

    def __init__(self, register: Register, units: Records, shape: Shape, style: str) -> None:
        """`style` is the request's kind of ramp."""
        level = shape.level
        self.units, self.level, self.base = units, level, units["base"]
        self.rounded, self.cut = shape.rounded, shape.cut
        self.register, self.style = register, style
        self.minutes = level.shape[1] - 1
        self.t = np.arange(self.minutes + 1)
        self.change = level - self.base
        self.above, self.below = self.change > 0, self.change < 0
        self.off_base = self.above | self.below
        self.step = np.diff(level)
        self.instructed = instructed = self.off_base[:, :-1] | self.off_base[:, 1:]
        self.rises, self.falls = instructed & (self.step > 0), instructed & (self.step < 0)
        self.flat = instructed & (self.step == 0)
        self.cost, self.unpriced = self._settle()

    @property
    def ramps(self) -> int:
        """A ramp of n minutes has n − 1 joins."""
        ways = (self.rises, self.falls)
        return int(sum(np.count_nonzero(way) - np.count_nonzero(way[:, 1:] & way[:, :-1]) for way in ways))

    def full_steps(self, sign: int) -> Floats:
        """Whole MW that the declared rates allow in each rising (`sign` 1) or falling (−1) minute."""
        unit, minute = np.nonzero(self.rises if sign > 0 else self.falls)
        first_band = self.units["rates"][unit, int(sign < 0), 0]
        steps = np.zeros_like(self.step)
        steps[unit, minute] = self.register.rates.full_steps(first_band, sign * self.level[unit, minute])
        return steps

    def ramp_minutes(self) -> tuple[Ints, Ints, Flags]:
        """The unit and number of each instructed ramp minute, in order, and whether it begins its ramp."""
        unit, minute = np.nonzero(self.rises | self.falls)
        begins = (minute == 0) | (self.rises[unit, minute] != self.rises[unit, minute - 1])
        return unit, minute, begins | (self.falls[unit, minute] != self.falls[unit, minute - 1])

    def _settle(self) -> tuple[float, Flags]:
        """£ in all, and the points that some minute's bands do not cover, which count for nothing."""
        unit, t = np.nonzero(self.off_base)
        first_pair, pairs = self.units["first_pair"], self.units["pairs"]
        notified = self.units["notified"][unit, t]
        origin, target = self.units["committed"][unit, t] - notified, self.level[unit, t] - notified

        def under(minute: Ints, some: Ints | slice) -> Floats:
            at = unit[some], minute[some]
            return _hourly(self.register.pairs, first_pair[at], pairs[at], origin[some], target[some])

        before, after = np.maximum(t - 1, 0), np.minimum(t, self.minutes - 1)
        hourly = under(before, slice(None))
        new_period = np.zeros_like(self.off_base)
        new_period[:, 1:-1] = (np.diff(first_pair) != 0) | (np.diff(pairs) != 0)
        repriced = np.flatnonzero(new_period[unit, t])
        hourly[repriced] = (hourly[repriced] + under(after, repriced)) / 2
        unpriced = np.zeros_like(self.off_base)
        unpriced[unit, t] = np.isnan(hourly)
        return float(np.nansum(hourly * (1 + after - before))) / 120, unpriced


def _hourly(pairs: Floats, first: Levels, count: Levels, origin: Levels, target: Floats) -> Floats:
    """£ an hour to move between two offsets from the notification; NaN where the pairs fall short."""
    low, high, is_offer = np.minimum(origin, target), np.maximum(origin, target), target > origin
    pounds, covered = np.zeros(len(first)), np.zeros(len(first))
    for n in range(count.max(initial=0)):
        some = slice(None) if n < count.min() else np.flatnonzero(n < count)
        start, end, offer, bid = pairs.take(first[some] + n, axis=0).T
        width = np.maximum(np.minimum(high[some], end) - np.maximum(low[some], start), 0)
        pounds[some] += width * np.where(is_offer[some], offer, -bid)
        covered[some] += width
    return np.where(covered < high - low - TOLERANCE, np.nan, pounds)
