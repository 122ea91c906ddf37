"""Other people's files in, contracts out. Every file that the product takes is read through here."""

from contracts.formats.column import Column
from contracts.formats.csv_output import csv_text
from contracts.formats.headings import header_key
from contracts.formats.source import Source, sources_in
from contracts.formats.table import Table, read_table
from contracts.formats.text import read_json, read_text, utf8_bytes
from contracts.formats.workbook import name_sheets

__all__ = [
    "Column",
    "Source",
    "Table",
    "csv_text",
    "header_key",
    "name_sheets",
    "read_json",
    "read_table",
    "read_text",
    "sources_in",
    "utf8_bytes",
]
