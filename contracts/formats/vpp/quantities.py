"""The columns of a forecast or price table, and the units that their headers state."""

import re
import unicodedata
from typing import NamedTuple

from contracts.formats.column import Column
from contracts.formats.headings import header_key, word_set, words
from contracts.formats.source import quoted
from contracts.formats.table import Table
from contracts.vpp.fields import MAX_KW, MAX_PRICE

HEADERS_WANTED = "'load (kW)', 'wind (kW)' or 'price (£/MWh)'"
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
_STATED_PRICE_UNIT = re.compile(
    r"(?:£|gbp|(?<![a-z])(?P<pence>p|pence))[ _]?(?:/|per)[ _]?(?P<prefix>[km])wh", re.IGNORECASE
)
_OTHER_MONEY = word_set("eur euro euros usd nok sek dkk chf")
_OTHER_PRICES = _OTHER_MONEY | word_set(
    "reserve call gas fuel oil carbon co standing imbalance cap total cost"
)


class Quantity(NamedTuple):
    """A column in the request's units, by row."""

    column: Column
    values: list[float | None]
    is_energy: bool = False  # Then it is kWh a row, which the length of a row turns into kW.

    def at(self, row: int) -> float:
        """A blank is refused only in a row that the bid needs."""
        if (value := self.values[row]) is None:
            raise self.column.error(row, "is not a number")
        return value


def field_of(header: str) -> str | None:
    key = header_key(header)
    return next((field for field, pattern in _HEADERS.items() if pattern.fullmatch(key)), None)


def may_be_the_price(header: str) -> bool:
    """Publishers name theirs freely, as in "Agile import price" or "Unit rate (p/kWh)"."""
    found = words(header)
    return bool(found & {"price", "prices"} or price_unit_in(header)) and not found & _OTHER_PRICES


def price_unit_in(text: str) -> str | None:
    return found[0] if (found := _STATED_PRICE_UNIT.search(text)) else None


def fields_in(headers: list[str]) -> dict[int, str]:
    """The field that each column gives. A freely named price counts if it is the only one."""
    fields = {at: field for at, header in enumerate(headers) if (field := field_of(header))}
    prices = [at for at, header in enumerate(headers) if may_be_the_price(header)]
    if len(prices) == 1 and "price" not in fields.values():
        fields.setdefault(prices[0], "price")
    return fields


def read_quantities(table: Table) -> dict[str, Quantity]:
    found: dict[str, Quantity] = {}
    for position, field in fields_in(table.headers).items():
        if field in found:
            raise table.sheet.source.error(f"two columns give {field}: keep one", table.header_line)
        column = table.column(position)
        unit = _HEADERS[field].fullmatch(header_key(column.header))
        if not unit:
            table.sheet.source.warn(f"{quoted(column.header)} was read as the price of energy")
        if unit and field.endswith("_kw"):
            found[field] = _power(column, unit.groupdict())
        else:
            found[field] = _price(
                column, unit if unit and unit["prefix"] else _unit_elsewhere(table, column), table
            )
    return found


def _remarks(table: Table) -> list[str]:
    """Titles, and what columns of units or currencies hold."""
    keys = ("unit", "units", "currency", "priceunit", "uom")
    labels = (at for at, header in enumerate(table.headers) if header_key(header) in keys)
    return [*table.titles, *(cell for at in labels for cell in dict.fromkeys(table.column(at).cells))]


def _unit_elsewhere(table: Table, column: Column) -> re.Match[str] | None:
    stated = filter(None, map(_STATED_PRICE_UNIT.search, _remarks(table)))
    units = {(bool(unit["pence"]), unit["prefix"].lower()): unit for unit in stated}
    return _STATED_PRICE_UNIT.search(column.header) or (units.popitem()[1] if len(units) == 1 else None)


def _power(column: Column, unit: dict[str, str | None]) -> Quantity:
    in_mw, is_energy = unit["prefix"] == "m", bool(unit["energy"])
    if not unit["prefix"]:
        column.sheet.source.warn(f"{quoted(column.header)} states no unit, and was read as kW")
    numbers = column.optional(lambda filled: filled.numbers(("MW" if in_mw else "kW") + "h" * is_energy))
    values = [number and _tidy(number * 1000) for number in numbers] if in_mw else numbers
    for row, kw in enumerate(values):
        if kw and not 0 <= kw <= MAX_KW:
            raise column.error(row, "is below zero" if kw < 0 else f"is past the limit of {MAX_KW:,} kW")
    return Quantity(column, values, is_energy)


def _price(column: Column, unit: re.Match[str] | None, table: Table) -> Quantity:
    for text in [column.header, *([] if price_unit_in(column.header) else _remarks(table))]:
        if words(text) & _OTHER_MONEY or any(unicodedata.category(c) == "Sc" for c in set(text) - set("£￡")):
            raise column.sheet.source.error(f"{quoted(text)} is not in pounds: convert the prices")
    if not unit:
        column.sheet.source.warn(f"{quoted(column.header)} states no unit, and was read as £/kWh")
    pence, by_mwh = bool(unit and unit["pence"]), bool(unit and unit["prefix"].lower() == "m")
    numbers = column.optional(lambda filled: filled.numbers("p" * pence))
    values = [number and _tidy(number / (100**pence * 1000**by_mwh)) for number in numbers]
    for row, price in enumerate(values):
        if price and abs(price) > MAX_PRICE:
            fix = "state its unit in the header, as in 'price (£/MWh)' or 'price (p/kWh)'"
            raise column.error(row, f"is past the limit of £{MAX_PRICE}/kWh: {fix}")
    return Quantity(column, values)


def _tidy(value: float) -> float:
    """Without the last-digit error of a change of unit, so that the unit makes no difference to the bid."""
    return float(f"{value:.13g}")
