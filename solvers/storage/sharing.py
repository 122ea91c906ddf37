"""Sharing a total among claims by raising one level, in expected linear time.

A claim gets nothing while the level is below its `start` and its whole `limit` once the level reaches its
`end`, in a straight line between. Every policy, recharging and peak shaving is a choice of starts and ends.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiled import inner


class Claims(NamedTuple):
    """Working space for `share`."""

    start: Floats
    end: Floats
    limit: Floats
    undecided: Ints


def room_for(claims: int) -> Claims:
    return Claims(np.empty(claims), np.empty(claims), np.empty(claims), np.empty(claims, np.int64))


@inner
def claim(claims: Claims, i: int, start: float, width: float, limit: float) -> None:
    """Enter claim `i`, widened if need be so that rounding cannot put its end on its start."""
    claims.start[i] = start
    claims.end[i] = start + max(width, abs(start) * 1e-15, 1e-200)
    claims.limit[i] = limit


@inner
def _granted(claims: Claims, i: int, level: float) -> float:
    part: float = (level - claims.start[i]) / (claims.end[i] - claims.start[i])
    limit: float = claims.limit[i]
    return limit * min(max(part, 0.0), 1.0)


@inner
def _bracket(claims: Claims, count: int, total: float, low: float, high: float) -> tuple[float, float]:
    """Narrow the levels (low, high) around `total` until no start or end lies between them.

    As in quickselect, each round tries a corner picked at random. A claim with no corner left inside is a
    straight line there, so it joins two running sums and is not visited again.
    """
    undecided = claims.undecided
    for i in range(count):
        undecided[i] = i
    at_low = at_high = 0.0
    dice = 1
    while True:
        kept = 0
        for i in undecided[:count]:
            if low < claims.start[i] < high or low < claims.end[i] < high:
                undecided[kept] = i
                kept += 1
            else:
                at_low += _granted(claims, i, low)
                at_high += _granted(claims, i, high)
        count = kept
        if count == 0:
            return low, high
        dice = dice * 48271 % 2147483647
        i = undecided[dice % count]
        level = claims.start[i] if claims.start[i] > low else claims.end[i]
        granted = decided = at_low + (at_high - at_low) * ((level - low) / (high - low))
        for i in undecided[:count]:
            granted += _granted(claims, i, level)
        if granted <= total:
            low, at_low = level, decided
        else:
            high, at_high = level, decided


@inner
def share(claims: Claims, total: float, shares: Floats) -> tuple[float, float]:
    """Fill `shares` with as much of `total` as the claims take. Returns the level, and what is left over."""
    count = len(shares)
    low, high, most = np.inf, -np.inf, 0.0
    for i in range(count):
        low, high, most = min(low, claims.start[i]), max(high, claims.end[i]), most + claims.limit[i]
    if total >= most:
        for i in range(count):
            shares[i] = claims.limit[i]
        return high if count else 0.0, total - most
    low, high = _bracket(claims, count, total, low, high)
    at_low = at_high = 0.0
    for i in range(count):
        at_low += _granted(claims, i, low)
        at_high += _granted(claims, i, high)
    part = min(max((total - at_low) / (at_high - at_low), 0.0), 1.0) if at_high > at_low else 0.0
    # Interpolating the shares, not the level, keeps their sum right however unlike the claims' sizes are.
    for i in range(count):
        least = _granted(claims, i, low)
        shares[i] = min(least + part * (_granted(claims, i, high) - least), claims.limit[i])
    return low + part * (high - low), 0.0
