"""Whether times are UTC or British, by what happens on the days when the clocks change.

Times here are the starts of intervals. The clocks change at 01:00 UTC.
"""

from collections import Counter
from functools import cache
from statistics import median
from typing import NamedTuple

from contracts.formats.headings import LOCAL_WORDS, UTC_WORDS, words
from contracts.formats.meters.tracks import DAY, Layout, Told, Track, day_of
from contracts.formats.source import Source, quoted
from contracts.formats.times import day_start, periods_in
from contracts.reserve.readings import Clock

ONE_AM, TWO_AM, HOUR = 60, 120, 60
_NEGLIGIBLE_SHARE = 0.05  # Of the readings nearby: what some exports leave in the hour that never was.


class _Reading(NamedTuple):
    row: int  # Its place in its track.
    minute: int  # Of its day.
    value: float


@cache
def _lost_minutes(day: int) -> int:
    """60 on the day that the clocks go forward, and −60 on the day that they go back."""
    return (48 - periods_in(day_of(day * DAY))) * 30


@cache
def _offset_at_midnight(day: int) -> int:
    return day * DAY - int(day_start(day_of(day * DAY)).timestamp()) // 60


def clock_of(layout: Layout, tracks: list[Track]) -> Told[Clock] | None:
    if layout.has_offsets:
        return Told("utc", "each time states its offset")
    headed = _by_words(layout.time_words, "the heading")
    seen = next(filter(None, (_by_clock_changes(layout, track) for track in tracks)), None)
    if headed and seen and (headed.value, seen.value) == ("utc", "local"):
        return None  # People write GMT for British time, but a gap can also fall in that hour by chance.
    if told := headed or seen:
        return told
    if layout.numbered and "settlement" in words(layout.time_words):
        return Told("local", "settlement periods count from local midnight")
    for title in layout.titles:
        if told := _by_words(title, "a title"):
            return told
    days = {day for track in tracks for day in track.days}
    if not any(_offset_at_midnight(day) or _lost_minutes(day) for day in days):
        return Told("utc", "the dates are all in winter, when British time is UTC")
    return None


def _by_words(text: str, place: str) -> Told[Clock] | None:
    said = words(text)
    if said & LOCAL_WORDS:
        return Told("local", f"{place} says {quoted(text)}")
    return Told("utc", f"{place} says {quoted(text)}") if said & UTC_WORDS else None


def _change_days(track: Track) -> dict[int, list[_Reading]]:
    """The readings of each day on which the clocks change."""
    days: dict[int, list[_Reading]] = {day: [] for day in sorted(set(track.days)) if _lost_minutes(day)}
    for index, day in enumerate(track.days):
        if day in days:
            days[day].append(_Reading(index, track.minutes[index] - day * DAY, track.values[index]))
    return days


def _live(readings: list[_Reading]) -> set[int]:
    """The minutes whose readings are more than filler for a time that never was."""
    nearby = [abs(value) for _, minute, value in readings if minute < ONE_AM or TWO_AM <= minute < 2 * TWO_AM]
    floor = _NEGLIGIBLE_SHARE * median(nearby or [0])
    return {minute for _, minute, value in readings if abs(value) > floor}


def _by_clock_changes(layout: Layout, track: Track) -> Told[Clock] | None:
    verdict: Told[Clock] | None = None
    step = track.step
    for day, readings in _change_days(track).items():
        when, live = day_of(day * DAY), _live(readings)
        if _lost_minutes(day) < 0:
            repeated = [
                minute for minute, count in Counter(each.minute for each in readings).items() if count > 1
            ]
            if (len(repeated) * step == HOUR and max(repeated) < TWO_AM) or max(live, default=0) >= DAY:
                return Told("local", f"{when}, when the clocks went back, has 25 hours")
            continue
        dead = [minute for minute in range(0, 3 * HOUR, step) if minute not in live]
        if len(dead) * step == HOUR and dead[0] >= ONE_AM - step and dead[-1] < TWO_AM:
            return Told("local", f"{when}, when the clocks went forward, has nothing from 01:00 to 02:00")
        if not dead and max(live) == DAY - HOUR - step and (layout.numbered or layout.by_day):
            return Told("local", f"{when}, when the clocks went forward, has 23 hours")
        if not dead and DAY - step in live:
            verdict = Told("utc", f"{when}, when the clocks went forward, has all 24 hours")
    return verdict


