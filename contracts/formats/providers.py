"""A table of providers to simulate: offers, with two more columns."""

from dataclasses import replace

from contracts.formats.column import Column
from contracts.formats.reserve import read_offers
from contracts.formats.source import Source
from contracts.formats.table import read_table
from contracts.reserve import SimulatedProvider
from contracts.validation import validate


def read_providers(source: Source) -> list[SimulatedProvider]:
    offers, table = read_offers(replace(source, warnings=[])), read_table(source)
    prices = table.get("availability_price").optional(lambda column: column.numbers("/MW/h"))
    chances = table.get("reliability").optional(Column.numbers)
    return [
        validate(SimulatedProvider, dict(offer) | {"availability_price": price, "reliability": chance})
        for offer, price, chance in zip(offers, prices, chances, strict=True)
    ]
