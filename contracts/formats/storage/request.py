"""A table with a row for each step of a request."""

from datetime import timedelta
from itertools import pairwise

from contracts.formats.column import Column
from contracts.formats.source import Source, quoted
from contracts.formats.storage.columns import (
    HOUR,
    TIME_HEADERS,
    in_mega,
    instants,
    spellings,
    time_column,
    times_of_day,
    warn_of_unread,
)
from contracts.formats.table import Table, header_key, read_table

_HEADERS = {
    **spellings("request_mw", "shortfall", "power", "demand", ""),
    "step_hours": ["hours", "step_h", "duration_hours", "duration_h"],
    "step_minutes": ["minutes", "step_min", "duration_minutes", "duration_min"],
    **TIME_HEADERS,
}
_IN_AN_HOUR = {"step_hours": 1, "step_minutes": 60}


def read_request(source: Source, step_hours: float | None = None) -> tuple[list[float], float | list[float]]:
    """MW by step, and the steps' hours: `step_hours`, or else from a column of lengths or of start times."""
    table = read_table(source, ["request_mw"], _HEADERS)
    request_mw = in_mega(table["request_mw"])
    if step_hours is not None:
        warn_of_unread(table, ["request_mw"])
        return request_mw, step_hours
    lengths = next((name for name in _IN_AN_HOUR if name in table), None)
    hours = _from_lengths(table[lengths], lengths) if lengths else _from_times(table)
    warn_of_unread(table, ["request_mw", *([lengths] if lengths else TIME_HEADERS)])
    return request_mw, hours[0] if len(set(hours)) == 1 else hours


def _from_lengths(column: Column, name: str) -> list[float]:
    lengths = column.numbers()
    rising = len(lengths) > 1 and all(earlier < later for earlier, later in pairwise(lengths))
    if rising and header_key(column.header) in ("hours", "minutes"):
        raise column.sheet.source.error(
            f"{quoted(column.header)} rises row by row, so it may be the time and not each step's length: "
            f"head it {name} if it holds lengths, or else give step_hours with the file"
        )
    if (shortest := min(lengths)) <= 0:
        raise column.error(lengths.index(shortest), "must be above zero")
    return [length / _IN_AN_HOUR[name] for length in lengths]


def _from_times(table: Table) -> list[float]:
    column = time_column(table)
    if column is None or len(table) < 2:
        raise table.sheet.source.error(
            "the length of a step is not known: add a column of step_hours, step_minutes or start times, "
            "or give step_hours with the file"
        )
    hours = [gap / HOUR for gap in _gaps(table, column)]
    if (shortest := min(hours)) <= 0:
        raise column.error(hours.index(shortest) + 1, "is not after the row above: list the steps in order")
    if shortest < max(hours):
        table.sheet.source.warn(
            f"the rows are from {shortest:g} to {max(hours):g} hours apart. Each step lasts until the next, "
            "and the last as long as the one before"
        )
    return [*hours, hours[-1]]


def _gaps(table: Table, column: Column) -> list[timedelta]:
    """The time from each row to the next."""
    if "date" not in table and times_of_day(column):
        gaps = [later - earlier for earlier, later in pairwise(column.clocks())]
        return [gap + 24 * HOUR if gap < -12 * HOUR else gap for gap in gaps]  # Past midnight.
    return [later - earlier for earlier, later in pairwise(instants(table))]