def from_utc(_layout: Layout, track: Track, source: Source) -> list[int | None]:
    """Each reading's minute, or None for filler beyond the end of its day."""
    instants = [
        minute if minute - day * DAY < DAY else None
        for minute, day in zip(track.minutes, track.days, strict=True)
    ]
    _account_for_dropped(track, instants, set(), "in UTC: is the file in local time?", source)
    return instants


def from_british(layout: Layout, track: Track, source: Source) -> list[int | None]:
    """Each reading's minute in UTC, or None for filler at a time that never was."""
    instants = [
        minute - _offset_at_midnight(day) if minute - day * DAY < DAY else None
        for minute, day in zip(track.minutes, track.days, strict=True)
    ]
    filler: set[int] = set()
    for day, readings in _change_days(track).items():
        if track.minutes[0] > track.minutes[-1] and not layout.by_day:
            readings.reverse()
        minutes, live = [reading.minute for reading in readings], _live(readings)
        if _lost_minutes(day) > 0:
            elapsed = _going_forward(layout, minutes, live, track.step)
            filler.update(reading.row for reading in readings if reading.minute not in live)
        else:
            elapsed = _going_back(layout, minutes, track.step)
            if len(readings) * track.step == DAY:
                source.warn(
                    f"{day_of(day * DAY)} had 25 hours but has readings for 24: the other is left as a gap, "
                    "though a reading beside it may hold its energy"
                )
        for reading, minute in zip(readings, elapsed, strict=True):
            instants[reading.row] = None if minute is None else day * DAY - _offset_at_midnight(day) + minute
    _account_for_dropped(track, instants, filler, "on British clocks: is the file in UTC?", source)
    return instants


def _account_for_dropped(
    track: Track, instants: list[int | None], filler: set[int], where: str, source: Source
) -> None:
    for row, (instant, value) in enumerate(zip(instants, track.values, strict=True)):
        if instant is None and value:
            if row not in filler:
                day = day_of(track.days[row] * DAY)
                raise source.error(
                    f"{value:g} is at a time that {day} did not have {where}", track.lines[row]
                )
            source.warn(
                f"a trace of {value:g}, in the hour that the clocks skipped, was left out", track.lines[row]
            )


def _going_forward(layout: Layout, minutes: list[int], live: set[int], step: int) -> list[int | None]:
    """Minutes since midnight on the day of 23 hours, whose lost hour is either skipped or left at the end."""
    packed = layout.numbered or (layout.by_day and ONE_AM in live)
    if packed and max(live, default=0) < DAY - HOUR:
        return [minute if minute < DAY - HOUR else None for minute in minutes]
    if ONE_AM - step not in minutes:  # The interval that ends as the clocks jump may be stamped 02:00.
        minutes = [ONE_AM - step if minute == TWO_AM - step else minute for minute in minutes]
    return [
        minute if minute < ONE_AM else minute - HOUR if TWO_AM <= minute < DAY else None for minute in minutes
    ]


def _going_back(layout: Layout, minutes: list[int], step: int) -> list[int | None]:
    """Minutes since midnight on the day of 25 hours, whose repeated times are told apart by their order."""
    if layout.numbered:
        return list(minutes)
    # The interval that ends as the clocks go back may be stamped 01:00, and then 02:00 comes only once.
    stamped_early = minutes.count(ONE_AM - step) == 2 and minutes.count(TWO_AM - step) == 1
    elapsed: list[int | None] = []
    for position, minute in enumerate(minutes):
        again = minute in minutes[:position]
        later = minute >= TWO_AM or (again and minute >= ONE_AM)
        if stamped_early and (minute == TWO_AM - step or (again and minute == ONE_AM - step)):
            later = True
        elapsed.append(minute + HOUR * later)
    return elapsed
