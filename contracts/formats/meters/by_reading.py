"""Exports with a row for each reading: meters side by side, or one after another."""

import re
from datetime import time
from itertools import groupby
from typing import NamedTuple

from contracts.formats.meters import columns, headings, units
from contracts.formats.meters.tracks import DAY, Layout, Told, Track, minute_of
from contracts.formats.source import quoted
from contracts.formats.table import Table
from contracts.formats.times import LONDON
from contracts.reserve.readings import PERIOD_MINUTES, Stamps

_MOST_PERIODS = 50
_HOURS_IN_A_DAY = (24, 25)
_END_OF_DAY = re.compile(r"(?:^|[ T])24:00")


class _Times(NamedTuple):
    minutes: list[int]
    positions: list[int]  # The columns that they came from.
    stamps: Told[Stamps] | None = None
    has_offsets: bool = False
    midnights: list[int] | None = None  # Of the dates, where times are numbered periods.


def read(table: Table, day_first: bool | None, wanted: list[str]) -> Layout:
    """`wanted` may name columns that would not otherwise be taken for demand."""
    everything = list(range(len(table.headers)))
    dates = columns.date_columns(table, everything)
    times = _times(table, dates, day_first)
    days = times.midnights or times.minutes
    rest = [position for position in everything if position not in (*dates, *times.positions)]
    demand = _demand_columns(table, rest, wanted)
    spare = [position for position in rest if position not in demand]
    values, tracks = {position: columns.numbers(table, position) for position in demand}, []
    for name, rows in columns.split_by_meter(table, times.minutes, spare).items():
        own = columns.rows_of(table, rows)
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
    time_headings = [table.column(position).header for position in times.positions]
    return Layout(
        description=Told("a row a reading", f"times are in {' and '.join(map(quoted, time_headings))}"),
        tracks=tracks,
        time_words=" ".join(time_headings),
        stamps=times.stamps,
        numbered=times.midnights is not None,
        has_offsets=times.has_offsets,
        ignored=[table.headers[at] for at in spare if columns.mostly(table, at, columns.is_quantity)],
    )


def _demand_columns(table: Table, among: list[int], wanted: list[str]) -> list[int]:
    numeric = [position for position in among if columns.mostly(table, position, columns.is_quantity)]
    likely = [
        position
        for position in numeric
        if table.headers[position] in wanted
        or (headings.could_be_demand(table.headers[position]) and not _holds_ids(table, position))
    ]
    if not likely:
        found = ", ".join(map(quoted, table.headers[:12]))
        raise table.sheet.source.error(
            f"no column holds readings. The headers are {found}", table.header_line
        )
    # Where some columns state a unit, those that do not are something else.
    stated = [position for position in likely if units.in_column(table, position)]
    return [
        position
        for position in likely
        if not stated or position in stated or table.headers[position] in wanted
    ]


def _holds_ids(table: Table, position: int) -> bool:
    """A heading such as "Meter" may be over ids or readings, but "Meter 2" is over readings."""
    heading = table.headers[position]
    if not heading:  # A data frame's index.
        return [row[position] for row in table.rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    if not headings.names_a_meter(heading) or any(map(str.isdigit, heading)):
        return False
    others = [at for at in range(len(table.headers)) if at != position]
    alone = not any(columns.mostly(table, at, columns.is_quantity) for at in others)
    return not alone and columns.mostly(table, position, str.isdigit)


def _times(table: Table, dates: list[int], day_first: bool | None) -> _Times:
    if not dates:
        raise table.sheet.source.error("no column holds dates such as 2025-01-31 13:30", table.header_line)
    position = min(dates, key=lambda at: _preference(table, at))
    column = table.column(position)
    moments = column.moments(day_first=day_first)
    minutes, offsets = list(map(minute_of, moments)), [moment.tzinfo is not None for moment in moments]
    if all(offsets) and all(moment.astimezone(LONDON).time() == time() for moment in moments):
        minutes = [minute_of(moment.astimezone(LONDON)) for moment in moments]  # Dates, written as midnights.
    if len({minute % DAY for minute in minutes}) == 1:
        return _with_time_of_day(table, position, minutes)
    if any(offsets) and not all(offsets):
        raise column.error(offsets.index(False), "has no offset from UTC, though others have: add it")
    return _Times(minutes, [position], _marked_end(table, position), has_offsets=offsets[0])


def _preference(table: Table, position: int) -> tuple[bool, ...]:
    """The column that varies most finely; then a start before an end, and UTC before local time."""
    cells, words = [row[position] for row in table.rows[:100]], headings.words(table.headers[position])
    return (len(set(cells)) < len(cells) / 10, not words & headings.STARTS, not words & headings.UTC_WORDS)


def _with_time_of_day(table: Table, date_position: int, days: list[int]) -> _Times:
    """Add a column of clock times or of period numbers to a column of dates."""
    others = [position for position in range(len(table.headers)) if position != date_position]
    clocks = [
        at
        for at in others
        if columns.mostly(table, at, lambda cell: headings.clock_minutes(cell) is not None)
    ]
    if clocks:
        position = min(clocks, key=lambda at: _preference(table, at))
        column = table.column(position)
        known = {cell: headings.clock_minutes(cell) for cell in set(column.cells)}
        for row, cell in enumerate(column.cells):
            if known[cell] is None:
                raise column.error(row, "is not a time of day such as 13:30")
        minutes = _with_midnight_placed(days, [known[cell] or 0 for cell in column.cells])
        ranges: Told[Stamps] | None = (
            Told("start", "each is a range") if headings.is_range(column.cells[0]) else None
        )
        stamps = ranges or _marked_end(table, position)
        return _Times(minutes, [date_position, position], stamps)
    for position in others:
        if headings.words(table.headers[position]) & headings.PERIODS and not units.in_column(
            table, position
        ):
            return _by_period(table, date_position, position, days)
    raise table.sheet.source.error(
        f"column {quoted(table.headers[date_position])} has dates, but no column has times of day or periods",
        table.header_line,
    )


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


def _by_period(table: Table, date_position: int, position: int, days: list[int]) -> _Times:
    column = table.column(position)
    periods = column.integers()
    for row, period in enumerate(periods):
        if not 1 <= period <= _MOST_PERIODS:
            raise column.error(row, f"is not a settlement period, from 1 to {_MOST_PERIODS}")
    step = PERIOD_MINUTES
    if max(periods) in _HOURS_IN_A_DAY and len(set(days)) > 1:
        step = 60
        table.sheet.source.warn(f"no day has more than {max(periods)} periods, so each was read as an hour")
    minutes = [day + (period - 1) * step for day, period in zip(days, periods, strict=True)]
    return _Times(
        minutes, [date_position, position], Told("start", "rows are numbered periods"), midnights=days
    )


def _marked_end(table: Table, position: int) -> Told[Stamps] | None:
    if any(_END_OF_DAY.search(row[position]) for row in table.rows[:DAY]):
        return Told("end", "days end at 24:00")
    return None
