"""What the checker knows of each unit, read from the request when the unit is first instructed."""

import math
from collections.abc import Sequence
from itertools import chain
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from contracts.dispatch import DispatchRequest, Pair, RampRate, Unit
from solvers.arrays import Floats, Ints
from solvers.dispatch.check.profiles import Profiles

Records = NDArray[np.void]

_DECLARED = (
    "stable_export_limit",
    "stable_import_limit",
    "notice_to_offer",
    "notice_to_bid",
    "notice_to_deviate_from_zero",
    "min_flat_top",
    "min_zero_time",
    "min_non_zero_time",
    "max_offer_mwh",
    "max_bid_mwh",
    "max_delivery_period",
    "all_or_nothing",
    "closed",
)


def _record(minutes: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            *((name, np.float64, (1,)) for name in _DECLARED),  # NaN where absent.
            *((name, np.int32, minutes + 1) for name in ("notified", "committed", "top", "bottom", "base")),
            ("first_pair", np.int32, minutes),  # Each minute's rows of `Register.pairs`.
            ("pairs", np.int32, minutes),
            ("first_rate", np.int32, 2),  # The rows of `Register.rates` for rises, and for falls.
            ("turn_before", np.int32, 2),  # See `Profiles.spells_beyond`.
            ("turn_after", np.int32, 2),
            ("on_before", np.bool_, 2),
            ("on_after", np.bool_, 2),
        ],
        align=True,
    )


class Register:
    """A record for each unit, and the tables of bands that the records point into."""

    def __init__(self, request: DispatchRequest) -> None:
        self._request = request
        self._records = np.empty(len(request.units), _record(request.minutes))
        self._is_read = np.zeros(len(request.units), bool)
        self.pairs: Floats = np.empty((0, 4))  # Low and high MW from the notification, offer and bid.
        self.rates: Floats = np.empty((0, 2))  # See `_rates_as_met`.

    def records(self, places: Ints) -> Records:
        """The records of the units at these places in the request."""
        if len(new := places[~self._is_read[places]]):
            self._records[new] = self._read([self._request.units[place] for place in new.tolist()])
            self._is_read[new] = True
        return self._records.take(places)

    def _read(self, units: Sequence[Unit]) -> Records:
        minutes = self._request.minutes
        records = np.zeros(len(units), self._records.dtype)
        declared = np.array(list(map(attrgetter(*_DECLARED), units)), float)
        for name, column in zip(_DECLARED, declared.T, strict=True):
            records[name] = column[:, None]
        profiles = Profiles(units, self._request.start)
        for name, levels in profiles.window(minutes).items():
            records[name] = levels
        records["on_before"], records["turn_before"] = profiles.spells_beyond(-1, -1)
        records["on_after"], records["turn_after"] = profiles.spells_beyond(minutes + 1, 1)
        self._read_rates(units, records)
        self._read_prices(units, records)
        return records

    def _read_rates(self, units: Sequence[Unit], records: Records) -> None:
        first, rates = list[int](), list[tuple[float, float]]()
        for unit in units:
            for sign, ramp in ((1, unit.ramp_up), (-1, unit.ramp_down)):
                first.append(len(self.rates) + len(rates))
                rates += _rates_as_met(ramp, sign)
        records["first_rate"] = np.reshape(first, (-1, 2))
        self.rates = _extended(self.rates, rates)

    def _read_prices(self, units: Sequence[Unit], records: Records) -> None:
        origin, minutes = self._request.start.timestamp(), self._request.minutes
        first_pair, count, pairs = records["first_pair"], records["pairs"], list[tuple[float, ...]]()
        for u, unit in enumerate(units):
            for period in unit.prices:
                begin = max(math.ceil((period.start.timestamp() - origin) / 60), 0) if period.start else 0
                end = math.ceil((period.end.timestamp() - origin) / 60) if period.end else minutes
                if begin < min(end, minutes):
                    first_pair[u, begin:end] = len(self.pairs) + len(pairs)
                    count[u, begin:end] = len(period.pairs)
                    pairs += _stacked(period.pairs)
        self.pairs = _extended(self.pairs, pairs)


def _rates_as_met(ramp: RampRate, sign: int) -> list[tuple[float, float]]:
    """(sign × the level at which it ends, MW/min) for each band in the order that a ramp meets them."""
    if not isinstance(ramp, list):
        return [(math.inf, ramp)]
    bands = ramp[::sign]
    ends = [sign * band.from_mw for band in bands if band.from_mw is not None]
    return list(zip([*ends, math.inf], (band.rate for band in bands), strict=True))


def _stacked(pairs: Sequence[Pair]) -> list[tuple[float, ...]]:
    rows, above, below = list[tuple[float, ...]](), 0.0, 0.0
    for pair in pairs:
        if pair.mw > 0:
            rows.append((above, above := above + pair.mw, pair.offer, pair.bid))
        else:
            rows.append((below + pair.mw, below, pair.offer, pair.bid))
            below += pair.mw
    return rows


def _extended(table: Floats, rows: Sequence[tuple[float, ...]]) -> Floats:
    return np.vstack([table, np.fromiter(chain.from_iterable(rows), float).reshape(-1, table.shape[1])])
