"""Telling from a file's content which form it is in, and which datasets it holds."""

import re
from dataclasses import replace
from pathlib import PurePath

from contracts.formats.column import Column
from contracts.formats.elexon.documents import json_rows, xml_rows
from contracts.formats.elexon.legacy_csv import is_legacy, legacy_rows
from contracts.formats.elexon.network.tables import network_table
from contracts.formats.elexon.records import DATASETS, UNIT_LIST, dataset_code
from contracts.formats.elexon.rows import ALIASES, UNIT_IDS, Rows, names_any
from contracts.formats.html_tables import is_html
from contracts.formats.sheet import Sheet, holds_cells, read_sheets, refuse_csv_too_large_to_hold
from contracts.formats.source import Source, quoted
from contracts.formats.table import Table, possible_headers, table_at
from contracts.formats.text import is_text, read_text
from contracts.formats.workbook import is_plain_archive
from contracts.problems import ProblemError

# JSON with something typed above it is still JSON, and is refused as such.
_JSON_FIELD = re.compile(r'"(bmUnit|nationalGridBmUnit)"\s*:')
_DOCUMENTS = (".md", ".pdf", ".png", ".jpg", ".html", ".docx", ".doc", ".ppt", ".msg", "thumbs.db", ".py")
_DATA = (".csv", ".json", ".xml", ".csv.gz", ".json.gz", ".xls", ".xlsx", ".parquet")
_MARKET_WORD = re.compile(
    rb"HDR|bm_?u|dataset|record_?type|level_?from|constraint.?group|boundary[,;\t]|[,;\t]boundary"
    rb"|<response|\d{14}|\A.{0,3}\s*[\[{<].{0,200}\Z",
    re.IGNORECASE | re.DOTALL,
)
_HEAD_BYTES = 2**18
_ELEXON_ID = re.compile(r"[TEIMVC2]_[\w-]{3,}")


def datasets_in(source: Source) -> list[Rows | Table] | None:
    """The file's rows, a dataset at a time, and its tables of the network. None if it holds neither."""
    if (
        source.name.lower().endswith(_DOCUMENTS)
        or is_plain_archive(source)
        or _opens_as_another_table(source)
    ):
        return None
    try:
        all_rows, tables = _contents(source)
        found = [rows for rows in all_rows if not rows.headers or _is_market_data(rows)]
    except ProblemError:
        if _may_be_market_data(source):
            raise
        return None
    if not found and not tables:
        return None
    return [*(part for rows in found if rows.cells for part in _by_dataset(rows)), *tables]


def _opens_as_another_table(source: Source) -> bool:
    """A table's kind shows in its first rows, so a long one of another kind need not be unpacked."""
    head = source.opening(_HEAD_BYTES)
    if len(head) < _HEAD_BYTES or b"\0" in head or holds_cells(source) or re.search(rb"[{<]", head):
        return False
    try:
        [sheet] = read_sheets(Source(source.name, head.rpartition(b"\n")[0]))
        return _headed_rows(sheet) is None and not is_legacy(sheet) and network_table(sheet) is None
    except ProblemError:
        return False


def _may_be_market_data(source: Source) -> bool:
    """Of a file that cannot be read. If it may be, to pass it over could lose part of the market."""
    if holds_cells(source) or _datasets_named(source):
        return True
    if not source.data.strip() or not is_text(source):
        return source.name.lower().endswith(_DATA)
    return _MARKET_WORD.search(source.opening().replace(b"\0", b"")) is not None


def _contents(source: Source) -> tuple[list[Rows], list[Table]]:
    if not holds_cells(source):
        refuse_csv_too_large_to_hold(source)
        text = read_text(source)
        opening = text[:1000].lstrip()[:1]
        if opening in ("{", "[") or _JSON_FIELD.search(text, 0, 2000):
            return json_rows(source, text), []
        if opening == "<" and not is_html(text):
            return [rows] if (rows := xml_rows(source, text)) else [], []
        del text
    found: list[Rows] = []
    tables, strangers = [], []
    for sheet in read_sheets(source):
        if (table := network_table(sheet)) is not None:
            tables.append(table)
        if (headed := _headed_rows(sheet)) is not None:  # A table of boundaries may list units' ids too.
            found.append(headed)
        elif is_legacy(sheet):
            found += legacy_rows(sheet) or [Rows(sheet, [], [], [])]
        elif table is None:
            strangers.append(sheet.name)
    for name in strangers if found or tables else ():
        source.warn(f"the sheet {quoted(name)} was passed over, as it is not Balancing Mechanism data")
    return found, tables


def _headed_rows(sheet: Sheet) -> Rows | None:
    for index, header in enumerate(possible_headers(sheet)):
        if not any(names_any(header, field) for field in ALIASES):
            continue
        if names_any(header, "fuelType", "nationalGridBmUnit") and not names_any(header, "bmUnit"):
            sheet = _with_ids_headed(sheet, index)
            header = sheet.rows[index]
        if sum(names_any(header, field) for field in ALIASES) > 1:
            if not _is_market_data(Rows(sheet, header, [], [])):
                return None
            table = table_at(sheet, index, {})
            return Rows(sheet, table.headers, table.rows, table.lines)
    return None


def _with_ids_headed(sheet: Sheet, index: int) -> Sheet:
    """Each list of units has its own heading for Elexon's ids, but the ids have a form of their own."""
    header = list(sheet.rows[index])
    for position, heading in enumerate(header):
        cells = [row[position] for row in sheet.rows[index + 1 : index + 200] if position < len(row)]
        if not names_any([heading], *ALIASES) and Column(sheet, heading, cells, []).mostly(
            _ELEXON_ID.fullmatch
        ):
            header[position] = "bmUnit"
            return replace(sheet, rows=[*sheet.rows[:index], header, *sheet.rows[index + 1 :]])
    return sheet


def _is_market_data(rows: Rows) -> bool:
    """Other tables name units too, such as metered volumes and the prices of acceptances."""
    if rows.has("dataset") or rows.dataset or rows.has("levelFrom", "levelTo", "rate1"):
        return rows.has(*UNIT_IDS, "timeFrom", "levelFrom", "rate1", "dataset")
    if rows.has("time", "timeFrom"):
        return bool(_datasets_named(rows.sheet.source))
    ties_ids = all(map(rows.has, UNIT_IDS))
    return _is_unit_list(rows) and (
        ties_ids or (rows.has(*UNIT_IDS) and rows.has("fuelType", "REG FUEL TYPE", "gspGroupId"))
    )


def _is_unit_list(rows: Rows) -> bool:
    return not rows.has("time", "timeFrom", "timeTo", "settlementDate", "acceptanceNumber", "pairId")


def _datasets_named(source: Source) -> frozenset[str]:
    return DATASETS.intersection(map(dataset_code, re.findall("[A-Za-z]+", PurePath(source.name).name)))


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
    if _is_unit_list(rows):
        return UNIT_LIST
    source = rows.sheet.source
    if len(named := _datasets_named(source)) != 1:
        raise source.error("nothing says which dataset this is: add a 'dataset' column, or name it as PN.csv")
    [dataset] = named
    source.warn(f"there is no 'dataset' column, so the rows were taken as {dataset} from the file's name")
    return dataset
