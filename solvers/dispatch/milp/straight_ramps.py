"""`ramp_rate` under straight ramps: a line in each band, or one minute across them all."""

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.dispatch.milp.cells import Cells
from solvers.dispatch.milp.linear import Linear
from solvers.dispatch.milp.unit_model import Ramping, UnitModel
from solvers.dispatch.model.fleet import EPS


def straight_ramps(unit: UnitModel) -> None:
    """Only a point inside a line may be off a whole MW."""
    builder, change = unit.builder, unit.position.change
    goes_straight_on = Linear.none(unit.minutes)
    for side, way in enumerate(unit.ways):
        if way.furthest.any():
            one_band = len(unit.cells.bands[side]) == 1
            goes_straight_on += (
                _line(unit, way, unit.cells.bands[side][0, 2]) if one_band else _banded(unit, side)
            )
    least, most = np.floor(unit.cells.least), np.floor(unit.cells.most)
    whole = builder.variables(
        "whole_mw",
        unit.cells.free,
        lambda x: np.floor(change.value(x) + EPS),
        lower=least,
        upper=most,
        integer=True,
    )
    builder.require("corner", change >= whole)
    builder.require(
        "corner", change <= whole + goes_straight_on.at(np.arange(len(change)) - 1), unit.cells.free
    )


def _line(unit: UnitModel, line: Ramping, rate: float) -> Linear:
    """Equal steps, within the rate, that lag behind it by less than one step in all. Returns `goes_on`."""
    require, moves, goes_on, distance = unit.builder.require, line.moves, line.goes_on, line.distance
    rate, before, after = min(rate, len(unit.cells.whole_mw)), unit.minute - 1, unit.minute + 1
    steepest = unit.cells.steepest(rate)
    require("ramp_rate", distance <= np.minimum(line.furthest, steepest) * moves)
    require("ramp_rate", distance >= min(rate / 2, 1) * (moves - goes_on) + rate / 2 * goes_on)
    require("straight", distance - distance.at(after) <= steepest * (moves - goes_on), goes_on.varies)
    require(
        "straight", distance.at(after) - distance <= steepest * (moves.at(after) - goes_on), goes_on.varies
    )
    # A line covers whole MW, so one that needs a minute more is at least this far past what the others cover.
    covered = rate * np.arange(unit.minutes)
    most_lag = max(rate - (np.floor(covered + rate * EPS) + 1 - covered).min(), 0)
    lost = rate * moves - distance

    def lag_in(x: Floats) -> Floats:
        so_far, starts = np.cumsum(lost.value(x)), goes_on.at(before).value(x) == 0
        start = np.maximum.accumulate(np.where(starts, unit.minute, 0))
        return np.asarray(so_far - np.append(0, so_far)[start]).clip(min=0)

    lag = unit.builder.variables("lag", moves.varies, lag_in, upper=most_lag)
    require("line_minutes", lag >= lost + (lag - most_lag * (moves - goes_on)).at(before), moves.varies)
    require("line_minutes", lag <= most_lag * moves)
    return goes_on


def _banded(unit: UnitModel, side: int) -> Linear:
    """Each minute of a ramp lies in one band, unless it is the whole ramp. Returns where a line goes on."""
    cells, way, require, sign = unit.cells, unit.ways[side], unit.builder.require, 1 - 2 * side
    low_end, high_end = (slice(None, -1), slice(1, None))[::sign]
    level = unit.position.change + cells.base
    floor = cells.base + cells.least
    ceiling = cells.base + cells.most
    in_bands = distance = straight_on = minutes_taken = raised = lowered = Linear.none(unit.minutes)
    for low, high, rate in cells.bands[side].tolist():
        reached = (ceiling[high_end] > low) & (floor[low_end] < high) & way.moves.varies
        if rate > EPS and reached.any():
            line = _within(unit, way, reached, level[low_end] - low, high - level[high_end])
            straight_on += _line(unit, line, rate)
            in_bands, distance = in_bands + line.moves, distance + line.distance
            minutes_taken += line.distance * (1 / rate)
            raised += (low - floor[low_end]).clip(min=0) * line.moves
            lowered += (ceiling[high_end] - high).clip(min=0) * line.moves
    require("band", level[low_end] >= raised + floor[low_end], raised.varies)
    require("band", level[high_end] <= ceiling[high_end] - lowered, lowered.varies)
    across = way.moves - in_bands
    require("ramp_rate", way.distance - distance >= across)
    require("ramp_rate", way.distance - distance <= way.furthest * across)
    require("ramp_rate", across >= 0)
    require("one_minute", in_bands >= way.goes_on, way.goes_on.varies)
    require("one_minute", in_bands >= way.goes_on.at(unit.minute - 1), way.moves.varies)
    clock, on_base = unit.position.of(cells.pace[side]), sign * np.diff(cells.pace[side][cells.home])
    spent = sign * (clock[1:] - clock[:-1]) - on_base * unit.follows_base
    most, least = _about_a_minute(cells, side)
    require("one_minute", spent <= most * way.moves, way.moves.varies)
    # A ramp that could be made in a minute has no corners. It would have at most a minute in each band.
    for length in range(2, len(cells.bands[side]) + 1):
        minutes = unit.minute[:, None] + np.arange(length)
        is_ramp = (
            way.goes_on.at(minutes[:, :-1]) - (length - 2) - way.goes_on.at(minutes[:, [0, -1]] - [1, 0])
        )
        require("one_minute", minutes_taken.at(minutes) >= least * is_ramp, way.goes_on.varies)
    return straight_on


def _within(unit: UnitModel, way: Ramping, reached: Flags, above_low: Linear, below_high: Linear) -> Ramping:
    """The part of the movement that lies in one band."""
    builder, after = unit.builder, unit.minute + 1

    def moves_in(x: Floats) -> Floats:
        return way.moves.value(x) * (above_low.value(x) > -EPS) * (below_high.value(x) > -EPS)

    moves = builder.variables("in_band", reached, moves_in, integer=True)
    distance = builder.variables(
        "band_mw", reached, lambda x: way.distance.value(x) * moves_in(x), upper=way.furthest
    )
    both = reached & np.append(reached[1:], False)
    goes_on = builder.variables("line_goes_on", both, lambda x: moves_in(x) * np.roll(moves_in(x), -1))
    builder.require("line_goes_on", goes_on <= moves, both)
    builder.require("line_goes_on", goes_on <= moves.at(after), both)
    builder.require("line_goes_on", goes_on >= moves + moves.at(after) - 1, both)
    return way._replace(moves=moves, goes_on=goes_on, distance=distance)


def _about_a_minute(cells: Cells, side: int) -> tuple[float, float]:
    """The longest that a minute's move takes at the rates, and the least that any longer ramp does."""
    start, sign = cells.whole_mw.astype(float), 1 - 2 * side
    ends = start + sign * (cells.steps[side] + np.arange(2)[:, None])
    within, beyond = (abs(cells.minutes_to(side, end) - cells.minutes_to(side, start)) for end in ends)
    return max(within.max(), 1), beyond[(ends[1] >= start[0]) & (ends[1] <= start[-1])].min(initial=2)
