"""The kernels that take a fleet through a series of requests.

Equation numbers are those of Evans, Tindemans and Angeli, "Minimizing Unserved Energy Using Heterogeneous
Storage Units" (2019). A device's time-to-go is its energy over its power.
"""

from typing import NamedTuple

import numpy as np

from contracts.storage import POLICIES
from solvers.arrays import Floats
from solvers.compiled import inner, kernel
from solvers.storage.fleet import Fleet
from solvers.storage.sharing import Claims, claim, share

PEAK_SHAVING = POLICIES.index("peak_shaving")
LOWEST_POWER_FIRST = POLICIES.index("lowest_power_first")
PROPORTION_OF_POWER = POLICIES.index("proportion_of_power")
PROPORTIONAL_DISCHARGE = POLICIES.index("proportional_discharge")
ROUNDING = 1e-10  # A shortfall below this share of the request can come from summing a million devices.


class Rules(NamedTuple):
    """How the fleet is run."""

    policy: int  # Its place in POLICIES.
    efficiency: float


class Steps(NamedTuple):
    """What the fleet did in each step."""

    power_mw: Floats  # Steps by devices, or a single row that every step overwrites.
    total_mw: Floats
    unserved_mw: Floats
    stored_mwh: Floats
    level_hours: Floats


@inner
def _discharge(
    fleet: Fleet, energy: Floats, rules: Rules, mw: float, hours: float, claims: Claims, power: Floats
) -> tuple[float, float]:
    """Deliver up to `mw` out of `energy`. Returns the optimal policy's level, and the MW unserved."""
    for i in range(len(energy)):
        to_go = energy[i] / fleet.power_mw[i]
        if rules.policy == LOWEST_POWER_FIRST:
            start, width = fleet.power_mw[i], 0.0
        elif rules.policy == PROPORTION_OF_POWER:
            start, width = 0.0, 1.0
        elif rules.policy == PROPORTIONAL_DISCHARGE:  # At level k a device gives k times its energy.
            start, width = 0.0, 1.0 / max(to_go, hours)
        else:  # (20) and (22), negated so that the longest time-to-go goes first.
            start, width = -to_go, min(to_go, hours)
        claim(claims, i, start, width, min(fleet.power_mw[i], energy[i] / hours))
    level, unserved = share(claims, mw, power)
    for i in range(len(energy)):
        emptied = power[i] >= energy[i] / hours
        energy[i] = 0.0 if emptied else max(energy[i] - power[i] * hours, 0.0)
    return max(0.0, -level), unserved


@inner
def _recharge(
    fleet: Fleet, efficiency: float, mw: float, hours: float, claims: Claims, power: Floats
) -> float:
    """Draw up to `mw`, shortest time-to-go first: (23) to (25). Returns the level."""
    energy, capacity = fleet.energy_mwh, fleet.capacity_mwh
    for i in range(len(energy)):
        limit = min(fleet.charge_mw[i], (capacity[i] - energy[i]) / hours / efficiency)
        claim(claims, i, energy[i] / fleet.power_mw[i], limit * hours * efficiency / fleet.power_mw[i], limit)
    level, _ = share(claims, mw, power)
    for i in range(len(energy)):
        filled = power[i] >= (capacity[i] - energy[i]) / hours / efficiency
        energy[i] = capacity[i] if filled else min(energy[i] + power[i] * hours * efficiency, capacity[i])
        power[i] = 0.0 - power[i]  # Unlike plain negation, this never gives -0.0.
    return level


@inner
def _shaving_level(
    fleet: Fleet, rules: Rules, request_mw: Floats, hours: Floats, claims: Claims, spare: Floats
) -> float:
    """The cap of (16) for the discharge that opens `request_mw`, which lasts until the next recharge.

    The energy above the cap is the max energy gap, which is what the optimal policy would leave unserved.
    """
    energy, power = spare[0, : len(fleet.energy_mwh)], spare[1, : len(fleet.energy_mwh)]
    for i in range(len(energy)):
        energy[i] = fleet.energy_mwh[i]
    steps, gap_mwh = 0, 0.0
    while steps < len(request_mw) and request_mw[steps] >= 0:
        _, unserved_mw = _discharge(fleet, energy, rules, request_mw[steps], hours[steps], claims, power)
        gap_mwh += unserved_mw * hours[steps]
        steps += 1
    for t in range(steps):
        claim(claims, t, -request_mw[t], request_mw[t], request_mw[t] * hours[t])
    return max(0.0, -share(claims, gap_mwh, spare[0, :steps])[0])


@kernel
def run_steps(
    fleet: Fleet, rules: Rules, request_mw: Floats, hours: Floats, claims: Claims, spare: Floats, steps: Steps
) -> None:
    """Follow the requests, updating the fleet's energy in place and filling in `steps`."""
    cap_mw = np.inf
    level = total_mw = stored_mwh = 0.0
    full = False  # A study's fleet is full nearly all year, and then a step need not visit the devices.
    for t in range(len(request_mw)):
        mw, unserved_mw = request_mw[t], 0.0
        if mw >= 0 or not full:
            power = steps.power_mw[min(t, len(steps.power_mw) - 1)]
            if mw < 0:
                level = _recharge(fleet, rules.efficiency, -mw, hours[t], claims, power)
            else:
                if rules.policy == PEAK_SHAVING and (t == 0 or request_mw[t - 1] < 0):
                    cap_mw = _shaving_level(fleet, rules, request_mw[t:], hours[t:], claims, spare)
                level, short_mw = _discharge(
                    fleet, fleet.energy_mwh, rules, min(mw, cap_mw), hours[t], claims, power
                )
                unserved_mw = max(mw - cap_mw, 0.0) + short_mw
            total_mw = stored_mwh = 0.0
            for i in range(len(power)):
                total_mw += power[i]
                stored_mwh += fleet.energy_mwh[i]
            full = mw < 0 and total_mw == 0
        steps.unserved_mw[t] = unserved_mw if unserved_mw > ROUNDING * abs(mw) else 0.0
        steps.total_mw[t], steps.stored_mwh[t], steps.level_hours[t] = total_mw, stored_mwh, level
