"""Finding a table in a file: its header, below any titles, and its columns by name."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from contracts.formats.column import Column
from contracts.formats.sheet import Sheet, read_sheets
from contracts.formats.source import Source, quoted
from contracts.problems import ProblemError

Aliases = Mapping[str, Sequence[str]]

HEADER_SEARCH_ROWS = 50
_TOTALS = frozenset({"total", "totals", "grandtotal", "sum"})


def header_key(header: str) -> str:
    """Letters and digits alone, in lower case: "Power (MW)", "powerMw" and "power_mw" are one name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).casefold()))


def headed_utc(column: Column) -> bool:
    """Whether its header ends as "Time (UTC)" or "time_utc" does."""
    return header_key(column.header).endswith("utc")


@dataclass(frozen=True)
class Table:
    """Rows of one width under a header. `table[name]` is the column with that name, or an alias of it."""

    sheet: Sheet
    headers: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    aliases: Aliases

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return self.position(name) is not None

    def __getitem__(self, name: str) -> Column:
        if (position := self.position(name)) is None:
            raise self.sheet.source.error(_lacks([name], self.headers, self.aliases), self.header_line)
        return self.column(position)

    def get(self, name: str) -> Column:
        """The column, or a blank one if the table lacks it: for use with `Column.optional`."""
        return self[name] if name in self else Column(self.sheet, name, [""] * len(self), self.lines)

    def column(self, position: int) -> Column:
        header = self.headers[position] or str(position + 1)
        return Column(self.sheet, header, [row[position] for row in self.rows], self.lines)

    def position(self, name: str) -> int | None:
        """Where the name is, or else its first alias that is there."""
        positions = _positions(name, list(map(header_key, self.headers)), self.aliases)
        if len(positions) > 1:
            cause = f"{len(positions)} columns are headed {quoted(self.headers[positions[0]])}: keep one"
            raise self.sheet.source.error(cause, self.header_line)
        return positions[0] if positions else None

    def other_headers(self, names: Iterable[str]) -> list[str]:
        """The headers of the columns that none of these names finds."""
        found = set(map(self.position, names))
        return [header for at, header in enumerate(self.headers) if header and at not in found]

    def error(self, row: int, cause: str) -> ProblemError:
        """The refusal of one row, counted from 0."""
        return self.sheet.source.error(cause, self.lines[row])


def read_table(
    source: Source,
    required: Sequence[str] = (),
    aliases: Aliases | None = None,
    *,
    is_header: Callable[[list[str]], bool] | None = None,
) -> Table:
    """The first table in a CSV file or workbook whose header has the required names and passes `is_header`.

    With neither given, the header is the first row of the largest sheet that is as wide as its data.
    """
    sheets, aliases = read_sheets(source), aliases or {}
    if not required and is_header is None:
        sheet = max(sheets, key=lambda sheet: sum(map(len, sheet.rows)))
        return _with_rows(table_at(sheet, _first_full_row(sheet), aliases))
    candidates = [
        (_missing(required, row, aliases), sheet, index)
        for sheet in sheets
        for index, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS])
        if is_header is None or is_header(row)
    ]
    if not candidates:
        raise source.error(f"no header was recognised in the first {HEADER_SEARCH_ROWS} rows")
    missing, sheet, index = min(candidates, key=lambda candidate: len(candidate[0]))
    if missing:
        index = index if len(missing) < len(required) else _first_full_row(sheet)
        raise source.error(_lacks(missing, sheet.rows[index], aliases), sheet.lines[index])
    if others := {id(other) for lacking, other, _ in candidates if not lacking and other is not sheet}:
        source.warn(f"{len(others) + 1} sheets hold such a table, and only the first was read")
    return _with_rows(table_at(sheet, index, aliases))


def table_at(sheet: Sheet, header_index: int, aliases: Aliases) -> Table:
    """The table under one of a sheet's rows. It may have no rows of its own."""
    header = sheet.rows[header_index]
    body = zip(sheet.rows[header_index + 1 :], sheet.lines[header_index + 1 :], strict=True)
    rows, lines = [], []
    for row, line in body:
        if row == header:  # Files joined end to end repeat it.
            continue
        if any(row[len(header) :]):
            cause = f"{_extent(row)} cells lie under a header of {len(header)}"
            raise sheet.source.error(f"{cause}: put quotes round any that holds {sheet.separator!r}", line)
        rows.append(row)
        lines.append(line)
    if len(rows) > 1 and header_key(next(filter(None, rows[-1]))) in _TOTALS:
        rows.pop()
        sheet.source.warn("the row of totals was left out", lines.pop())
    width = _extent(header)
    if sheet.separator and len(rows) > 2 and len(rows[-1]) < width <= min(map(len, rows[:-1])):
        cause = f"the last row has {len(rows[-1])} of {width} cells: is the file cut short?"
        raise sheet.source.error(cause, lines[-1])
    margin = 0
    while not header[margin] and not any(row[margin] for row in rows if len(row) > margin):
        margin += 1
    rows = [row if len(row) == width and not margin else (row + [""] * width)[margin:width] for row in rows]
    return Table(sheet, header[margin:width], sheet.lines[header_index], rows, lines, aliases)


def _with_rows(table: Table) -> Table:
    if not table.rows:
        raise table.sheet.source.error("there are no rows under the header", table.header_line)
    return table


def _extent(row: list[str]) -> int:
    return max(position for position, cell in enumerate(row, 1) if cell)


def _first_full_row(sheet: Sheet) -> int:
    sample = sheet.rows[: 2 * HEADER_SEARCH_ROWS]
    extents = Counter(map(_extent, reversed(sample)))
    width = extents.most_common(1)[0][0]
    return next(index for index, row in enumerate(sample) if _extent(row) >= width)


def _positions(name: str, keys: list[str], aliases: Aliases) -> list[int]:
    for wanted in map(header_key, (name, *aliases.get(name, ()))):
        if wanted in keys:
            return [position for position, key in enumerate(keys) if key == wanted]
    return []


def _missing(required: Sequence[str], row: list[str], aliases: Aliases) -> list[str]:
    keys = list(map(header_key, row))
    return [name for name in required if not _positions(name, keys, aliases)]


def _lacks(names: Sequence[str], headers: list[str], aliases: Aliases) -> str:
    wanted = "; ".join(" or ".join(map(repr, (name, *aliases.get(name, ())[:3]))) for name in names)
    found = ", ".join(map(quoted, headers[:12])) + (", …" if len(headers) > 12 else "")
    return f"no column is headed {wanted}. The headers are {found}"
