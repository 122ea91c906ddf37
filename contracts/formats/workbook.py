"""Excel workbooks, with each cell spelt as a clean CSV file would spell it."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta

from contracts.formats.numbers import StoredNumber
from contracts.formats.source import Source, quoted
from contracts.problems import ProblemError, refusal

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HALF_SECOND = timedelta(milliseconds=500)
_MAX_CELLS = 20_000_000

NumberedRows = tuple[list[list[str]], list[int]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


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


def worksheets(content: bytes, source: Source) -> dict[str, NumberedRows]:
    """Each visible sheet's rows that hold anything, and their numbers. A formula gives its saved value."""
    if content.startswith(_OLD_EXCEL):
        raise source.error("it is an old .xls workbook, or has a password: save it as plain xlsx or CSV")
    try:
        _check_archive(content, source)
        return _visible_sheets(content, source)
    except ProblemError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise source.error("the workbook is damaged or cut short: save it again as xlsx or CSV") from error


def _check_archive(content: bytes, source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        source.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        if "[Content_Types].xml" not in archive.namelist():
            raise source.error(
                "it is a zip archive but no xlsx workbook: unzip it, or save it as xlsx or CSV"
            )


def _visible_sheets(content: bytes, source: Source) -> dict[str, NumberedRows]:
    import openpyxl  # Slow to load. It parses through defusedxml.

    with warnings.catch_warnings(action="ignore"):  # Of styles and extensions, which hold no data.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            sheet.reset_dimensions()  # Many writers state a wrong size.
        return {sheet.title: _numbered(sheet.iter_rows(values_only=True), source) for sheet in sheets}


def _numbered(values: Iterable[tuple[object, ...]], source: Source) -> NumberedRows:
    rows, lines, size = [], [], 0
    for line, row in enumerate(values, 1):
        if (size := size + len(row) + 1) > _MAX_CELLS:
            raise source.error(f"the sheet spans more than {_MAX_CELLS:,} cells: split it", line, status=413)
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
