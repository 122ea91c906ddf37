"""A CSV file or a worksheet as rows of text, before any header is looked for."""

import csv
import io
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from contracts.formats.numbers import decimal_mark_shown
from contracts.formats.source import Source, quoted, quoted_list
from contracts.formats.text import read_text
from contracts.formats.workbook import is_workbook, worksheets

_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_PLAIN_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
_SAMPLE_CHARACTERS = 20_000
_SAMPLE_CELLS = 200_000


@dataclass
class Sheet:
    """The rows that hold anything, with their cells trimmed, and the line on which each begins."""

    source: Source
    rows: list[list[str]]
    lines: list[int]
    separator: str | None  # None in a workbook.
    name: str = ""

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the file as a whole uses, if that can be told."""
        if self.separator == ",":
            return "."
        cells = set(islice(chain.from_iterable(self.rows), _SAMPLE_CELLS))
        marks = set(map(decimal_mark_shown, cells)) - {None}
        return marks.pop() if len(marks) == 1 else None


def read_sheets(source: Source) -> list[Sheet]:
    """The one sheet of a CSV file, or each visible sheet of a workbook that holds anything."""
    if is_workbook(source.opening()):
        found = worksheets(source.content(), source).items()
        sheets = _asked_for([Sheet(source, rows, lines, None, name) for name, (rows, lines) in found], source)
    else:
        sheets = [_csv_sheet(read_text(source), source)]
    if not any(sheet.rows for sheet in sheets):
        raise source.error("it is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _asked_for(sheets: list[Sheet], source: Source) -> list[Sheet]:
    asked = {name.strip().casefold(): name for name in source.sheets}
    chosen = [sheet for sheet in sheets if sheet.name.strip().casefold() in asked]
    if absent := asked.keys() - {sheet.name.strip().casefold() for sheet in chosen}:
        cause = f"it has no sheet {quoted(asked[min(absent)])}, only {quoted_list(s.name for s in sheets)}"
        if not source.shares_sheets:
            raise source.error(cause)
        if not chosen:
            source.warn(cause)
    return chosen or sheets


def _csv_sheet(text: str, source: Source) -> Sheet:
    if hint := _SEPARATOR_HINT.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = _likely_separator(text)
    if separator in '"\r ':
        raise source.error(f"{separator!r} cannot separate cells: use commas, semicolons or tabs", 1)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    rows, lines, line = [], [], 1
    unclosed = "a quotation mark is never closed: close it, or copy the file again if it is cut short"
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not cells[0].startswith("```"):
                rows.append(cells)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise source.error(unclosed, line) from None
    if rows and '"' in text and _ends_inside_quotes(text, lines[-1], separator):
        raise source.error(unclosed, lines[-1])
    return Sheet(source, rows, lines, separator)


def _ends_inside_quotes(text: str, last_row_line: int, separator: str) -> bool:
    """An open quote swallows all that follows it, so a line added after the last row would not come back."""
    tail = islice(io.StringIO(text + "\nend", newline=None), last_row_line - 1, None)
    return list(csv.reader(tail, delimiter=separator, skipinitialspace=True))[-1] != ["end"]


def _likely_separator(text: str) -> str:
    """The one on most lines. A comma between digits may be a decimal mark, so it casts no vote."""
    sample = _QUOTED.sub("x", text[:_SAMPLE_CHARACTERS]).splitlines()
    lines = [line.strip(" ") for line in sample if not line.startswith("# ")]
    votes = {separator: sum(separator in line for line in lines) for separator in ";\t|"}
    best = max(votes, key=votes.__getitem__)
    plain_commas = sum(bool(_PLAIN_COMMA.search(line)) for line in lines)
    any_commas = sum("," in line for line in lines)
    return best if votes[best] >= max(plain_commas, any_commas / 2, 1) else ","
