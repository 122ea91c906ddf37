"""Putting one meter's readings, in MW, on an even grid of UTC times."""

from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise

from contracts.formats.meters.tracks import Track, day_of, shown
from contracts.formats.meters.units import per_mw
from contracts.formats.source import Source, quoted
from contracts.reserve import Meter, Readings
from contracts.reserve.quantities import MAX_MW
from contracts.reserve.readings import MAX_READINGS, PERIOD_MINUTES, MeterUnit

_YEARS = range(1990, 2199)
_FEWEST_FOR_A_TREND = 96
_FEWEST_FOR_A_STEP = 12  # So many equal gaps in a row are no accident.
_PLACEHOLDERS = frozenset(sign * (10**digits - 1) for sign in (1, -1) for digits in range(3, 10))

_Placed = list[tuple[int, float, int]]  # Each reading's minute in UTC, its MW and its line.


def on_the_grid(track: Track, instants: list[int | None], unit: MeterUnit, source: Source) -> Meter:
    """`instants` has each reading's minute in UTC, or None to leave it out."""
    _refuse_a_register(track, source)
    _refuse_a_placeholder(track, source)
    scale = per_mw(unit, track.step)
    rows = zip(instants, track.values, track.lines, strict=True)
    placed = [(minute, value / scale, line) for minute, value, line in rows if minute is not None]
    if not placed:
        raise source.error(f"meter {quoted(track.name)} has no readings at times that exist")
    first, last = min(placed), max(placed)
    for minute, _, line in (first, last):
        if day_of(minute).year not in _YEARS or (last[0] - first[0]) // track.step >= MAX_READINGS:
            raise source.error(f"times from {shown(first[0])} to {shown(last[0])} cannot be right", line)
    if unit.endswith("h"):
        _refuse_a_second_interval(track, placed, source)
    mw = _slots(track, placed, range(first[0], last[0] + 1, track.step), source)
    known, start = [each for each in mw if each is not None], datetime.fromtimestamp(60 * first[0], UTC)
    return Meter(
        name=track.name,
        readings=Readings.model_construct(start=start, step_minutes=track.step, mw=mw),
        start=start,
        end=start + len(mw) * timedelta(minutes=track.step),
        missing=len(mw) - len(known),
        mean_mw=sum(known) / len(known),
        peak_mw=max(known),
    )


def _slots(track: Track, placed: _Placed, grid: range, source: Source) -> list[float | None]:
    slots: list[float | None] = [None] * len(grid)
    repeats, boundary = 0, min(track.step, PERIOD_MINUTES)
    for minute, mw, line in placed:
        slot, off_grid = divmod(minute - grid.start, grid.step)
        if off_grid or minute % boundary:
            raise source.error(f"its time is not on a {track.step}-minute boundary, as each must be", line)
        if abs(mw) > MAX_MW:
            raise source.error(f"its reading comes to {mw:g} MW: check it, and the unit", line)
        if slots[slot] is not None:
            if slots[slot] != mw:
                other = next(line for at, _, line in placed if at == minute)
                cause = f"line {other} gives meter {quoted(track.name)} another reading for this time"
                raise source.error(f"{cause}: keep one", line)
            repeats += 1
        slots[slot] = mw
    if repeats:
        source.warn(f"meter {quoted(track.name)} repeats {repeats:,} readings, and each was counted once")
    return slots


def _refuse_a_register(track: Track, source: Source) -> None:
    values = track.values if track.minutes[0] < track.minutes[-1] else track.values[::-1]
    rising = all(earlier <= later for earlier, later in pairwise(values))
    if rising and len(values) > _FEWEST_FOR_A_TREND and len(set(values)) > len(values) / 2:
        cause = f"meter {quoted(track.name)} only ever rises, like a running total"
        raise source.error(f"{cause}: export each interval's own use")


def _refuse_a_placeholder(track: Track, source: Source) -> None:
    """Loggers write -9999 and the like for no reading. One that is near the other readings may be real."""
    values = set(track.values)
    if (suspects := values & _PLACEHOLDERS) and len(others := values - suspects) > 1:
        low, high = min(others), max(others)
        for value in sorted(suspects):
            if value < 0 <= low or abs(value) > 5 * max(high, -low):
                cause = (
                    f"{value:.0f} looks like a mark for no reading, as the rest run from {low:g} to {high:g}"
                )
                raise source.error(f"{cause}: leave such cells empty", track.lines[track.values.index(value)])


def _refuse_a_second_interval(track: Track, placed: _Placed, source: Source) -> None:
    """An hour's energy, taken for a half hour's with a gap after it, would double the demand."""
    lines = {minute: line for minute, _, line in placed}
    for gap, pairs in groupby(pairwise(sorted(lines)), key=lambda pair: pair[1] - pair[0]):
        if gap != track.step and len(run := list(pairs)) >= _FEWEST_FOR_A_STEP:
            cause = (
                f"meter {quoted(track.name)} is read every {gap:,} minutes here, and {track.step} elsewhere"
            )
            raise source.error(f"{cause}: export it at one interval", lines[run[0][0]])
