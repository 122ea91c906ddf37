"""Choosing the units of a zone, and speaking of units and files in messages."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime

from contracts.elexon import FileContents, UnitFilter
from contracts.formats.elexon.market import UNKNOWN_FUEL, Market, UnitData
from contracts.formats.elexon.records import fuel_code
from contracts.formats.source import quoted
from contracts.problems import refusal

_MOST_NAMED = 20


def chosen_units(market: Market, wanted: UnitFilter) -> list[UnitData]:
    """The units of the wanted ids and fuels. A name that matches nothing is refused, as it may be a slip."""
    units = market.units
    if ids := {name.upper() for name in wanted.units}:
        if unknown := ids.difference(*(unit.names for unit in units)):
            raise refusal(f"the files have no unit called {listed(sorted(unknown))}")
        units = [unit for unit in units if not ids.isdisjoint(unit.names)]
    if fuels := set(map(fuel_code, wanted.fuels)):
        known = {unit.fuel for unit in market.units}
        if known == {UNKNOWN_FUEL} != fuels:
            raise refusal("the files give no fuel types: add Elexon's list of units or of fuel types")
        if unknown := {name for name in wanted.fuels if fuel_code(name) not in known}:
            raise refusal(
                f"no unit's fuel is {listed(sorted(unknown))}: the files have {listed(sorted(known))}"
            )
        units = [unit for unit in units if unit.fuel in fuels]
    return units


def of_wanted_size(size_mw: float, wanted: UnitFilter) -> bool:
    return size_mw >= (wanted.min_mw or 0) and (wanted.max_mw is None or size_mw <= wanted.max_mw)


def idle_files(
    market: Market, of_the_units: set[str], bears: Callable[[FileContents], bool], result: str
) -> list[str]:
    """Names each file that was read, and yet is not `of_the_units` or has no part that `bears` on them."""
    used = of_the_units & {part.file for part in market.inventory.contents if bears(part)}
    return [
        f"{listed([file])}: it changed nothing, as it has no rows "
        + (f"that bear on the {result}" if file in of_the_units else f"for the units in the {result}")
        for file in dict.fromkeys(part.file for part in market.inventory.contents)
        if file not in used
    ]


def listed(names: Iterable[str]) -> str:
    return ", ".join(name if name.isprintable() else quoted(name) for name in names)


def some_of(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def utc(moment: datetime | float) -> str:
    time = moment.astimezone(UTC) if isinstance(moment, datetime) else datetime.fromtimestamp(moment, UTC)
    return f"{time:%Y-%m-%dT%H:%MZ}"
