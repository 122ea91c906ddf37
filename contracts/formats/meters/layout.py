"""Finding the table in a meter export: on which sheet, under which header, and which way round."""

from dataclasses import replace
from datetime import time
from itertools import zip_longest

from contracts.formats.framing import foot_of, header_at, is_units_row
from contracts.formats.headings import TIMES, words
from contracts.formats.meters import by_day, by_reading, columns, headings, units
from contracts.formats.meters.tracks import Layout
from contracts.formats.sheet import Sheet, one_sheet, read_sheets
from contracts.formats.source import Source, quoted
from contracts.formats.table import HEADER_SEARCH_ROWS, Table, extent, table_at, with_rows
from contracts.formats.times import any_moment
from contracts.problems import ProblemError
from contracts.reserve import MeterHints

_ROWS_IN_A_RUN = 3
_FEWEST_INTERVALS = 23
_PERIODS_IN_A_DAY = (48, 50, 96)


def find_layout(source: Source, hints: MeterHints) -> Layout:
    sheets = read_sheets(source)
    fitting = [sheet for sheet in sheets if len(sheets) == 1 or _may_hold_demand(sheet)]
    sheet = one_sheet(fitting or [max(sheets, key=lambda sheet: sum(map(len, sheet.rows)))], sheets)
    table = with_rows(_table(sheet))
    if reactive := units.says_reactive([sheet.name, *table.titles]):
        raise source.error(f"{quoted(reactive)} says that it holds reactive power: export the active import")
    day_first = None if hints.date_order is None else hints.date_order == "dmy"
    if by_day.interval_columns(table.headers):
        return replace(by_day.read(table, day_first), titles=table.titles)
    return replace(by_reading.read(table, day_first, hints.meters), titles=table.titles)


def _may_hold_demand(sheet: Sheet) -> bool:
    """A sheet with a fault in it still may: it must not lose to another for that."""
    sheet = replace(sheet, source=replace(sheet.source, warnings=[]))
    try:
        table = _table(sheet)
        if not table.rows or units.says_reactive([sheet.name, *table.titles]):
            return False
        return bool(by_day.interval_columns(table.headers)) or by_reading.holds_readings(table)
    except ProblemError:
        return sum(map(_is_data, sheet.rows[:HEADER_SEARCH_ROWS])) >= _ROWS_IN_A_RUN


def _table(sheet: Sheet) -> Table:
    sheet = _days_as_rows(sheet)
    top = sheet.rows[:HEADER_SEARCH_ROWS]
    for index, row in enumerate(top):
        if by_day.interval_columns(row):
            return table_at(_with_one_header(sheet, index), index, {})
    dated = [_is_data(row) for row in top]
    first = next((index for index in range(len(top)) if all(dated[index : index + _ROWS_IN_A_RUN])), None)
    if first is None:
        return _undated(sheet)
    width = sum(map(bool, top[first]))
    named = [index for index in range(first) if not dated[index] and not is_units_row(top[index])]
    wide = [index for index in named if extent(header_at(sheet, index)) >= max(width, 2)]
    if not wide:
        return table_at(_headed(sheet, first), first, {})
    # A row of data with a damaged date must not pass for the header, or it would be lost unnoticed.
    return table_at(sheet, max(wide, key=lambda index: (_reads_as_header(top[index]), index)), {})


def _undated(sheet: Sheet) -> Table:
    """Dates that are in parts, or count seconds from 1970, are known only with their headings."""
    for index, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        if _names_a_time(row) and extent(row) >= extent(sheet.rows[len(sheet.rows) // 2]) > 1:
            return table_at(sheet, index, {})
    raise sheet.source.error(
        f"no readings were found in the first {HEADER_SEARCH_ROWS} rows: each row needs a date, such as "
        "2025-01-31 13:30, and a number"
    )


def _is_data(row: list[str]) -> bool:
    """A meter's id, such as 45678, can pass for a spreadsheet's date, but not beside the word "date"."""
    moments = list(filter(any_moment, row))
    if all(map(str.isdigit, moments)) and _names_a_time(row):
        return False
    return bool(moments) and len(row) > 1


def _names_a_time(row: list[str]) -> bool:
    return any(words(cell) & TIMES for cell in row)


def _reads_as_header(row: list[str]) -> bool:
    return _names_a_time(row) or not any(map(columns.is_quantity, row))


def _with_one_header(sheet: Sheet, index: int) -> Sheet:
    """Times over the periods' numbers, or under them, become one row. Numbers hold when the clocks change."""
    upper, lower = (*sheet.rows[index : index + 2], [])[:2]
    if not (intervals := by_day.interval_columns(lower)) or _is_data(lower[: min(intervals)]):
        return sheet
    clocks, numbers = (lower, upper) if by_day.is_numbered(upper) else (upper, lower)
    minutes = by_day.interval_columns(clocks)
    from_midnight = minutes[min(minutes)] <= 60
    first, second = (numbers, clocks) if from_midnight else (clocks, numbers)
    header = [one or other for one, other in zip_longest(first, second, fillvalue="")]
    rows, lines = list(sheet.rows), list(sheet.lines)
    rows[index : index + 2], lines[index : index + 2] = [header], [lines[index]]
    return replace(sheet, rows=rows, lines=lines)


def _headed(sheet: Sheet, first: int) -> Sheet:
    """The sheet with a header made up for it, above its first row of data."""
    data = [row for row in sheet.rows[first : first + HEADER_SEARCH_ROWS] if _is_data(row)]
    row, width = max(data, key=lambda row: sum(map(columns.is_quantity, row))), max(map(extent, data))
    header = [f"column {number}" for number in range(1, width + 1)]
    date = min((at for at, cell in enumerate(row) if any_moment(cell)), key=lambda at: row[at].isdigit())
    start = next((at for at in range(date + 1, len(row)) if columns.is_quantity(row[at])), width)
    by_the_clock = any(
        moment.time() != time()
        for each in data
        for moment in map(any_moment, each[date : date + 1])
        if moment
    )
    if width - start in _PERIODS_IN_A_DAY and not by_the_clock:
        header[date], header[start:] = "date", [f"period {n}" for n in range(1, width - start + 1)]
    sheet.source.warn("there is no header, so the columns were told apart by what they hold")
    rows, lines = list(sheet.rows), list(sheet.lines)
    rows.insert(first, header)
    lines.insert(first, lines[first])
    return replace(sheet, rows=rows, lines=lines)


def _days_as_rows(sheet: Sheet) -> Sheet:
    """A column for each day, and a row for each interval, is turned on its side."""
    for index, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        if len(row) <= 2 or not all(any_moment(cell) and not cell.isdigit() for cell in row[1:]):
            continue
        below = sheet.rows[index + 1 :]
        below = below[: len(below) - foot_of(below)]
        if len(below) >= _FEWEST_INTERVALS and all(headings.clock_minutes(r[0]) is not None for r in below):
            header, *days = map(list, zip_longest(row, *below, fillvalue=""))
            turned = [*sheet.rows[:index], ["date", *header[1:]], *days]
            sheet.source.warn("each column is a day, so any message that follows gives the line of the dates")
            return replace(
                sheet, rows=turned, lines=sheet.lines[:index] + [sheet.lines[index]] * (len(days) + 1)
            )
    return sheet
