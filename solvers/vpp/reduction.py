"""Scenario reduction by fast forward selection (Heitsch and Römisch, 2003)."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.vpp.scenarios import DOWN, UP, Scenarios

BLOCK = 64  # Rows of the distance table at a time, so that the work stays in cache.
# Calls only break ties. At full weight, quiet days look the most typical and over half the calls are lost.
CALL_WEIGHT = 0.05


def reduce(sample: Scenarios, keep: int) -> tuple[Ints, Floats]:
    """The scenarios kept, in their first order, and their chances with those of the ones they stand for."""
    if keep >= len(sample):
        return np.arange(len(sample)), sample.probability
    kept, nearest = select(distances(sample), sample.probability, keep)
    return kept, np.bincount(nearest, sample.probability, len(sample))[kept].astype(float)


def distances(sample: Scenarios) -> Floats:
    """Euclidean distances between whole days, with power, price and calls each scaled by its own spread."""
    calls = np.hstack([sample.call == UP, sample.call == DOWN]).astype(float)
    scaled = []
    for values, weight in (
        (np.hstack([sample.load_kw, sample.wind_kw]), 1),
        (sample.price, 1),
        (calls, CALL_WEIGHT),
    ):
        errors = values - values[0]  # First, so that what never varies is exactly zero.
        errors -= sample.probability @ errors
        scaled.append(weight * errors / (np.sqrt(sample.probability @ (errors**2).sum(axis=1)) or 1.0))
    points = np.hstack(scaled)
    squares = (points**2).sum(axis=1)
    table: Floats = (-2 * points) @ points.T
    table += squares
    table += squares[:, None]
    np.fill_diagonal(table, 0)
    return np.sqrt(table.clip(min=0, out=table), out=table)


def select(distance: Floats, probability: Floats, keep: int) -> tuple[Ints, Ints]:
    """Keep, one at a time, the scenario that most cuts the expected distance to the nearest one kept.

    `left[u]` is that expected distance if u were kept next. A choice changes it only through the scenarios
    that it becomes nearest to, so the whole selection reads the table about log(keep) times, not `keep`.
    Returns those kept, and each scenario's nearest among them.
    """
    left = probability @ distance
    away = np.full(len(probability), np.inf)
    nearest = np.zeros(len(probability), np.int64)
    for _ in range(keep):
        chosen = int(left.argmin())
        nearer = np.flatnonzero(distance[chosen] < away)
        for first in range(0, len(nearer), BLOCK):
            rows = nearer[first : first + BLOCK]
            now = distance[chosen, rows, None]
            left -= probability[rows] @ (distance[rows].clip(now, away[rows, None]) - now)
        away[nearer], nearest[nearer], left[chosen] = distance[chosen, nearer], chosen, np.inf
    return np.unique(nearest), nearest
