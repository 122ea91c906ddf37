"""A request as arrays on the grid of whole minutes and whole MW, which both methods solve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contracts.dispatch import DispatchRequest, Pair, Unit
from contracts.dispatch.profile import levels_by_minute
from solvers.arrays import Floats, Ints, Levels
from solvers.compiled import inner, kernel
from solvers.dispatch.sampling import EPS, sample_units

UP, DOWN = 0, 1  # Index anything that has two sides: offers and bids, rises and falls, exports and imports.
UNPRICED = 0  # The ladder of a minute in no price period. It has no bands.

RULES = np.dtype(
    [
        ("stable_mw", np.float64, 2),  # SEL and SIL.
        ("max_mw_minutes", np.float64, 2),  # Volume limits by side: a multiple of a half, or infinite.
        ("delivery_period", np.int64),  # At most the window.
        ("notice", np.int64, 2),
        ("notice_from_zero", np.int64),
        ("min_flat_top", np.int64),  # At most the window.
        ("min_zero_time", np.int64),
        ("min_non_zero_time", np.int64),
        ("all_or_nothing", np.int64),
        ("closed", np.int64),
    ]
)


class Fleet(NamedTuple):
    """The units, in a form that kernels can read. Levels are by [unit, point]."""

    rules: NDArray[np.void]
    notified: Levels
    committed: Levels
    top: Levels
    bottom: Levels
    base: Levels
    floor: Levels  # The range that limits, notice, actions, priced and closed leave. It holds the base.
    ceiling: Levels
    spell_first: Levels  # [unit, side]: the first point of the base's spell, on or off, that holds point 0.
    spell_last: Levels  # [unit, side]: the last point of the one that holds the window's end.
    ramp_first: Ints  # Unit u's ramp bands on a side start at ramp_first[2 * u + side].
    ramp_bands: Floats  # Rows of (from MW, MW/min) by rising level. The first is from minus infinity.
    ladder: Levels  # [unit, minute]: which ladder prices the minute.
    ladder_first: Ints  # Ladder i's bands start at ladder_first[i].
    price_bands: Floats  # Rows of (from MW, to MW, offer, bid) by rising offset from the notification.
    ramp_cost: float
    whole_steps: bool


class Need(NamedTuple):
    """The requirement by point."""

    lower: Floats
    upper: Floats
    penalty: Floats  # £ a MW outside the bounds: the imbalance price times the point's hours.


@dataclass(frozen=True)
class Grid:
    """Units are in order of id, so the order of a request never changes its answer."""

    request: DispatchRequest
    units: list[Unit]
    fleet: Fleet
    need: Need
    hours: Floats  # The trapezium rule's weight for each point.
    actions: tuple[bool, bool]  # Whether offers, and bids, are allowed.

    @property
    def minutes(self) -> int:
        return self.request.minutes


def sample(request: DispatchRequest) -> Grid:
    options, minutes = request.options, request.minutes
    units = sorted(request.units, key=lambda unit: unit.id)
    hours = np.full(minutes + 1, 1 / 60)
    hours[[0, -1]] /= 2
    need = Need(*_bounds(request), hours * options.imbalance_price)
    actions = (options.actions != "bids", options.actions != "offers")
    if options.actions == "auto":
        actions = (bool(need.lower.max() > 0), bool(need.upper.min() < 0))

    (notified, committed, top, bottom, base), (spell_first, spell_last) = sample_units(
        units, request.start, minutes
    )
    ramp_first, ramp_bands = _ramp_bands(units)
    ladder, ladder_first, price_bands = _ladders(units, request.start, minutes)
    fleet = Fleet(
        rules=np.array([_rules(unit, minutes) for unit in units], RULES),
        notified=notified,
        committed=committed,
        top=top,
        bottom=bottom,
        base=base,
        floor=base.copy(),
        ceiling=base.copy(),
        spell_first=spell_first,
        spell_last=spell_last,
        ramp_first=ramp_first,
        ramp_bands=ramp_bands,
        ladder=ladder,
        ladder_first=ladder_first,
        price_bands=price_bands,
        ramp_cost=float(options.ramp_cost),
        whole_steps=options.ramps == "whole_steps",
    )
    open_ranges(fleet, *actions)
    return Grid(request, units, fleet, need, hours, actions)


def _bounds(request: DispatchRequest) -> tuple[Floats, Floats]:
    lower, upper = (
        levels_by_minute(bound, request.start, request.minutes)
        for bound in (request.requirement.lower, request.requirement.upper)
    )
    pairs = [
        (lows[-1], highs[-1]) if max(lows) > min(highs) else (max(lows), min(highs))
        for lows, highs in zip(lower, upper, strict=True)
    ]
    lows, highs = np.array(pairs, float).T.copy()
    return lows, highs


def _rules(unit: Unit, minutes: int) -> tuple[object, ...]:
    return (
        (unit.stable_export_limit, unit.stable_import_limit),
        (_mw_minutes(unit.max_offer_mwh), _mw_minutes(unit.max_bid_mwh)),
        min(unit.max_delivery_period or minutes, minutes),
        (unit.notice_to_offer, unit.notice_to_bid),
        unit.notice_to_deviate_from_zero,
        min(unit.min_flat_top, minutes),
        unit.min_zero_time,
        unit.min_non_zero_time,
        unit.all_or_nothing,
        unit.closed,
    )


def _mw_minutes(mwh: float | None) -> float:
    return math.inf if mwh is None else math.floor((mwh + EPS) * 120) / 2


def _ramp_bands(units: Sequence[Unit]) -> tuple[Ints, Floats]:
    first, bands = [0], list[tuple[float, float]]()
    for unit in units:
        for ramp in (unit.ramp_up, unit.ramp_down):
            if isinstance(ramp, list):
                bands += [(-math.inf if band.from_mw is None else band.from_mw, band.rate) for band in ramp]
            else:
                bands.append((-math.inf, ramp))
            first.append(len(bands))
    return np.array(first), np.array(bands, float).reshape(-1, 2)


def _ladders(units: Sequence[Unit], start: datetime, minutes: int) -> tuple[Levels, Ints, Floats]:
    ladder, origin = np.full((len(units), minutes), UNPRICED, np.int32), start.timestamp()
    first, pairs = [0, 0], list[Pair]()
    for u, unit in enumerate(units):
        for period in unit.prices:
            opens = math.ceil((period.start.timestamp() - origin) / 60) if period.start else 0
            closes = math.ceil((period.end.timestamp() - origin) / 60) if period.end else minutes
            if closes > 0 and opens < minutes:
                ladder[u, max(opens, 0) : closes] = len(first) - 1
                pairs += [pair for pair in period.pairs if pair.mw]
                first.append(len(pairs))
    figures = np.array([[p.mw for p in pairs], [p.offer for p in pairs], [p.bid for p in pairs]], float)
    return ladder, np.array(first), _stack(np.array(first), figures)


@kernel
def _stack(first: Ints, pairs: Floats) -> Floats:
    """Stack each ladder's pairs, by [MW, offer or bid, pair], outwards from the notification."""
    bands = np.empty((pairs.shape[1], 4))
    for ladder in range(len(first) - 1):
        below = first[ladder]
        for n in range(first[ladder], first[ladder + 1]):
            below += pairs[0, n] < 0
        above, low, high = below, 0.0, 0.0
        for n in range(first[ladder], first[ladder + 1]):
            if pairs[0, n] > 0:
                band, above = bands[above], above + 1
                band[0], band[1] = high, high + pairs[0, n]
            else:
                band, below = bands[below - 1], below - 1
                band[0], band[1] = low + pairs[0, n], low
            low, high, band[2], band[3] = min(low, band[0]), max(high, band[1]), pairs[1, n], pairs[2, n]
    return bands


