"""Which columns split a table's rows into series, as a meter's id or a price's area does."""

import re
from collections.abc import Collection, Hashable, Sequence
from itertools import groupby

from contracts.formats.column import Column
from contracts.formats.headings import METER_IDS, POWER_UNITS, word_set, words
from contracts.formats.source import quoted, quoted_list
from contracts.formats.table import Table
from contracts.formats.times import any_moment

_SERIES = METER_IDS | word_set(
    "meter site building premises location account channel register direction area zone region country bzn "
    "market provider exchange product currency scenario"
)
_NAMING = word_set("id name code no number ref reference core point supply")
# These describe a row, and change along one series.
_REMARKS = POWER_UNITS | word_set(
    "flag quality status estimated note notes comment comments band rate tariff season year month week "
    "weekday day holiday periods readings missing total max min peak average count cost price temp "
    "temperature"
)
_REMARK = re.compile(
    r"[aeynt]|f|yes|no|true|false|(act|est|substitut|forecast|provisional|final|interpolat|missing|valid)\w*"
    r"|(off.?)?peak|day|night|red|amber|green|week(day|end)|summer|winter|[km]?wh?"
    r"|(mon|tue|wed|thu|fri|sat|sun)(\w*day)?|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}",
    re.IGNORECASE,
)
_ID = re.compile(r"\d{8,}|\d{2,4}(?: \d{3,4}){2,}|(?=.*\d{3})(?=.*[A-Za-z])[\w/-]{5,}")
_NUMBER = re.compile(r"-?\d+")
_MEASUREMENT = re.compile(r"[-+£]?[\d,]*(?:[.,]\d+|\.?\d*%)|\d\d?:\d\d.*")
_FEW_ROWS = 3
_CLOCK_CHANGE_REPEATS = 4  # The quarter hours that come twice.


def holds_ids(column: Column) -> bool:
    """Long numbers or codes, each on several rows."""
    return column.mostly(_ID.fullmatch) and len(set(column.cells)) <= max(len(column.cells) / 2, 1)


def names_series(column: Column) -> bool:
    """Whether it has several labels, which its heading or their form shows to be those of series."""
    found = words(column.header)
    # "Site no" is over labels, but "Site load" is not.
    headed = bool(found & _SERIES) and (found <= _SERIES | _NAMING or not column.mostly(_NUMBER.fullmatch))
    return has_labels(column) and (headed or holds_ids(column))


def runs_in_blocks(column: Column) -> bool:
    """Whether it has several labels, each on one unbroken run of rows. They may be those of series."""
    labels, rows = [label for label, _ in groupby(column.cells)], len(column.cells)
    if len(labels) != len(set(labels)) or "" in labels or not has_labels(column):
        return False
    if column.mostly(_NUMBER.fullmatch) and not column.mostly(_ID.fullmatch):
        return len(labels) <= rows / 2
    return len(labels) < rows or rows <= _FEW_ROWS  # A label for each of many rows only numbers them.


def has_labels(column: Column) -> bool:
    """Whether it varies, and holds no measurements, times or remarks such as "Estimated"."""
    found = words(column.header)
    if len(set(column.cells) - {""}) < 2 or (found & _REMARKS and not found & METER_IDS):
        return False
    if column.mostly(lambda cell: _MEASUREMENT.fullmatch(cell) or (not cell.isdigit() and any_moment(cell))):
        return False
    return bool(found & _SERIES) or not all(map(_REMARK.fullmatch, column.sample))


def telling_apart(
    table: Table, times: Sequence[Hashable], spare: Collection[int], keys: Sequence[int] = ()
) -> list[int]:
    """`keys`, and then whichever spare columns tell apart the rows that share a time."""

    def distinct(positions: list[int]) -> int:
        return len(set(zip(times, *(table.column(at).cells for at in positions), strict=True)))

    found = list(keys)
    while (known := distinct(found)) < len(table):
        labels = [at for at in spare if len(set(table.column(at).cells)) <= len(table) / 2]
        best = max(
            labels, key=lambda at: (distinct([*found, at]), has_labels(table.column(at))), default=None
        )
        if best is None:
            break
        gain = distinct([*found, best]) - known
        if gain < 0.2 * known and not (gain > _CLOCK_CHANGE_REPEATS and has_labels(table.column(best))):
            break
        found.append(best)
    return found


def require_one_series(table: Table, times: Sequence[Hashable], used: Collection[int | None]) -> None:
    """Refuses a table that an unused column splits into several series."""
    spare = [at for at in range(len(table.headers)) if at not in used]
    for at in [*telling_apart(table, times, spare), *(at for at in spare if names_series(table.column(at)))]:
        column = table.column(at)
        cause = (
            f"column {quoted(column.header)} splits the rows into {quoted_list(dict.fromkeys(column.cells))}"
        )
        raise table.sheet.source.error(f"{cause}: keep the rows of one, or remove it", table.header_line)
