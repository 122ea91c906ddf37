"""What one solve leaves for the next, as it is stored: levels and prices by absolute minute and id."""

import zlib
from dataclasses import dataclass

import msgspec
import numpy as np

from solvers.arrays import Floats

VERSION = 2
READABLE = (1, 2)  # Version 1 has no boundaries, and no level BETWEEN.
ON_BASE = -32768  # In place of a level.
BETWEEN = -32767  # A fraction, on the line between the whole MW before and after it.


class _Packed(msgspec.Struct):
    """Stored as MessagePack, then a CRC-32 of that. Arrays are little-endian."""

    version: int
    first_minute: int
    prices: bytes  # float64
    units: list[str]
    levels: bytes  # int16
    figures: bytes  # float64
    boundaries: list[str] = []


@dataclass(frozen=True)
class Entry:
    first_minute: int  # Since 1970.
    boundaries: list[str]  # The id of each row after the requirement.
    prices: Floats  # [price or merit-order price, row, point]
    units: list[str]  # For each path.
    levels: Floats  # [path, point]
    figures: Floats  # [path, weight or offer toll or bid toll]. The schedule's paths have a weight of NaN.


def encode(entry: Entry) -> bytes:
    packed = msgspec.msgpack.encode(
        _Packed(
            version=VERSION,
            first_minute=entry.first_minute,
            prices=entry.prices.astype("<f8").tobytes(),
            units=entry.units,
            levels=entry.levels.astype("<i2").tobytes(),
            figures=entry.figures.astype("<f8").tobytes(),
            boundaries=entry.boundaries,
        )
    )
    return packed + _checksum(packed)


def decode(stored: bytes) -> Entry | None:
    """None if it is damaged, absurd, or of a later version."""
    try:
        packed = msgspec.msgpack.decode(stored[:-4], type=_Packed)
        if packed.version not in READABLE or _checksum(stored[:-4]) != stored[-4:]:
            return None
        prices = np.frombuffer(packed.prices, "<f8").reshape(2, 1 + len(packed.boundaries), -1)
        levels = np.frombuffer(packed.levels, "<i2").reshape(len(packed.units), prices.shape[2])
        figures = np.frombuffer(packed.figures, "<f8").reshape(len(packed.units), 3)
    except (msgspec.DecodeError, ValueError):
        return None
    weights, tolls = figures[:, 0], figures[:, 1:]
    if not (abs(np.append(prices, tolls)) < 1e12).all() or (tolls < 0).any() or (abs(weights) > 1.001).any():
        return None
    return Entry(packed.first_minute, packed.boundaries, prices, packed.units, levels.astype(float), figures)


def _checksum(packed: bytes) -> bytes:
    return zlib.crc32(packed).to_bytes(4)
