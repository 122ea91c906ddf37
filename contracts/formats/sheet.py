"""A CSV file, a worksheet or any other file of cells as rows of text, before any header is looked for."""

import csv
import io
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from contracts.formats.html_tables import html_rows, is_html
from contracts.formats.numbers import decimal_mark_shown
from contracts.formats.source import UNCLEAR, Source, quoted, quoted_list
from contracts.formats.text import read_text
from contracts.formats.workbook import is_parquet, is_workbook, parquet_rows, worksheets
from contracts.problems import FieldProblem, Problem, ProblemError

_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_PLAIN_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
_SAMPLE_CHARACTERS = 20_000
_SAMPLE_CELLS = 200_000
_NOT_PLAIN_CSV = re.compile(rb"[\0{<]|\A.{0,3}\s*\[", re.DOTALL)
_BYTES_A_CHARACTER = 5  # One in the text, and four in the buffer that the CSV reader takes it from.


@dataclass
class Sheet:
    """The rows that hold anything, with their cells trimmed, and the line on which each begins."""

    source: Source
    rows: list[list[str]]
    lines: list[int]
    separator: str | None  # None unless it is CSV.
    name: str = ""

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the file as a whole uses, if that can be told."""
        if self.separator == ",":
            return "."
        cells = set(islice(chain.from_iterable(self.rows), _SAMPLE_CELLS))
        marks = set(map(decimal_mark_shown, cells)) - {None}
        return marks.pop() if len(marks) == 1 else None


def holds_cells(source: Source) -> bool:
    """Whether it is a workbook or Parquet, and so not to be read as text."""
    return is_workbook(opening := source.opening()) or is_parquet(opening)


def read_sheets(source: Source) -> list[Sheet]:
    """A file's one sheet, or each visible sheet of a workbook that holds anything and is not ruled out."""
    refuse_csv_too_large_to_hold(source)
    if is_workbook(opening := source.opening()):
        found = worksheets(source).items()
        sheets = _asked_for([Sheet(source, rows, lines, None, name) for name, (rows, lines) in found], source)
    elif is_parquet(opening):
        sheets = [Sheet(source, *parquet_rows(source), None)]
    elif is_html(text := read_text(source)):
        sheets = [Sheet(source, *html_rows(text, source), None)]
    else:
        sheets = [_csv_sheet(text, source)]
    if not any(sheet.rows for sheet in sheets):
        raise source.error("it is empty")
    return [sheet for sheet in sheets if sheet.rows]


def refuse_csv_too_large_to_hold(source: Source) -> None:
    """Judged from a sample of each chunk, with none kept. It errs low, to refuse nothing readable."""
    limit = source.max_memory_bytes
    if limit is None or holds_cells(source) or _NOT_PLAIN_CSV.search(source.opening()):
        return
    needed = sum(_least_bytes_to_hold(chunk) for chunk in source.chunks())
    if needed > limit:
        cause = (
            f"its rows need at least {needed >> 20:,} MB, and a worker may use {limit >> 20:,} MB: split it"
        )
        raise source.error(cause, status=413)


def _least_bytes_to_hold(chunk: bytes) -> int:
    sample = chunk[:_SAMPLE_CHARACTERS]
    text = sample.partition(b"\n")[2].rpartition(b"\n")[0].decode(errors="ignore")
    try:
        rows = _csv_sheet(text, Source("sample", b"")).rows
    except ProblemError:  # The sample cuts through a quoted cell.
        return 0
    cells = (cell for row in rows for cell in row if len(cell) > 1)  # Python shares the shorter ones.
    held = _BYTES_A_CHARACTER * len(text) + sum(map(sys.getsizeof, chain(rows, cells)))
    return held * len(chunk) // len(sample)


def one_sheet(fitting: Sequence[Sheet], sheets: Sequence[Sheet]) -> Sheet:
    """The only one of a file's sheets that holds what is wanted. If several do, the user is asked."""
    sheet, source = fitting[0], fitting[0].source
    if len(fitting) > 1:
        question = f"which sheet is meant? Give one of {quoted_list(each.name for each in fitting)}"
        detail = source.error(f"{question}, as --sheet or as an upload's sheet").problem.detail
        errors = [FieldProblem(field="sheet", message=question)]
        raise ProblemError(Problem(title=UNCLEAR, status=422, detail=detail, errors=errors))
    others = [each.name for each in sheets if each is not sheet and len(each.rows) > 1]
    if others and not source.sheets:
        source.warn(f"the sheet {quoted(sheet.name)} was read, and not {quoted_list(others)}")
    source.sheet_read = sheet.name if len(sheets) > 1 else ""
    return sheet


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
