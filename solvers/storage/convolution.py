"""The risk without storage, from the distribution of working capacity."""

import math
from bisect import bisect_right

import numpy as np

from contracts.storage import Convolution
from solvers.arrays import Floats
from solvers.compiled import kernel
from solvers.storage.system import NEGLIGIBLE_MW, System, Units

MAX_LEVELS = 2_000_000
MAX_UNIT_LEVELS = 1_000_000_000
WATTS, KILOWATTS = 1_000_000, 1_000  # In a MW.


class OutageTable:
    """The chance of each level of working capacity, on a grid that holds every unit's size if one can."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.grid_mw, self.exact = _grid(system.units.capacity_mw)
        sizes = system.units.capacity_mw / self.grid_mw
        chances = _convolve(system.units, sizes.round() if self.exact else sizes)
        # Entry k sums over the levels below the k-th.
        self._chance_below = np.append(0.0, chances.cumsum())
        self._mw_below = np.append(0.0, (chances * np.arange(len(chances)) * self.grid_mw).cumsum())

    def risk(self, shift_mw: float) -> Convolution:
        """LOLE and EENS over every pairing of a demand year with a wind year, with demand raised."""
        _, demand_mw, wind_mw, step_hours = self._system
        steps, mw = _sum_risk(demand_mw, wind_mw, shift_mw, self.grid_mw, self._chance_below, self._mw_below)
        weight = step_hours / (len(demand_mw) * len(wind_mw))
        return Convolution(lole_hours=steps * weight, eens_mwh=mw * weight, exact=self.exact)

    def shift_for(self, lole_hours: float) -> float:
        """The greatest rise in demand, to the kW, that keeps the LOLE within this. It may be negative."""
        units, demand_mw, wind_mw, _ = self._system
        never_short_mw = wind_mw.min() - demand_mw.max()
        always_short_mw = units.capacity_mw.sum() + wind_mw.max() - demand_mw.min() + 1
        shifts_kw = range(math.floor(never_short_mw * KILOWATTS), math.ceil(always_short_mw * KILOWATTS))
        within = bisect_right(
            shifts_kw, lole_hours * (1 + 1e-12), key=lambda kw: self.risk(kw / KILOWATTS).lole_hours
        )
        return shifts_kw[within - 1] / KILOWATTS


def _grid(capacity_mw: Floats) -> tuple[float, bool]:
    """The grid's spacing in MW, and whether every size lies on it."""
    if not len(capacity_mw):
        return 1.0, True
    watts = (capacity_mw * WATTS).round()
    common_mw = int(np.gcd.reduce(watts.astype(np.int64))) / WATTS
    finest_mw = float(capacity_mw.sum()) / min(MAX_LEVELS, MAX_UNIT_LEVELS // len(capacity_mw))
    if common_mw >= finest_mw and np.allclose(watts / WATTS, capacity_mw, rtol=1e-12, atol=0):
        return common_mw, True
    return finest_mw, False


def _convolve(units: Units, sizes: Floats) -> Floats:
    """Add the units one by one. A size between two levels is split between them, which keeps its mean."""
    chances = np.zeros(int(np.ceil(sizes).sum()) + 1)
    chances[0], levels = 1.0, 1
    for size, availability in sorted(zip(sizes, units.availability, strict=True)):
        whole, part = int(size), size % 1
        working = chances[:levels] * availability
        chances[:levels] *= 1 - availability
        chances[whole : whole + levels] += working * (1 - part)
        if part:
            chances[whole + 1 : whole + 1 + levels] += working * part
        levels += math.ceil(size)
    return chances


@kernel
def _sum_risk(
    demand_mw: Floats,
    wind_mw: Floats,
    shift_mw: float,
    grid_mw: float,
    chance_below: Floats,
    mw_below: Floats,
) -> tuple[float, float]:
    """The chance of a shortfall and its expected MW, each summed over all steps of all pairs of years."""
    chance = expected_mw = 0.0
    for d in range(len(demand_mw)):
        for w in range(len(wind_mw)):
            for t in range(demand_mw.shape[1]):
                net_mw = demand_mw[d, t] + shift_mw - wind_mw[w, t]
                k = int(min(max(np.ceil((net_mw - NEGLIGIBLE_MW) / grid_mw), 0.0), len(chance_below) - 1))
                chance += chance_below[k]
                expected_mw += chance_below[k] * net_mw - mw_below[k]
    return chance, expected_mw
