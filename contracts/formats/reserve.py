"""Reserve's own tables: offers, and the times of calls."""

from collections.abc import Callable
from datetime import UTC, datetime, time
from typing import Any

from contracts.formats.column import Column
from contracts.formats.source import Source, quoted
from contracts.formats.table import headed_utc, read_table
from contracts.formats.times import LONDON, read_clock
from contracts.problems import ProblemError
from contracts.reserve import Offer
from contracts.validation import validate

_OFFER_ALIASES = {
    "provider": ["name", "id", "site"],
    "mw": ["capacity (MW)", "power (MW)", "max_mw"],
    "price": ["price (£/MWh)", "utilisation_price", "utilisation price (£/MWh)"],
    "min_mw": ["minimum (MW)"],
}
_OPTIONAL_TERMS: dict[str, Callable[[Column], list[Any]]] = {
    "min_mw": lambda column: column.numbers("MW"),
    "all_or_nothing": Column.flags,
    "response_minutes": Column.numbers,
    "max_minutes": Column.integers,
    "recovery_minutes": Column.numbers,
    "rested_minutes": Column.numbers,
    "calls_left": Column.integers,
}
_CALL_NAMES = ("start", "start time", "call time", "datetime", "timestamp", "time", "date")
_CALL_HEADERS = [name + zone for name in _CALL_NAMES for zone in ("", " (UTC)")][1:]


def read_offers(source: Source) -> list[Offer]:
    """A row for each provider, with a column for each field of an offer."""
    table = read_table(source, ["provider", "mw", "price"], _OFFER_ALIASES)
    columns: dict[str, list[Any]] = {
        "provider": table["provider"].texts(),
        "mw": table["mw"].numbers("MW"),
        "price": table["price"].numbers("/MWh"),
    }
    columns |= {name: table.get(name).optional(read) for name, read in _OPTIONAL_TERMS.items()}
    if unused := ", ".join(map(quoted, table.other_headers(columns))):
        source.warn(f"these columns are no terms of an offer, and were left out: {unused}")
    offers, lines = [], dict[str, int]()
    for row, cells in enumerate(zip(*columns.values(), strict=True)):
        try:
            offers.append(offer := validate(Offer, dict(zip(columns, cells, strict=True))))
        except ProblemError as error:
            raise table.error(row, error.problem.detail) from None
        if (first := lines.setdefault(offer.provider, table.lines[row])) != table.lines[row]:
            raise table.error(
                row, f"provider {quoted(offer.provider)} is also on line {first}: give it one offer"
            )
    return offers


def read_call_times(source: Source) -> list[datetime]:
    """When each call began: in one column, or in a date and a time. British time, unless it says UTC."""
    table = read_table(source, ["start"], {"start": _CALL_HEADERS})
    column = table["start"]
    zone = UTC if headed_utc(column) else LONDON
    split = read_clock(column.cells[0]) is not None
    if unused := ", ".join(map(quoted, table.other_headers(["start", "date"] if split else ["start"]))):
        source.warn(f"times with no offset were read in {zone}, and these columns were left out: {unused}")
    if split:
        return column.localised(column.on_days(table["date"].dates()), zone)
    moments = column.moments()
    timeless = [row for row, at in enumerate(moments) if at.time() == time()]
    # A workbook spells a bare date as its midnight.
    for row in timeless:
        if len(timeless) == len(moments) or ":" not in column.cells[row]:
            raise column.error(row, "has no time of day: add the time at which the call began")
    return column.localised(moments, zone)
