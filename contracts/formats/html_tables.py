"""The tables of a web page, which many sites offer for download under the name of a workbook."""

import re
from html.parser import HTMLParser

from contracts.formats.source import Source
from contracts.formats.workbook import MAX_CELLS, NumberedRows, too_many_cells

_HTML = re.compile(
    r"\s*<(?:.{0,2000}?<)??(?:!doctype html|html|table|body|meta)\b", re.IGNORECASE | re.DOTALL
)
_BLOCKS = frozenset(("tr", "table", "caption", "p", "div", "h1", "h2", "h3", "h4"))
_UNSEEN = frozenset(("script", "style", "title", "xml"))
_WIDEST_SPAN = 1000


def is_html(text: str) -> bool:
    return _HTML.match(text) is not None


def html_rows(text: str, source: Source) -> NumberedRows:
    """Every table's rows in turn. Text outside them makes rows of one cell, as titles and notes do."""
    page = _Page(source)
    try:
        page.feed(text)
        page.close()
    except AssertionError:  # How the parser meets a declaration that it does not know.
        raise source.error("the HTML is damaged: download it again", page.getpos()[0]) from None
    if page.open_tables:
        raise source.error("the HTML table is never closed: is the file cut short?", page.getpos()[0])
    page.end_row()
    return page.rows, page.lines


class _Page(HTMLParser):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.lines: list[int] = []
        self.open_tables = self._size = 0
        self._source, self._line, self._unseen = source, 1, False
        self._row: list[str] = []
        self._text: list[str] = []
        self._spans: tuple[int, int] | None = None  # The open cell's columns and rows.
        self._from_above: dict[
            int, tuple[str, int]
        ] = {}  # By column: a cell, and how many more rows it fills.

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._unseen |= tag in _UNSEEN
        self.open_tables += tag == "table"
        if tag in ("td", "th"):
            self._end_cell()
            self._spans = (_span(dict(attrs).get("colspan")), _span(dict(attrs).get("rowspan")))
        else:
            self._break(tag)

    def handle_endtag(self, tag: str) -> None:
        self._unseen &= tag not in _UNSEEN
        self.open_tables -= tag == "table" and self.open_tables > 0
        self._end_cell() if tag in ("td", "th") else self._break(tag)

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._text.append(data)

    def _break(self, tag: str) -> None:
        if tag in ("tr", "table") or (tag in _BLOCKS and not self._spans):
            self.end_row()
        elif tag == "br" or tag in _BLOCKS:
            self._text.append(" ")

    def _end_cell(self) -> None:
        text = " ".join("".join(self._text).split())
        if self._spans or text:
            columns, rows = self._spans or (1, 1)
            self._fill_from_above()
            for cell in [text] + [""] * (columns - 1):
                if rows > 1:
                    self._from_above[len(self._row)] = (cell, rows - 1)
                self._add(cell)
        self._text, self._spans = [], None

    def _fill_from_above(self) -> None:
        while (column := len(self._row)) in self._from_above:
            cell, rows = self._from_above.pop(column)
            if rows > 1:
                self._from_above[column] = (cell, rows - 1)
            self._add(cell)

    def _add(self, cell: str) -> None:
        self._row.append(cell)
        self._size += 1
        if self._size > MAX_CELLS:
            raise too_many_cells(self._source)

    def end_row(self) -> None:
        self._end_cell()
        if self._row:
            self._fill_from_above()
        if any(self._row):
            self.rows.append(self._row)
            self.lines.append(self._line)
        self._row, self._line = [], self.getpos()[0]


def _span(text: str | None) -> int:
    return max(1, min(int(text[:4]), _WIDEST_SPAN)) if text and text.isdecimal() else 1
