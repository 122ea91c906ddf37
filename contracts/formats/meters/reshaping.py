"""Rarer forms of export, rewritten as the two usual ones."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from itertools import zip_longest

from contracts.formats.meters import columns, headings
from contracts.formats.sheet import Sheet
from contracts.formats.table import HEADER_SEARCH_ROWS

_SUMMARY = re.compile(r"(grand )?total|sum\b|max|min|peak|average|mean|count|end of", re.IGNORECASE)
_UNIX_TIME = re.compile(r"([12]\d{9})(000)?")
_FEWEST_INTERVALS = 23


def reshaped(sheet: Sheet) -> Sheet:
    return _days_as_rows(_with_unix_times_read(_without_summary(sheet)))


def _without_summary(sheet: Sheet) -> Sheet:
    end = len(sheet.rows)
    while end > 1 and _is_summary(sheet.rows[end - 1]):
        end -= 1
    if end < len(sheet.rows):
        sheet.source.warn("the summary under the readings was left out", sheet.lines[end])
    return replace(sheet, rows=sheet.rows[:end], lines=sheet.lines[:end])


def _is_summary(row: list[str]) -> bool:
    """A meter may be named Maxwell or Total, but then its row has a date."""
    dated = any(columns.is_moment(cell) and not columns.is_quantity(cell) for cell in row)
    return not dated and _SUMMARY.match(next(filter(None, row))) is not None


def _with_unix_times_read(sheet: Sheet) -> Sheet:
    """Seconds or milliseconds since 1970 look like a meter's id, unless they are under a time's heading."""
    for position, (heading, cell) in enumerate(zip(sheet.rows[0], sheet.rows[-1], strict=False)):
        if headings.words(heading) & {"time", "timestamp", "epoch", "unix", "ts"} and _UNIX_TIME.fullmatch(
            cell
        ):
            rows = [
                [_iso(cell) if at == position else cell for at, cell in enumerate(row)] for row in sheet.rows
            ]
            return replace(sheet, rows=rows)
    return sheet


def _iso(cell: str) -> str:
    found = _UNIX_TIME.fullmatch(cell)
    return datetime.fromtimestamp(int(found[1]), UTC).isoformat() if found else cell


def _days_as_rows(sheet: Sheet) -> Sheet:
    """A column for each day, and a row for each interval, is turned on its side."""
    for index, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        below = sheet.rows[index + 1 :]
        dates = len(row) > 2 and all(columns.is_moment(cell) and not cell.isdigit() for cell in row[1:])
        if (
            dates
            and len(below) >= _FEWEST_INTERVALS
            and all(headings.clock_minutes(r[0]) is not None for r in below)
        ):
            header, *days = map(list, zip_longest(row, *below, fillvalue=""))
            turned = [*sheet.rows[:index], ["date", *header[1:]], *days]
            sheet.source.warn("each column is a day, so any message that follows gives the line of the dates")
            return replace(
                sheet, rows=turned, lines=sheet.lines[:index] + [sheet.lines[index]] * (len(days) + 1)
            )
    return sheet
