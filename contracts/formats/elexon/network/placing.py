"""Which units are behind a boundary: as a table says, or else by their GSP group."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from contracts.elexon import Placing
from contracts.formats.elexon.market import Market
from contracts.formats.elexon.network.membership import Member
from contracts.formats.elexon.network.names import GSP_GROUPS_BEHIND, boundary_key
from contracts.formats.elexon.selection import some_of
from contracts.formats.source import quoted


@dataclass
class _Entries:
    """What the tables say of one boundary."""

    name: str
    units: dict[str, Member] = field(default_factory=dict)
    gsp_groups: dict[str, Member] = field(default_factory=dict)

    def add(self, name: str, member: Member) -> None:
        other = (self.gsp_groups if member.is_gsp_group else self.units).setdefault(name, member)
        if other.factor != member.factor:
            raise member.source.error(
                f"{quoted(name)} has a factor of {member.factor:g} for {quoted(member.boundary)}, but "
                f"{other.factor:g} on line {other.line} of {other.source.name!r}: keep one",
                member.line,
            )


class Map:
    """Where the market's units lie."""

    def __init__(self, market: Market) -> None:
        self._units = {unit.id: unit for unit in market.units}
        self._knows_gsp_groups = any(unit.gsp_group for unit in market.units)
        ids = {name: unit.id for unit in market.units for name in unit.names}
        self._entries: dict[str, _Entries] = {}
        self._strangers: dict[str, None] = {}
        for member in market.members:
            entries = self._entries.setdefault(boundary_key(member.boundary), _Entries(member.boundary))
            if name := member.name if member.is_gsp_group else ids.get(member.name.upper()):
                entries.add(name, member)
            else:
                self._strangers[member.name] = None
        self._tabled = {name for entries in self._entries.values() for name in entries.units}

    def factors(self, boundary: str) -> dict[str, float]:
        """Of every unit in the files that is behind it."""
        tabled, by_group = self._of(boundary).units, self._by_gsp_group(boundary)
        factors = {
            name: tabled[name].factor if name in tabled else by_group.get(unit.gsp_group or "", 0.0)
            for name, unit in self._units.items()
        }
        return {name: factor for name, factor in factors.items() if factor}

    def placing(self, boundary: str, fleet: Sequence[str], behind: Collection[str]) -> Placing:
        tabled, by_group = self._of(boundary).units, self._by_gsp_group(boundary)
        others = [self._units[name] for name in fleet if name not in tabled]
        grouped = [unit for unit in others if unit.id in behind]
        return Placing(
            boundary=boundary,
            by_table=[name for name in behind if name in tabled],
            gsp_groups=sorted(group for group, factor in by_group.items() if factor),
            by_gsp_group=[unit.id for unit in grouped if not unit.is_gsp_group_inferred],
            by_loss_factor=[unit.id for unit in grouped if unit.is_gsp_group_inferred],
            unplaced=[u.id for u in others if not (u.gsp_group if by_group else u.id in self._tabled)],
        )

    def warnings(self, forecast: Collection[str]) -> list[str]:
        """What the tables name in vain, given the boundaries that have flows in the window."""
        keys = set(map(boundary_key, forecast))
        faults = {
            "boundaries that have no flows and limits for the window": [
                entries.name for key, entries in self._entries.items() if key not in keys
            ],
            "units that no other file has": list(self._strangers),
        }
        return [
            f"the table of boundaries names {what}, which were passed over: {some_of(names)}"
            for what, names in faults.items()
            if names
        ]

    def _of(self, boundary: str) -> _Entries:
        return self._entries.get(boundary_key(boundary), _Entries(boundary))

    def _by_gsp_group(self, boundary: str) -> dict[str, float]:
        if not self._knows_gsp_groups:
            return {}
        tabled = {group: member.factor for group, member in self._of(boundary).gsp_groups.items()}
        return tabled or dict.fromkeys(GSP_GROUPS_BEHIND.get(boundary_key(boundary), ()), 1.0)


def placing_warnings(placings: Sequence[Placing]) -> list[str]:
    warnings, unplaced = [], defaultdict(list)
    for each in placings:
        if grouped := len(each.by_gsp_group) + len(each.by_loss_factor):
            warning = (
                f"{grouped} unit(s) were taken to be behind {quoted(each.boundary)} for being in GSP group "
                f"{' or '.join(each.gsp_groups)}, which is only roughly so"
            )
            if each.by_loss_factor:
                warning += f". The group of {len(each.by_loss_factor)} was inferred from their loss factor"
            warnings.append(f"{warning}: {some_of([*each.by_gsp_group, *each.by_loss_factor])}")
        if each.unplaced:
            unplaced[tuple(each.unplaced)].append(each.boundary)
    return warnings + [
        f"{len(units)} unit(s) could not be placed, and count as outside {some_of(names)}: {some_of(units)}"
        for units, names in unplaced.items()
    ]
