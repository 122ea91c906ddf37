"""Columns that the storage tables share: times, and power or energy in the unit that the header names."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise

from contracts.formats.column import Column
from contracts.formats.source import quoted
from contracts.formats.table import Table, header_key
from contracts.formats.times import LONDON, period_start, periods_in, read_clock

HOUR = timedelta(hours=1)
TIME_HEADERS = {
    "time": ["timestamp", "datetime", "time_utc", "start", "start_time", "period_start", "date"],
    "date": ["settlement_date"],
    "settlement_period": ["sp"],
}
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


def time_column(table: Table) -> Column | None:
    """The column that tells one row's time from the next."""
    if _by_period(table):
        return table["settlement_period"]
    if "time" in table:
        return table["time"]
    return None


def _by_period(table: Table) -> bool:
    return "settlement_period" in table and ("date" in table or "time" not in table)


def instants(table: Table) -> list[datetime]:
    """The rows' times. With no offset they are taken as written if evenly spaced, and else as British."""
    if _by_period(table):
        return _period_starts(table["date"], table["settlement_period"])
    column = table["time"]
    if "date" in table and times_of_day(column):
        moments = column.on_days(table["date"].dates())
    else:
        moments = column.moments()
        if len(set(moments)) < len(moments) and all(moment.time() == time() for moment in moments):
            raise table.sheet.source.error(
                f"{quoted(column.header)} gives only the day: add a column of time or settlement_period"
            )
    written = [moment.replace(tzinfo=UTC) for moment in moments]
    even = len({later - earlier for earlier, later in pairwise(sorted(written))}) <= 1
    return written if even or "utc" in header_key(column.header) else column.localised(moments, LONDON)


def _period_starts(dates: Column, numbers: Column) -> list[datetime]:
    periods = list(zip(dates.dates(), numbers.integers(), strict=True))
    for row, (day, period) in enumerate(periods):
        if period < 1 or (period > 46 and period > periods_in(day)):
            raise numbers.error(row, f"is not one of the {periods_in(day)} periods of {day}")
    return [period_start(day, period) for day, period in periods]


def times_of_day(column: Column) -> bool:
    return read_clock(column.cells[0]) is not None


def shares(column: Column) -> list[float]:
    """Fractions of one. A per cent sign in the cell or the header marks a percentage."""
    bare = replace(column, cells=[cell[:-1].strip() if cell.endswith("%") else cell for cell in column.cells])
    return [
        value / 100 if "%" in cell + column.header else value
        for value, cell in zip(bare.numbers(), column.cells, strict=True)
    ]


def warn_of_unread(table: Table, names: Iterable[str]) -> None:
    """A misspelt optional column would otherwise fall silently to its default."""
    if unread := table.other_headers(names):
        table.sheet.source.warn(f"these columns were not used: {', '.join(map(quoted, unread[:12]))}")
