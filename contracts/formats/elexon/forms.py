"""Telling from a file's content which form it is in, and which datasets it holds."""

import re
from dataclasses import replace
from pathlib import PurePath

from contracts.formats.elexon.documents import json_rows, xml_rows
from contracts.formats.elexon.legacy_csv import is_legacy, legacy_rows
from contracts.formats.elexon.records import DATASETS, UNIT_LIST, dataset_code
from contracts.formats.elexon.rows import ALIASES, UNIT_IDS, Rows, names_any
from contracts.formats.sheet import Sheet, read_sheets
from contracts.formats.source import Source
from contracts.formats.table import HEADER_SEARCH_ROWS, table_at
from contracts.formats.text import read_text
from contracts.formats.workbook import is_workbook

# JSON with something typed above it is still JSON, and is refused as such.
_JSON_FIELD = re.compile(r'"(bmUnit|nationalGridBmUnit)"\s*:')
_DOCUMENTS = (".md", ".pdf", ".png", ".jpg", ".html", ".docx", ".py")


def datasets_in(source: Source) -> list[Rows] | None:
    """The file's rows, a dataset at a time. None if it is not Elexon's data."""
    if source.name.lower().endswith(_DOCUMENTS):
        return None
    found = [rows for rows in _all_rows(source) if rows is not None]
    return [part for rows in found if rows.cells for part in _by_dataset(rows)] if found else None


def _all_rows(source: Source) -> list[Rows | None]:
    if not is_workbook(source.content()):
        text = read_text(source)
        opening = text[:1000].lstrip()[:1]
        if opening in ("{", "[") or _JSON_FIELD.search(text, 0, 2000):
            return [json_rows(source, text)]
        if opening == "<":
            return [xml_rows(source, text)]
    found: list[Rows | None] = []
    for sheet in read_sheets(source):
        if (headed := _headed_rows(sheet)) is not None:
            found.append(headed)
        elif is_legacy(sheet):
            found += legacy_rows(sheet) or [Rows(sheet, [], [], [])]
    return found


def _headed_rows(sheet: Sheet) -> Rows | None:
    for index, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        if sum(names_any(row, field) for field in ALIASES) > 1:
            table = table_at(sheet, index, {})
            rows = Rows(sheet, table.headers, table.rows, table.lines)
            return rows if rows.has(*UNIT_IDS, "timeFrom", "levelFrom", "rate1", "dataset") else None
    return None


def _by_dataset(rows: Rows) -> list[Rows]:
    if rows.has("activeFlag"):  # The legacy API keeps superseded rows, marked N.
        flags = [cell.upper()[:1] in ("N", "F") for cell in rows.get("activeFlag").cells]
        rows = rows.grouped(["old" if flag else "live" for flag in flags]).get(
            "live", replace(rows, cells=[])
        )
    if any(rows.get("dataset").cells):
        codes = list(map(dataset_code, rows["dataset"].texts()))
        return [replace(part, dataset=code) for code, part in rows.grouped(codes).items()]
    return [replace(rows, dataset=_implied_dataset(rows))] if rows.cells else []


def _implied_dataset(rows: Rows) -> str:
    """PN, MEL and MIL have the same fields, as do the rates, so there the file's name has to tell."""
    if rows.has("pairId"):
        return "BOD"
    if rows.has("acceptanceNumber"):
        return "BOALF"
    if rows.dataset:
        return dataset_code(rows.dataset)
    if not rows.has("time", "timeFrom", "timeTo", "settlementDate"):
        return UNIT_LIST
    source = rows.sheet.source
    words = re.findall("[A-Za-z]+", PurePath(source.name).name)
    if len(named := DATASETS.intersection(map(dataset_code, words))) != 1:
        raise source.error("nothing says which dataset this is: add a 'dataset' column, or name it as PN.csv")
    [dataset] = named
    source.warn(f"there is no 'dataset' column, so the rows were taken as {dataset} from the file's name")
    return dataset
