"""Invented boundaries, behind which the cheaper units lie, as the wind does behind Scotland's."""

import math
from collections.abc import Sequence
from random import Random

from contracts.dispatch import Boundary, Unit
from contracts.dispatch.boundary import MAX_FACTORS
from solvers.dispatch.synthetic.units import Direction

_SMALLEST, _LARGEST = 0.1, 0.45  # Shares of the fleet behind a boundary.


def synthetic_boundaries(
    random: Random,
    count: int,
    fleet: Sequence[Unit],
    shares_mw: Sequence[float],
    direction: Direction,
    binding: bool,
) -> list[Boundary]:
    """Every other one nests in the next. Those between take a part of such a group, with factors.

    `shares_mw` is a way to meet the need that takes no notice of price. A binding limit leaves room for
    that and no more, so it can be held, but not by the merit order. Any other is beyond the whole need.
    """
    sign = 1 if direction == "offers" else -1
    blurred = [_price(unit, direction) + random.gauss(0, 10) for unit in fleet]
    by_price = sorted(range(len(fleet)), key=blurred.__getitem__)
    boundaries = []
    for n in range(count):
        size = math.ceil(len(fleet) * (_SMALLEST + (_LARGEST - _SMALLEST) * (n + 1) / (count + 1)))
        group = by_price[: min(size, MAX_FACTORS // count)]
        factors = dict.fromkeys(sorted(group), 1.0)
        if n % 2:
            some = sorted(random.sample(group, math.ceil(0.7 * len(group))))
            factors = {u: round(random.uniform(0.3, 1), 2) for u in some}
        room = sum(factor * shares_mw[u] for u, factor in factors.items()) if binding else 2 * sum(shares_mw)
        flow = sign * 50 * math.ceil(len(factors) * random.uniform(0.2, 0.6))
        limit = flow + sign * math.ceil(room)
        members = {fleet[u].id: factor for u, factor in factors.items()}
        boundaries.append(
            Boundary(
                id=f"B{n + 1}",
                units=members if n % 2 else list(members),
                flow=flow,
                export_limit=limit if sign > 0 else None,
                import_limit=limit if sign < 0 else None,
            )
        )
    return boundaries


def _price(unit: Unit, direction: Direction) -> float:
    """£/MWh for the unit's first MW in that direction."""
    pairs = unit.prices[0].pairs
    return pairs[0].offer if direction == "offers" else -next(pair.bid for pair in pairs if pair.mw < 0)
