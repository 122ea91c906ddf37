"""The legacy CSV form: rows with no header, between an HDR line and an FTR line that counts them."""

from collections import defaultdict
from collections.abc import Iterator

from contracts.formats.column import Column
from contracts.formats.elexon.records import DATASETS, PARAMETERS, RATES, dataset_code
from contracts.formats.elexon.rows import Rows
from contracts.formats.sheet import Sheet
from contracts.formats.source import quoted

_SEGMENT = ["timeFrom", "levelFrom", "timeTo", "levelTo"]
_FLAGS = ["deemedBoFlag", "soFlag", "storFlag", "rrInstructionFlag", "rrScheduleFlag"]
_ACCEPTANCE = ["acceptanceNumber", "acceptanceTime"]
_RATES = ["rate1", "elbow2", "rate2", "elbow3", "rate3"]


def is_legacy(sheet: Sheet) -> bool:
    """Without its HDR line, the form is known by a first row that starts with a record type."""
    first_cells = [_trimmed(row)[0] for row in sheet.rows[:20]]
    headed = any(cell.upper() == "HDR" for cell in first_cells)
    return headed or (dataset_code(first_cells[0]) in DATASETS and len(_trimmed(sheet.rows[0])) > 3)


def legacy_rows(sheet: Sheet) -> list[Rows]:
    groups: dict[tuple[str, tuple[str, ...]], tuple[list[list[str]], list[int]]]
    groups = defaultdict(lambda: ([], []))
    for row, line in _counted_rows(sheet):
        dataset = dataset_code(row[0])
        headers = _headers(dataset, row)
        # Only a ramp curve may stop early, as its later rates are optional.
        shortest = len(headers) - (4 if dataset in RATES else 0)
        if not shortest <= len(row) <= len(headers):
            cause = f"a {row[0]} row has {len(headers)} cells ({', '.join(headers)}), but this has {len(row)}"
            raise sheet.source.error(cause, line)
        cells, lines = groups[dataset, headers]
        cells.append(row + [""] * (len(headers) - len(row)))
        lines.append(line)
    return [Rows(sheet, headers, *group, dataset) for (dataset, headers), group in groups.items()]


def _headers(dataset: str, row: list[str]) -> tuple[str, ...]:
    if dataset == "BOD":
        fields = ["pairId", *_SEGMENT, "bid", "offer"]
    elif dataset == "BOALF":  # Flags were added over the years, always at the end of the others.
        fields = [*_ACCEPTANCE, *_FLAGS[: max(1, len(row) - 8)], *_SEGMENT]
    elif dataset in RATES or dataset in PARAMETERS:
        period = ["settlementPeriod"] if len(row) > 2 and len(row[2]) <= 2 else []
        fields = [*period, "time", *(_RATES if dataset in RATES else ["value"])]
    elif dataset in DATASETS:
        fields = ["settlementPeriod", *_SEGMENT]
    else:
        return ("recordType", *map(str, range(1, len(row))))
    return ("recordType", "bmUnit", *fields)


def _counted_rows(sheet: Sheet) -> list[tuple[list[str], int]]:
    """The rows of data, once every FTR count has been checked. Files may be joined end to end."""
    counted: list[tuple[list[str], int]] = []
    block_start, header_line, closed = 0, None, False
    for row, line in _below_titles(sheet):
        kind = row[0].upper()
        if kind == "HDR" and header_line is None:
            block_start, header_line = len(counted), line
        elif kind == "HDR":
            raise sheet.source.error(
                f"the data under line {header_line} has no FTR line: it is cut short", line
            )
        elif kind == "FTR":
            _check_count(sheet, row, line, len(counted) - block_start)
            block_start, header_line, closed = len(counted), None, True
        elif len(row) > 1 or dataset_code(kind) in DATASETS:  # Else it is a note that someone has added.
            counted.append((row, line))
    if header_line is not None:
        raise sheet.source.error("the file ends with no FTR line: it is cut short", sheet.lines[-1])
    if not closed or block_start < len(counted):
        sheet.source.warn("no FTR line counts the last rows, so they cannot be checked for completeness")
    return counted


def _check_count(sheet: Sheet, footer: list[str], line: int, rows: int) -> None:
    [count] = Column(sheet, "FTR count", footer[1:2] or [""], [line]).integers()
    if count != rows:
        cause = f"FTR counts {quoted(footer[1])} rows but there are {rows}: the file is cut short or edited"
        raise sheet.source.error(cause, line)


def _below_titles(sheet: Sheet) -> Iterator[tuple[list[str], int]]:
    started = False
    for row, line in zip(map(_trimmed, sheet.rows), sheet.lines, strict=True):
        if started := started or row[0].upper() == "HDR" or dataset_code(row[0]) in DATASETS:
            yield row, line


def _trimmed(row: list[str]) -> list[str]:
    """Spreadsheets pad every row to the widest, and may leave a margin."""
    if row[0] and row[-1]:
        return row
    filled = [position for position, cell in enumerate(row) if cell]
    return row[filled[0] : filled[-1] + 1]
