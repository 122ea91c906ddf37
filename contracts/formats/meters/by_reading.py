"""Exports with a row for each reading: meters side by side, or one after another."""

import re
from datetime import time, timedelta
from itertools import groupby
from typing import NamedTuple

from contracts.formats import labels
from contracts.formats.column import Column
from contracts.formats.meters import columns, headings, units
from contracts.formats.meters.tracks import DAY, Layout, Told, Track, minute_of
from contracts.formats.source import quoted, quoted_list
from contracts.formats.table import Table
from contracts.formats.times import HOUR, LONDON
from contracts.formats.timing import TimeColumn, Timing, timing_of
from contracts.reserve.readings import PERIOD_MINUTES, Stamps

_MOST_PERIODS = 50
_DAY_ROWS = 24  # The fewest that a meter has for a whole day.
_HOURS_IN_A_DAY = (24, 25)
_END_OF_DAY = re.compile(r"(?:^|[ T\[])24:00")


class _Times(NamedTuple):
    minutes: list[int]
    columns: list[Column]  # Those that they came from.
    stamps: Told[Stamps] | None = None
    has_offsets: bool = False
    midnights: list[int] | None = None  # Of the dates, where times are numbered periods.


def read(table: Table, day_first: bool | None, wanted: list[str]) -> Layout:
    """`wanted` may name columns that would not otherwise be taken for demand."""
    timing = timing_of(table)
    times = _times(table, timing, day_first)
    days = times.midnights or times.minutes
    rest = _untimed(table, timing)
    if not (demand := _demand_columns(table, rest, wanted)):
        cause = f"no column holds readings. The headers are {quoted_list(table.headers)}"
        raise table.sheet.source.error(cause, table.header_line)
    spare = [position for position in rest if position not in demand]
    values, tracks = {position: columns.numbers(table, position) for position in demand}, []
    for name, rows in columns.split_by_meter(table, times.minutes, spare).items():
        own = table.only(rows)
        for position in [] if units.is_reactive(own, spare) else demand:
            column, heading = values[position], table.column(position).header
            held = [row for row in rows if column[row] is not None]
            tracks.append(
                Track(
                    name=name if name and len(demand) == 1 else f"{name} {heading}".strip(),
                    minutes=[times.minutes[row] for row in held],
                    days=[days[row] // DAY for row in held],
                    values=[column[row] or 0.0 for row in held],
                    lines=[table.lines[row] for row in held],
                    unit=units.in_column(own, position) or units.in_labels(own, spare),
                )
            )
    time_headings = [column.header for column in times.columns]
    return Layout(
        description=Told("a row a reading", f"times are in {' and '.join(map(quoted, time_headings))}"),
        tracks=tracks,
        time_words=" ".join(time_headings),
        stamps=times.stamps,
        numbered=times.midnights is not None,
        has_offsets=times.has_offsets,
        ignored=[table.headers[at] for at in spare if columns.holds_quantities(table, at)],
    )


def holds_readings(table: Table) -> bool:
    """Whether it has demand at times of day, as a sheet of daily totals or of notes has not."""
    timing = timing_of(table)
    return timing.finest is not timing.dates and bool(_demand_columns(table, _untimed(table, timing), []))


def _untimed(table: Table, timing: Timing) -> list[int]:
    return [at for at in range(len(table.headers)) if at not in timing.positions]


def _demand_columns(table: Table, among: list[int], wanted: list[str]) -> list[int]:
    numeric = [position for position in among if columns.holds_quantities(table, position)]
    likely = [
        position
        for position in numeric
        if table.headers[position] in wanted
        or (headings.could_be_demand(table.headers[position]) and not _holds_ids(table, position))
    ]
    # Where some columns state a unit, those that do not are something else.
    stated = [position for position in likely if units.in_column(table, position)]
    return [
        position
        for position in likely
        if not stated or position in stated or table.headers[position] in wanted
    ]


def _holds_ids(table: Table, position: int) -> bool:
    """A heading such as "Meter" may be over ids or readings, but "Meter 2" is over readings."""
    heading, column = table.headers[position], table.column(position)
    if not heading:  # A data frame's index.
        return list(column.cells[:3]) in (["0", "1", "2"], ["1", "2", "3"])
    others = (at for at in range(len(table.headers)) if at != position)
    if units.in_column(table, position) or not any(columns.holds_quantities(table, at) for at in others):
        return False
    if labels.holds_ids(column) or (
        labels.runs_in_blocks(column) and len(set(column.cells)) * _DAY_ROWS <= len(table)
    ):
        return True
    return (
        headings.names_a_meter(heading) and not any(map(str.isdigit, heading)) and column.mostly(str.isdigit)
    )


def _times(table: Table, timing: Timing, day_first: bool | None) -> _Times:
    if (column := timing.stamps or timing.dates) is None:
        raise table.sheet.source.error("no column holds dates such as 2025-01-31 13:30", table.header_line)
    moments = column.moments(day_first=day_first)
    minutes, offsets = list(map(minute_of, moments)), [moment.tzinfo is not None for moment in moments]
    if all(offsets) and all(moment.astimezone(LONDON).time() == time() for moment in moments):
        minutes = [minute_of(moment.astimezone(LONDON)) for moment in moments]  # Dates, written as midnights.
    if len({minute % DAY for minute in minutes}) > 1:
        if any(offsets) and not all(offsets):
            raise column.error(offsets.index(False), "has no offset from UTC, though others have: add it")
        return _Times(minutes, [column], _marked(column), has_offsets=offsets[0])
    if timing.clocks:
        clocks = [round(clock / timedelta(minutes=1)) for clock in timing.clocks.clocks()]
        return _Times(_with_midnight_placed(minutes, clocks), [column, timing.clocks], _marked(timing.clocks))
    if timing.periods:
        return _by_period(column, timing.periods, minutes, hourly=timing.period_length() == HOUR)
    cause = f"column {quoted(column.header)} has dates, but no column has times of day or periods"
    raise table.sheet.source.error(cause, table.header_line)


def _with_midnight_placed(days: list[int], clocks: list[int]) -> list[int]:
    """Where days run 00:30 to 23:30 and then 00:00, all under one date, 00:00 is the next midnight.

    Only the ends of a date's rows can tell: within them, one meter's 23:30 may precede another's 00:00.
    """
    closing = opening = 0
    for _, rows in groupby(zip(days, clocks, strict=True), key=lambda row: row[0]):
        run = [clock for clock, _ in groupby(clock for _, clock in rows)]
        for outer, inner in (run[:2], run[:-3:-1]) if len(run) > 1 else ():
            closing += outer == 0 and inner >= DAY - 60
            opening += outer == 0 and inner <= 60
    midnight = DAY if closing > opening else 0
    return [day + (clock or midnight) for day, clock in zip(days, clocks, strict=True)]


def _by_period(dates: Column, column: Column, days: list[int], *, hourly: bool) -> _Times:
    periods = column.integers()
    first = 0 if hourly and 0 in periods else 1
    for row, period in enumerate(periods):
        if not first <= period <= (max(_HOURS_IN_A_DAY) if hourly else _MOST_PERIODS):
            raise column.error(
                row,
                "is not an hour of the day"
                if hourly
                else f"is not a settlement period, from 1 to {_MOST_PERIODS}",
            )
    if not hourly and max(periods) in _HOURS_IN_A_DAY and len(set(days)) > 1:
        hourly = True
        column.sheet.source.warn(f"no day has more than {max(periods)} periods, so each was read as an hour")
    step = 60 if hourly else PERIOD_MINUTES
    minutes = [day + (period - first) * step for day, period in zip(days, periods, strict=True)]
    # Hours from 0 are read off a clock, which skips and repeats one, as periods do not.
    return _Times(
        minutes,
        [dates, column],
        Told("start", "rows are numbered periods"),
        midnights=days if first else None,
    )


def _marked(column: TimeColumn) -> Told[Stamps] | None:
    if column.ranged:
        return Told("start", "each is a range")
    return Told("end", "days end at 24:00") if any(map(_END_OF_DAY.search, column.cells[:DAY])) else None
