"""Telling NESO's flows, and a table of the units behind boundaries, from other tables."""

from contracts.formats.elexon import rows
from contracts.formats.elexon.network.names import names_a_boundary
from contracts.formats.headings import header_key
from contracts.formats.sheet import Sheet
from contracts.formats.table import Table, possible_headers, table_at

FLOWS, BOUNDARIES = "FLOWS", "BOUNDARIES"

_ALIASES = {
    "boundary": ["constraint group", "constraint", "boundary id", "boundary name", "behind"],
    "limit": ["limit (MW)"],
    "flow": ["flow (MW)"],
    "unit": ["units", "BM units", *(name for id_ in rows.UNIT_IDS for name in (id_, *rows.ALIASES[id_]))],
    "GSP group": ["gspGroupId", *rows.ALIASES["gspGroupId"]],
    "factor": ["sensitivity", "sensitivity factor", "shift factor", "PTDF", "effectiveness", "weight"],
}
_FIELDS = {header_key(name): field for field, names in _ALIASES.items() for name in (field, *names)}


def network_table(sheet: Sheet) -> Table | None:
    for index, header in enumerate(possible_headers(sheet)):
        fields = {_FIELDS.get(header_key(cell)) for cell in header}
        if "boundary" in fields and fields & {"limit", "flow"}:
            return table_at(sheet, index, _ALIASES)
        if fields & {"unit", "GSP group"}:
            names_boundaries = "boundary" in fields or any(map(names_a_boundary, header))
            if names_boundaries and not rows.names_any(header, "dataset", "timeFrom", "time"):
                return table_at(sheet, index, _ALIASES)
    return None


def holds_flows(table: Table) -> bool:
    return "boundary" in table and ("limit" in table or "flow" in table)
