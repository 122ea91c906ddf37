"""Storage: a step of a large fleet, a week with foresight, and a study the size of Great Britain's."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

from contracts.formats.storage import gb_generators
from contracts.storage import POLICIES, AdequacyRequest, Device, StorageDispatchRequest
from solvers import storage


def seconds(work: Callable[[], object], runs: int) -> float:
    """The median wall time."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return median(times)


def peak_mb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def slowest_step_s(devices: int) -> float:
    """The slowest of every policy at light and heavy requests, and of recharging."""
    rng = np.random.default_rng(0)
    power_mw = 10 ** rng.uniform(-3, 0, devices)
    fleet = storage.Fleet.from_arrays(power_mw, power_mw * rng.uniform(0, 4, devices), power_mw * 4)
    cases = [(policy, share) for policy in POLICIES for share in (0.1, 0.7)] + [(POLICIES[0], -0.4)]
    return max(
        seconds(partial(storage.follow, fleet, [share * power_mw.sum()], 0.5, policy), runs=5)
        for policy, share in cases
    )


def gb_sized_study(years: int) -> AdequacyRequest:
    """The synthetic example's demand and wind, scaled up to 63 GW of plant and 27 batteries."""
    rng, island = np.random.default_rng(0), storage.example_study()
    ratings = zip(rng.uniform(5, 85, 27), rng.choice([0.5, 1, 1.5], 27), strict=True)
    return AdequacyRequest(
        devices=[
            Device(id=str(i), power_mw=mw, energy_mwh=mw * hours) for i, (mw, hours) in enumerate(ratings)
        ],
        generators=gb_generators(),
        demand_mw=(11 * np.array(island.demand_mw)).tolist(),
        wind_mw=(10_000 / 1500 * np.array(island.wind_mw)).tolist(),
        target_lole_hours=3,
        years=years,
    )


def week(seed: int, *, cross_charging: bool) -> StorageDispatchRequest:
    """100 unlike devices, asked for a noisy daily swing that they can meet only in part."""
    rng, half_hours = np.random.default_rng(seed), np.arange(336)
    power_mw = rng.uniform(1, 50, 100)
    capacity_mwh = power_mw * rng.uniform(0.5, 6, 100)
    fleet = storage.Fleet.from_arrays(
        power_mw, capacity_mwh * rng.random(100), capacity_mwh, power_mw * rng.uniform(0.3, 1, 100)
    )
    share = 0.45 * np.sin(half_hours * np.pi / 24) + rng.normal(0, 0.1 * (1 + seed), len(half_hours))
    return StorageDispatchRequest(
        devices=fleet.to_devices([str(i) for i in range(100)]),
        request_mw=(share * power_mw.sum()).tolist(),
        step_hours=0.5,
        efficiency=0.85,
        policy="foresight",
        cross_charging=cross_charging,
    )


def slowest_week_s(*, cross_charging: bool) -> float:
    weeks = (week(seed, cross_charging=cross_charging) for seed in range(4))
    return max(seconds(partial(storage.dispatch, request), runs=1) for request in weeks)


def main() -> None:
    storage.warm_up()
    small_s, large_s = slowest_step_s(100_000), slowest_step_s(1_000_000)
    short, long = (partial(storage.adequacy, gb_sized_study(years)) for years in (1_000, 10_000))
    print("| Storage | Measured | Target |\n|---|---|---|")
    print(f"| A step of 1,000,000 devices in arrays, slowest policy | {large_s:.3f} s | 0.2 s |")
    print(f"| That step's time over one of 100,000 devices | {large_s / small_s:.1f} | 12, as n log n |")
    apart_s, crossed_s = (slowest_week_s(cross_charging=crossed) for crossed in (False, True))
    print(f"| Foresight for 100 devices over 336 half hours, slowest of 4 weeks | {apart_s:.1f} s | 5 s |")
    print(f"| The same with cross-charging | {crossed_s:.1f} s | 5 s |")
    print(f"| Four policies and no storage over 10,000 years | {seconds(long, runs=1):.1f} s | 30 s |")
    print(f"| Peak memory, 1,000 and 10,000 years | {peak_mb(short):.1f} and {peak_mb(long):.1f} MB | flat |")


if __name__ == "__main__":
    main()
