"""When a table's rows fall: by times, by dates with periods, or only by their order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Self
from zoneinfo import ZoneInfo

from contracts.formats.column import Column
from contracts.formats.table import Table, headed_utc, header_key
from contracts.formats.times import read_clock
from contracts.vpp.day import midnight, periods_in, zone_named
from contracts.vpp.fields import MAX_PERIODS

HOUR, HALF_HOUR = timedelta(hours=1), timedelta(minutes=30)
TIME_ALIASES = {
    "time": ["start", "start_time", "period_start", "delivery_start", "datetime", "timestamp", "time_utc"],
    "date": ["day", "settlement_date", "delivery_date"],
    "period": ["settlement_period", "sp", "hour"],
}
_STEP_BY_HEADER = {"settlementperiod": HALF_HOUR, "sp": HALF_HOUR, "hour": HOUR}
_MOST_HOURS = 25


@dataclass(frozen=True)
class Timeline:
    """Evenly spaced rows."""

    rows: list[int]  # In time order.
    step: timedelta | None = None  # None if the table does not show it.
    start: datetime | None = None
    first_clock: timedelta | None = None  # With no dates, the first row has this or a number, or neither.
    first_number: int | None = None

    def times_of_day(self, timezone: str, step: timedelta) -> set[timedelta]:
        """When in the day it may start, if it says. Periods may count from 0 or 1, in `step` or its own."""
        if self.start:
            return {time_of_day(self.start, timezone)}
        if self.first_number is not None:
            return {max(self.first_number - base, 0) * (self.step or step) for base in (0, 1)}
        return set() if self.first_clock is None else {self.first_clock}

    def on(self, day: date, timezone: str) -> Self | None:
        """The rows of one whole day, if they are all here."""
        if self.start is None or self.step is None:
            return None
        first, off_step = divmod(midnight(day, timezone) - self.start, self.step)
        past = first + periods_in(day, timezone, self.step // timedelta(minutes=1))
        if off_step or first < 0 or past > len(self.rows):
            return None
        return replace(self, rows=self.rows[first:past], start=midnight(day, timezone))


def time_of_day(moment: datetime, timezone: str) -> timedelta:
    local = moment.astimezone(zone_named(timezone))
    return timedelta(hours=local.hour, minutes=local.minute)


def read_timeline(table: Table, timezone: str, day: date | None) -> Timeline:
    """`day` places a table that has times of day but no dates."""
    has_clock = "time" in table and read_clock(table["time"].cells[0]) is not None
    if has_clock:
        return _by_clock(table, timezone, day)
    if "time" in table:
        return _by_instant(table["time"], table["time"].times(_zone(table["time"], timezone)))
    if "period" in table:
        return _by_period(table, timezone)
    if "date" in table:
        return _by_instant(table["date"], table["date"].times(zone_named(timezone)))
    return Timeline(list(range(len(table))))


def _zone(column: Column, timezone: str) -> ZoneInfo:
    return zone_named("UTC" if headed_utc(column) else timezone)


def _by_clock(table: Table, timezone: str, day: date | None) -> Timeline:
    column = table["time"]
    clocks = column.clocks()
    _refuse_past_midnight(table, column, clocks)
    days = table["date"].dates() if "date" in table else [day] * len(table) if day else None
    if days is None:
        rows, step = _evenly(column, clocks)
        zone_is_local = _zone(column, timezone).key == timezone
        return Timeline(rows, step, first_clock=min(clocks) if zone_is_local else None)
    return _by_instant(column, column.localised(column.on_days(days), _zone(column, timezone)))


def _by_period(table: Table, timezone: str) -> Timeline:
    column = table["period"]
    numbers, step = column.integers(), _STEP_BY_HEADER.get(header_key(column.header))
    for row, number in enumerate(numbers):
        if not 0 <= number <= MAX_PERIODS:
            raise column.error(row, f"is not a period from 0 to {MAX_PERIODS}")
    places = [number * HOUR for number in numbers]
    _refuse_past_midnight(table, column, places)
    if "date" not in table:
        rows, _ = _evenly(column, places, allowed=(HOUR,))
        counts_from_the_bid = step is None and min(numbers) <= 1  # As a reply's periods do.
        return Timeline(rows, step, first_number=None if counts_from_the_bid else min(numbers))
    step, first = step or (HALF_HOUR if max(numbers) > _MOST_HOURS else HOUR), min(*numbers, 1)
    days = table["date"].dates()
    starts = [
        midnight(day, timezone) + (number - first) * step for day, number in zip(days, numbers, strict=True)
    ]
    return replace(_by_instant(column, starts, allowed=(step,)), step=step)


def _refuse_past_midnight(table: Table, column: Column, times: list[timedelta]) -> None:
    """Put in order, a day that runs from 23:00, or from 00:30 to 00:00, would have a row at the wrong end."""
    if len(set(times)) <= 2:  # They may only be newest first.
        return
    days, turn = table.get("date").cells, (max(times), min(times))
    for row, pair in enumerate(pairwise(times), 1):
        if pair == turn and days[row] == days[row - 1]:
            raise column.error(
                row, "is past midnight: give each row the date and time at which its period starts"
            )


def _by_instant(
    column: Column, starts: list[datetime], allowed: Sequence[timedelta] = (HALF_HOUR, HOUR)
) -> Timeline:
    first = min(starts)
    return Timeline(*_evenly(column, [start - first for start in starts], allowed), first)


def _evenly(
    column: Column, times: list[timedelta], allowed: Sequence[timedelta] = (HALF_HOUR, HOUR)
) -> tuple[list[int], timedelta | None]:
    """The rows in time order, and the step between them. Refuses a repeat or a gap."""
    rows = sorted(range(len(times)), key=times.__getitem__)
    steps = {later: times[later] - times[earlier] for earlier, later in pairwise(rows)}
    step = min(filter(None, steps.values()), default=None)
    for row, since in steps.items():
        if not since:
            raise column.error(row, "comes twice: keep one row for each period")
        if since == step and step < min(allowed):
            raise column.error(row, f"is {since} after the row before: periods are 30 or 60 minutes long")
        if since != step or step not in allowed:
            raise column.error(row, "does not follow on from the period before: is a row missing?")
    return rows, step
