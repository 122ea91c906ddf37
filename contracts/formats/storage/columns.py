"""Columns that the storage tables share: times, and power or energy in the unit that the header names."""

from collections.abc import Iterable
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise

from contracts.formats.column import Column
from contracts.formats.source import quoted
from contracts.formats.table import Table, header_key
from contracts.formats.times import LONDON, read_clock

HOUR = timedelta(hours=1)
TIME_HEADERS = ["timestamp", "datetime", "time_utc", "start", "start_time", "period_start", "date"]
_IN_A_MEGA = {"M": 1.0, "k": 1e3, "G": 1e-3}


def spellings(name: str, *synonyms: str) -> dict[str, list[str]]:
    """The aliases of a column such as `power_mw`: `power_kw`, `power_gw`, and each synonym in each unit."""
    stem, _, unit = name.rpartition("_m")
    headers = (f"{word}_{prefix}{unit}".lower() for word in (stem, *synonyms) for prefix in _IN_A_MEGA)
    return {name: [header for header in headers if header != name]}


def in_mega(column: Column) -> list[float]:
    """MW or MWh, from a column headed by one of `spellings`."""
    key = header_key(column.header)
    unit = "Wh" if key.endswith("wh") else "W"
    prefix = next(prefix for prefix in _IN_A_MEGA if key.endswith((prefix + unit).lower()))
    return [value / _IN_A_MEGA[prefix] for value in column.numbers(prefix + unit)]


def instants(table: Table) -> list[datetime]:
    """The rows' times. With no offset they are taken as written if evenly spaced, and else as British."""
    column = table["time"]
    if "date" in table and times_of_day(column):
        days, clocks = table["date"].dates(), column.clocks()
        moments = [datetime.combine(day, time()) + clock for day, clock in zip(days, clocks, strict=True)]
    else:
        moments = column.moments()
    written = [moment.replace(tzinfo=UTC) for moment in moments]
    even = len({later - earlier for earlier, later in pairwise(sorted(written))}) <= 1
    return written if even or "utc" in header_key(column.header) else column.localised(moments, LONDON)


def times_of_day(column: Column) -> bool:
    return read_clock(column.cells[0]) is not None


def warn_of_unread(table: Table, names: Iterable[str]) -> None:
    """A misspelt optional column would otherwise fall silently to its default."""
    read = {table.position(name) for name in names}
    if unread := [quoted(header) for at, header in enumerate(table.headers) if header and at not in read]:
        table.sheet.source.warn(f"these columns were not used: {', '.join(unread[:12])}")
