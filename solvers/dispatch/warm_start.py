"""What one solve leaves for the next: levels and prices by absolute minute and unit id.

Nothing in it is trusted. Levels are only targets, which the path search follows as nearly as the new request
allows, and any prices give a true bound. So a stale or damaged entry costs only speed.
"""

import zlib
from dataclasses import dataclass

import msgspec
import numpy as np

from solvers.arrays import Floats, Ints, Levels
from solvers.dispatch.grid import Grid

VERSION = 1
ON_BASE = -32768  # In place of a level.


class _Entry(msgspec.Struct):
    """Stored as MessagePack, then a CRC-32 of that. Arrays are little-endian."""

    version: int
    first_minute: int  # Since 1970.
    prices: bytes  # float64 [price or merit-order price, point]
    units: list[str]  # One for each row below. A unit has a row for each of its paths.
    levels: bytes  # int16 [row, point]
    figures: bytes  # float64 [row, weight or offer toll or bid toll]


@dataclass(frozen=True)
class WarmStart:
    """Rows are the schedule's paths, of weight NaN, and the master's columns, with their weights."""

    prices: Floats  # By point. NaN where nothing is known.
    merit_prices: Floats
    units: Ints
    paths: Levels
    weights: Floats
    tolls: Floats


def encode(grid: Grid, warm: WarmStart) -> bytes:
    entry = _Entry(
        VERSION,
        _first_minute(grid),
        np.stack([warm.prices, warm.merit_prices]).astype("<f8").tobytes(),
        [grid.units[u].id for u in warm.units.tolist()],
        np.where(warm.paths == grid.fleet.base[warm.units], ON_BASE, warm.paths).astype("<i2").tobytes(),
        np.column_stack([warm.weights, warm.tolls]).astype("<f8").tobytes(),
    )
    packed = msgspec.msgpack.encode(entry)
    return packed + _checksum(packed)


def decode(grid: Grid, stored: bytes, merit_prices: Floats) -> WarmStart | None:
    """The entry, shifted to this window and these units. None if it is unreadable or has nothing for them."""
    try:
        entry = msgspec.msgpack.decode(stored[:-4], type=_Entry)
        if entry.version != VERSION or _checksum(stored[:-4]) != stored[-4:]:
            return None
        prices = np.frombuffer(entry.prices, "<f8").reshape(2, -1)
        levels = np.frombuffer(entry.levels, "<i2").reshape(len(entry.units), prices.shape[1])
        figures = np.frombuffer(entry.figures, "<f8").reshape(len(entry.units), 3)
    except (msgspec.DecodeError, ValueError):
        return None
    elapsed, numbers = _first_minute(grid) - entry.first_minute, np.append(prices, figures[:, 1:])
    sane = (
        (abs(numbers) < 1e12).all() and (figures[:, 1:] >= 0).all() and not (abs(figures[:, 0]) > 1.001).any()
    )
    if not sane or not -grid.minutes < elapsed < prices.shape[1] - 1:
        return None
    then = np.arange(grid.minutes + 1) + _likest_shift(prices[1], merit_prices, elapsed)
    known = (then >= 0) & (then < prices.shape[1])
    place = {unit.id: u for u, unit in enumerate(grid.units)}
    units = np.array([place.get(name, -1) for name in entry.units], np.int64)
    if known.sum() < 2 or not (units >= 0).any():
        return None
    units, levels, figures = units[units >= 0], levels[units >= 0], figures[units >= 0]
    then = then.clip(0, prices.shape[1] - 1)
    paths = np.where(known & (levels[:, then] != ON_BASE), levels[:, then], grid.fleet.base[units])
    shifted = np.where(known, prices[:, then], np.nan)
    return WarmStart(shifted[0], shifted[1], units, paths.astype(np.int32), figures[:, 0], figures[:, 1:])


def _likest_shift(old: Floats, new: Floats, elapsed: int) -> int:
    """The shift that best lays the old merit-order prices over the new: the time elapsed, on a tie.

    A need may keep its time of day, or its place in the window, or be put back. Paths that miss it by a few
    minutes are a worse start than none.
    """
    usual = np.median(abs(new[new != 0])) if new.any() else 1.0
    old, new = np.arcsinh(2 * old / usual), np.arcsinh(2 * new / usual)  # So that no price spike decides.
    shifts = np.array([elapsed, 0, *range(-(len(new) // 2), len(old) // 2)])
    laid = old[(shifts[:, None] + np.arange(len(new))).clip(0, len(old) - 1)]
    return int(shifts[abs(laid - new).sum(axis=1).argmin()])


def _first_minute(grid: Grid) -> int:
    return int(grid.request.start.timestamp()) // 60


def _checksum(packed: bytes) -> bytes:
    return zlib.crc32(packed).to_bytes(4)
