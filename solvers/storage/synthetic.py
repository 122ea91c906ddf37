"""A made-up island system, for trying an adequacy study with no data to hand."""

import numpy as np

from contracts.storage import AdequacyRequest, Device, GeneratorGroup
from solvers.arrays import Floats

HOURS = np.arange(8760)
WINTER = np.cos(2 * np.pi * (HOURS / len(HOURS) - 0.04))  # 1 in mid-January, -1 in mid-July.


def example_study() -> AdequacyRequest:
    """6.3 GW of plant, 1.5 GW of wind and four batteries, with three years each of demand and wind."""
    rng = np.random.default_rng(0)
    batteries = {"half-hour": (120, 60), "one-hour": (100, 100), "two-hour": (50, 100), "six-hour": (30, 180)}
    return AdequacyRequest(
        devices=[Device(id=name, power_mw=mw, energy_mwh=mwh) for name, (mw, mwh) in batteries.items()],
        generators=[
            GeneratorGroup(capacity_mw=mw, count=count) for mw, count in {400: 8, 150: 14, 50: 20}.items()
        ],
        demand_mw=[_demand_mw(rng).round().tolist() for _ in range(3)],
        wind_mw=[_wind_mw(rng).round().tolist() for _ in range(3)],
        target_lole_hours=3,
    )


def _weather(rng: np.random.Generator, spell_hours: int) -> Floats:
    """Normal noise that drifts from one value to the next over a spell."""
    turns = np.arange(0, len(HOURS) + spell_hours, spell_hours)
    return np.asarray(np.interp(HOURS, turns, rng.normal(size=len(turns))))


def _demand_mw(rng: np.random.Generator) -> Floats:
    daytime = np.exp(-(((HOURS % 24 - 14) / 7) ** 4))
    teatime = np.exp(-(((HOURS % 24 - 17.5) / 1.5) ** 2))
    weekend = HOURS // 24 % 7 >= 5
    shape = 1100 * daytime + 250 * teatime * (1 + WINTER) + 550 * WINTER - 350 * weekend
    return np.asarray(2600 + shape + 120 * _weather(rng, 96))


def _wind_mw(rng: np.random.Generator) -> Floats:
    return np.asarray(1500 / (1 + np.exp(0.9 - 0.5 * WINTER - 1.6 * _weather(rng, 30))))
