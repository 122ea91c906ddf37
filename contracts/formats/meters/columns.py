"""Telling a table's columns apart by what is in them."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from contracts.formats.column import Column
from contracts.formats.meters import headings
from contracts.formats.table import Table
from contracts.formats.times import read_moment

_SAMPLE = 200
_BARE_NUMBER = re.compile(r"\d{1,7}(?:[.,]\d+)?")
_QUANTITY = re.compile(
    r"[-+−(]?[\d.,' \u00a0\u202f]*\d[\d.,]*(?:e[-+]?\d+)?\)?-? ?([km]?wh?)?", re.IGNORECASE
)
_BLANK = re.compile(r"|-|#?n/?a|nan|null|none", re.IGNORECASE)


def sample(table: Table, position: int) -> list[str]:
    """Some of a column's cells, from all the way down, without blanks."""
    rows = table.rows[:: len(table) // _SAMPLE + 1]
    cells = [row[position] for row in rows if not _BLANK.fullmatch(row[position])]
    return cells or [row[position] for row in table.rows if not _BLANK.fullmatch(row[position])][:_SAMPLE]


def mostly(table: Table, position: int, test: Callable[[str], object]) -> bool:
    """A few bad cells do not change what a column is: they are refused later, by line."""
    cells = sample(table, position)
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_quantity(cell: str) -> bool:
    return _QUANTITY.fullmatch(cell) is not None


def is_moment(cell: str) -> bool:
    return bool(read_moment(cell) or read_moment(cell, day_first=False))


def date_columns(table: Table, among: Sequence[int]) -> list[int]:
    """A bare number is a spreadsheet's date only under a heading that says so."""
    return [
        position
        for position in among
        if mostly(table, position, is_moment)
        and (
            headings.words(table.headers[position]) & headings.TIMES
            or not mostly(table, position, _BARE_NUMBER.fullmatch)
        )
    ]


def unit_in_cells(table: Table, position: int) -> str:
    """The unit written after a column's numbers, if there is one."""
    found = (_QUANTITY.fullmatch(cell) for cell in sample(table, position))
    return next((each[1] for each in found if each and each[1]), "")


def numbers(table: Table, position: int) -> list[float | None]:
    unit = unit_in_cells(table, position)
    return table.column(position).optional(lambda column: Column.numbers(column, unit))


def split_by_meter(table: Table, times: Sequence[Hashable], spare: list[int]) -> dict[str, list[int]]:
    """Rows by a meter's id, and by any spare column, such as a channel, that tells repeated times apart."""
    names = [position for position in spare if headings.names_a_meter(table.headers[position])]
    keys = sorted(names, key=lambda at: not headings.words(table.headers[at]) & headings.METER_IDS)[:1]

    def distinct(positions: list[int]) -> int:
        return len(set(zip(times, *([row[at] for row in table.rows] for at in positions), strict=True)))

    while (known := distinct(keys)) < 0.9 * len(table):
        labels = [at for at in spare if len({row[at] for row in table.rows}) <= len(table) / 2]
        best = max(labels, key=lambda at: distinct([*keys, at]), default=None)
        if best is None or distinct([*keys, best]) < 1.2 * known:
            break
        keys.append(best)
    varied = [at for at in keys if len({row[at] for row in table.rows}) > 1] or keys[:1]
    groups = defaultdict(list)
    for number, row in enumerate(table.rows):
        groups[" ".join([row[at] for at in varied])].append(number)
    return groups


def rows_of(table: Table, numbers: list[int]) -> Table:
    return replace(table, rows=[table.rows[n] for n in numbers], lines=[table.lines[n] for n in numbers])
