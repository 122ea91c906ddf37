"""The columns of a forecast or price table, and the units that their headers state."""

import re
import unicodedata
from typing import NamedTuple

from contracts.formats.column import Column
from contracts.formats.source import quoted
from contracts.formats.table import Table, header_key
from contracts.vpp.fields import MAX_KW, MAX_PRICE

# Each field of the request, and the header keys that name it.
_NAMES = {
    "load_kw": "load|demand|consumption",
    "wind_kw": "wind(?:power|generation|output)?",
    "price": "(?:energy|dayahead|da|realtime|rt)?price",
    "reserve_price": "reserveprice",
    "call_price": "callprice",
}
_POWER_UNIT = "(?P<prefix>[km])w(?P<energy>h)?"
_PRICE_UNIT = "(?:gbp|(?P<pence>p|pence))?(?:per)?(?P<prefix>[km])w(?:per)?h"
_HEADERS = {
    field: re.compile(
        f"(?:forecast)?(?:{names})(?:forecast)?(?:{_POWER_UNIT if field.endswith('_kw') else _PRICE_UNIT})?"
    )
    for field, names in _NAMES.items()
}


class Quantity(NamedTuple):
    """A column in the request's units, by row."""

    values: list[float]
    is_energy: bool = False  # Then it is kWh a row, which the length of a row turns into kW.


def field_of(header: str) -> str | None:
    key = header_key(header)
    return next((field for field, pattern in _HEADERS.items() if pattern.fullmatch(key)), None)


def read_quantities(table: Table) -> dict[str, Quantity]:
    found: dict[str, Quantity] = {}
    for position, header in enumerate(table.headers):
        if (field := field_of(header)) in found:
            raise table.sheet.source.error(f"two columns give {field}: keep one", table.header_line)
        if field:
            unit = _HEADERS[field].fullmatch(header_key(header))
            assert unit
            read = _power if field.endswith("_kw") else _price
            found[field] = read(table.column(position), unit.groupdict())
    return found


def _power(column: Column, unit: dict[str, str | None]) -> Quantity:
    in_mw, is_energy = unit["prefix"] == "m", bool(unit["energy"])
    if not unit["prefix"]:
        column.sheet.source.warn(f"{quoted(column.header)} states no unit, and was read as kW")
    numbers = column.numbers(("MW" if in_mw else "kW") + "h" * is_energy)
    values = [_tidy(number * 1000) for number in numbers] if in_mw else numbers
    for row, kw in enumerate(values):
        if not 0 <= kw <= MAX_KW:
            raise column.error(row, "is below zero" if kw < 0 else f"is past the limit of {MAX_KW:,} kW")
    return Quantity(values, is_energy)


def _price(column: Column, unit: dict[str, str | None]) -> Quantity:
    if any(unicodedata.category(sign) == "Sc" for sign in set(column.header) - set("£￡")):
        raise column.sheet.source.error(f"{quoted(column.header)} is not in pounds: convert it")
    if not unit["prefix"]:
        column.sheet.source.warn(f"{quoted(column.header)} states no unit, and was read as £/kWh")
    per_pound = (100 if unit["pence"] else 1) * (1000 if unit["prefix"] == "m" else 1)
    values = [_tidy(number / per_pound) for number in column.numbers("p" if unit["pence"] else "")]
    for row, price in enumerate(values):
        if abs(price) > MAX_PRICE:
            fix = "state its unit in the header, as in 'price (£/MWh)' or 'price (p/kWh)'"
            raise column.error(row, f"is past the limit of £{MAX_PRICE}/kWh: {fix}")
    return Quantity(values)


def _tidy(value: float) -> float:
    """Without the last-digit error of a change of unit, so that the unit makes no difference to the bid."""
    return float(f"{value:.13g}")
