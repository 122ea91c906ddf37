"""Workbooks and Parquet files, with each cell spelt as a clean CSV file would spell it.

openpyxl reads xlsx because it streams. calamine, which reads the rest, first lays out every cell between a
sheet's corners, and aborts the process if they are far apart.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta

from contracts.formats.numbers import StoredNumber
from contracts.formats.source import Source, quoted
from contracts.problems import ProblemError, refusal

MAX_CELLS = 20_000_000
_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15"
_HALF_SECOND = timedelta(milliseconds=500)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"""-repeated\s*=\s*["'](\d+)""")
_PARQUET_BATCH_ROWS = 256

NumberedRows = tuple[list[list[str]], list[int]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def is_parquet(content: bytes) -> bool:
    return content.startswith(_PARQUET)


def is_plain_archive(source: Source) -> bool:
    """Whether it is a zip archive, and no workbook."""
    if not source.opening().startswith(_ZIP):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(source.content())).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return source.name.lower().endswith(".zip")
    return not any(name.startswith("xl/") or name == "content.xml" for name in names)


def too_many_cells(source: Source) -> ProblemError:
    return source.error(f"it spans more than {MAX_CELLS:,} cells: split it", status=413)


def name_sheets(names: Sequence[str] | None, *sources: Source | None) -> None:
    """Has only these sheets read, in whichever of a command's or an upload's files are workbooks."""
    if not names:
        return
    workbooks = [source for source in sources if source and is_workbook(source.opening())]
    if not workbooks:
        raise refusal(f"The sheet {quoted(names[0])} was asked for, but no file is a workbook.")
    for source in workbooks:
        source.sheets, source.shares_sheets = names, len(workbooks) > 1


def sheets_named(sources: Iterable[Source | None]) -> list[str]:
    """What `name_sheets` was given, for sending on with the files."""
    return list(dict.fromkeys(name for source in sources if source for name in source.sheets))


def worksheets(source: Source) -> dict[str, NumberedRows]:
    """Each visible sheet's rows that hold anything, and their numbers. A formula gives its saved value."""
    if is_plain_archive(source):
        raise source.error("it is a zip archive but no workbook: unzip it, or save it as xlsx or CSV")
    content = source.content()
    with _refusing(
        source, "the workbook is damaged, cut short or has a password: save it as plain xlsx or CSV"
    ):
        if content.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                source.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
                if "content.xml" not in archive.namelist():
                    return _by_openpyxl(content, source)
                _check_ods_extent(archive.read("content.xml"), source)
        return _by_calamine(content, source)


def parquet_rows(source: Source) -> NumberedRows:
    """The columns' names, and then the rows. It is unpacked a few rows at a time, up to the limit."""
    from arro3.io import read_parquet  # Slow to load.

    def rows() -> Iterator[Sequence[object]]:
        reader, size = read_parquet(io.BytesIO(source.content()), batch_size=_PARQUET_BATCH_ROWS), 0
        yield reader.schema.names
        for batch in reader:
            source.check_unpacked_size(size := size + batch.nbytes)
            columns = [column.to_pylist() for column in batch.columns]
            # A column of categories holds each text once, however many rows have it.
            size += sum(len(cell) for column in columns for cell in column if isinstance(cell, str))
            yield from zip(*columns, strict=True)

    with _refusing(source, "the Parquet file is damaged or cut short: copy it again"):
        return _numbered(rows(), source)


@contextmanager
def _refusing(source: Source, cause: str) -> Iterator[None]:
    """The libraries have no one error for a damaged file, and a panic in Rust is not even an `Exception`."""
    try:
        yield
    except BaseException as error:
        damaged = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not damaged or isinstance(error, ProblemError | ImportError | MemoryError):
            raise
        raise source.error(cause) from error


def _by_openpyxl(content: bytes, source: Source) -> dict[str, NumberedRows]:
    import openpyxl  # Slow to load. It parses through defusedxml.

    with warnings.catch_warnings(action="ignore"):  # Of styles and extensions, which hold no data.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            sheet.reset_dimensions()  # Many writers state a wrong size.
        return {sheet.title: _numbered(sheet.iter_rows(values_only=True), source) for sheet in sheets}


def _by_calamine(content: bytes, source: Source) -> dict[str, NumberedRows]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
    sheets = [book.get_sheet_by_name(s.name) for s in book.sheets_metadata if (s.typ, s.visible) == shown]
    if sum((sheet.end[0] + 1) * (sheet.end[1] + 1) for sheet in sheets if sheet.end) > MAX_CELLS:
        raise too_many_cells(source)
    return {sheet.name: _numbered(sheet.to_python(skip_empty_area=False), source) for sheet in sheets}


def _check_ods_extent(xml: bytes, source: Source) -> None:
    """A few bytes can say that a cell is repeated a million times."""
    earlier = rows = columns = height = width = 0
    for tag in _ODS_TAG.finditer(xml):
        count = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            earlier, rows, height, width = earlier + height * width, 0, 0, 0
        elif tag[1] == b"table-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value" in tag[2] or b"formula" in tag[2]:
                height, width = rows, max(width, columns)
        if earlier + height * width > MAX_CELLS:
            raise too_many_cells(source)


def _numbered(values: Iterable[Sequence[object]], source: Source) -> NumberedRows:
    rows, lines, size = [], [], 0
    for line, row in enumerate(values, 1):
        if (size := size + len(row) + 1) > MAX_CELLS:
            raise too_many_cells(source)
        if any(cells := [_spelt(value) for value in row]):
            rows.append(cells)
            lines.append(line)
    return rows, lines


def _spelt(value: object) -> str:
    """Times are stored as fractions of a day, so they are rounded to the second."""
    match value:
        case None:
            return ""
        case float():
            return StoredNumber(int(value) if value.is_integer() else value)
        case datetime():
            return (value + _HALF_SECOND).isoformat(" ", "seconds")
        case time():
            return _spelt(datetime.combine(datetime.min, value) - datetime.min)
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value).strip()
