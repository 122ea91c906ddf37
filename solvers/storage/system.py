"""The power system of an adequacy study, and random years of it."""

from typing import NamedTuple

import numpy as np

from contracts.storage import AdequacyRequest
from solvers.arrays import Floats
from solvers.compiled import kernel

NEGLIGIBLE_MW = 1e-6  # A smaller shortfall is rounding, and no loss of load.


class Units(NamedTuple):
    """The generating units, one entry each."""

    capacity_mw: Floats
    availability: Floats
    fail_chance: Floats  # That a working unit is out a step later.
    repair_chance: Floats


class System(NamedTuple):
    """Generators, and the equally likely years of demand and wind, as years by steps."""

    units: Units
    demand_mw: Floats
    wind_mw: Floats
    step_hours: float

    @classmethod
    def from_request(cls, request: AdequacyRequest) -> "System":
        demand_mw = np.array(request.demand_mw, float)
        wind_mw = np.array(request.wind_mw, float) if request.wind_mw else np.zeros_like(demand_mw[:1])
        return cls(_units(request), demand_mw, wind_mw, request.step_hours)

    def draw_year(self, rng: np.random.Generator, shortfall_mw: Floats) -> None:
        """Fill in demand less wind and working plant, by step: negative where there is power to spare."""
        demand_mw = self.demand_mw[rng.integers(len(self.demand_mw))]
        wind_mw = self.wind_mw[rng.integers(len(self.wind_mw))]
        _draw_shortfall(self.units, demand_mw, wind_mw, rng, shortfall_mw)


def _units(request: AdequacyRequest) -> Units:
    """Units that fail and are repaired at constant rates, as seen once a step."""
    counts = np.array([generator.count for generator in request.generators], int)
    rows = np.array([(g.capacity_mw, g.availability, g.mtbf_hours) for g in request.generators], float)
    capacity_mw, up, mtbf_hours = (column.repeat(counts) for column in rows.reshape(-1, 3).T)
    # The two rates add up to 1 / (mtbf × up × down); at that rate a unit forgets its state.
    with np.errstate(divide="ignore", over="ignore"):
        forgets = -np.expm1(-request.step_hours / (mtbf_hours * up * (1 - up)))
    return Units(capacity_mw, up, (1 - up) * forgets, up * forgets)


@kernel
def _draw_shortfall(
    units: Units, demand_mw: Floats, wind_mw: Floats, rng: np.random.Generator, shortfall_mw: Floats
) -> None:
    """Draws the length of each spell in or out of service, so the cost is in outages and not unit-steps."""
    steps = len(shortfall_mw)
    change_mw = shortfall_mw  # The same memory holds the changes in working capacity until they are summed.
    for t in range(steps):
        change_mw[t] = 0.0
    for i in range(len(units.capacity_mw)):
        working, t = rng.random() < units.availability[i], 0
        if working:
            change_mw[0] += units.capacity_mw[i]
        while (chance := units.fail_chance[i] if working else units.repair_chance[i]) > 0:
            t += 1 + int(min(np.log1p(-rng.random()) / np.log1p(-chance), steps))
            if t >= steps:
                break
            working = not working
            change_mw[t] += units.capacity_mw[i] if working else -units.capacity_mw[i]
    working_mw = 0.0
    for t in range(steps):
        working_mw += change_mw[t]
        shortfall_mw[t] = demand_mw[t] - wind_mw[t] - working_mw
