"""Finding the table in a meter export, and which way round it is."""

import re
from dataclasses import replace
from itertools import zip_longest

from contracts.formats.meters import by_day, by_reading, columns, headings
from contracts.formats.meters.reshaping import reshaped
from contracts.formats.meters.tracks import Layout
from contracts.formats.sheet import Sheet, read_sheets
from contracts.formats.source import Source
from contracts.formats.table import HEADER_SEARCH_ROWS, Table, table_at
from contracts.reserve import MeterHints

_ROWS_IN_A_RUN = 3
_PERIODS_IN_A_DAY = (48, 50)
_UNIT_CELL = re.compile(r"[(\[]?([km]?wh?|[km]var?h?|utc|[-£$€%])?[)\]]?", re.IGNORECASE)


def find_layout(source: Source, hints: MeterHints) -> Layout:
    sheets = read_sheets(source)
    sheet = reshaped(max(sheets, key=lambda sheet: sum(map(len, sheet.rows))))
    if len(sheets) > 1:
        source.warn(f"only the largest of {len(sheets)} sheets was read")
    table = _table(sheet)
    if not table.rows:
        raise source.error("there are no rows under the header", table.header_line)
    titles = [
        cell
        for row, line in zip(sheet.rows, sheet.lines, strict=True)
        if line < table.header_line
        for cell in row
    ]
    day_first = None if hints.date_order is None else hints.date_order == "dmy"
    if by_day.interval_columns(table.headers):
        return replace(by_day.read(table, day_first), titles=titles)
    return replace(by_reading.read(table, day_first, hints.meters), titles=titles)


def _table(sheet: Sheet) -> Table:
    top = sheet.rows[:HEADER_SEARCH_ROWS]
    for index, row in enumerate(top):
        if by_day.interval_columns(row):
            return _with_units_row(sheet, index)
    dated = [_is_data(row) for row in top]
    first = next((index for index in range(len(top)) if all(dated[index : index + _ROWS_IN_A_RUN])), None)
    if first is None:
        raise sheet.source.error(
            f"no readings were found in the first {HEADER_SEARCH_ROWS} rows: each row needs a date, such as "
            "2025-01-31 13:30, and a number"
        )
    width = sum(map(bool, top[first]))
    named = [index for index in range(first) if not dated[index] and not _is_units_row(top[index])]
    wide = [index for index in named if _extent(top[index]) >= max(width, 2)]
    if not wide:
        return table_at(_headed(sheet, first), 0, {})
    # A row of data with a damaged date must not pass for the header, or it would be lost unnoticed.
    return _with_units_row(sheet, max(wide, key=lambda index: (_reads_as_header(top[index]), index)))


def _extent(row: list[str]) -> int:
    return max(position for position, cell in enumerate(row, 1) if cell)


def _is_data(row: list[str]) -> bool:
    """A meter's id, such as 45678, can pass for a spreadsheet's date, but not beside the word "date"."""
    moments = [cell for cell in row if columns.is_moment(cell)]
    if all(map(str.isdigit, moments)) and _names_a_time(row):
        return False
    return bool(moments) and len(row) > 1


def _names_a_time(row: list[str]) -> bool:
    return any(headings.words(cell) & headings.TIMES for cell in row)


def _reads_as_header(row: list[str]) -> bool:
    return _names_a_time(row) or not any(map(columns.is_quantity, row))


def _is_units_row(row: list[str]) -> bool:
    return all(map(_UNIT_CELL.fullmatch, row))


def _with_units_row(sheet: Sheet, index: int) -> Table:
    """A header may have its units on a row of their own, under the names."""
    names, *below = sheet.rows[index : index + 2]
    if below and _is_units_row(below[0]):
        joined = [
            name if headings.words(unit) <= headings.words(name) else f"{name} {unit}"
            for name, unit in zip_longest(names, below[0], fillvalue="")
        ]
        rows, lines = [joined, *sheet.rows[index + 2 :]], [sheet.lines[index], *sheet.lines[index + 2 :]]
        return table_at(replace(sheet, rows=rows, lines=lines), 0, {})
    return table_at(sheet, index, {})


def _headed(sheet: Sheet, first: int) -> Sheet:
    """The sheet from its first row of data, under a header made up for it."""
    width = len(sheet.rows[first])
    header = [f"column {number}" for number in range(1, width + 1)]
    if width - 1 in _PERIODS_IN_A_DAY and ":" not in sheet.rows[first][0]:
        header = ["date", *(f"period {number}" for number in range(1, width))]
    sheet.source.warn("there is no header, so the columns were told apart by what they hold")
    return replace(
        sheet, rows=[header, *sheet.rows[first:]], lines=[sheet.lines[first], *sheet.lines[first:]]
    )