@inner
def _priced_range(fleet: Fleet, u: int, minute: int, t: int) -> tuple[int, int]:
    """The levels that a minute's bands cover at point t: none, unless they cover the committed level."""
    first, past = fleet.ladder_first[fleet.ladder[u, minute]], fleet.ladder_first[fleet.ladder[u, minute] + 1]
    if first < past:
        low = fleet.notified[u, t] + math.ceil(fleet.price_bands[first, 0] - EPS)
        high = fleet.notified[u, t] + math.floor(fleet.price_bands[past - 1, 1] + EPS)
        if low <= fleet.committed[u, t] <= high:
            return low, high
    return 1, 0


@kernel
def open_ranges(fleet: Fleet, offers: bool, bids: bool) -> None:
    """Move the floor and ceiling out from the base, as far as the rules of a single point allow."""
    minutes = fleet.ladder.shape[1]
    for u in range(len(fleet.rules)):
        rules = fleet.rules[u]
        for t in range(1, minutes + 1 - rules["closed"]):
            before, after = _priced_range(fleet, u, t - 1, t), _priced_range(fleet, u, min(t, minutes - 1), t)
            low, high = (
                max(fleet.bottom[u, t], before[0], after[0]),
                min(fleet.top[u, t], before[1], after[1]),
            )
            if low <= fleet.base[u, t] <= high:
                if offers and t > rules["notice"][UP] and rules["max_mw_minutes"][UP] > 0:
                    fleet.ceiling[u, t] = high
                if bids and t > rules["notice"][DOWN] and rules["max_mw_minutes"][DOWN] > 0:
                    fleet.floor[u, t] = low
