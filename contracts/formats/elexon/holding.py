"""Keeping a dispatch from undoing what the operator has done for the system's sake."""

from collections.abc import Sequence

from contracts.elexon import Held
from contracts.formats.elexon.position import Position
from contracts.formats.elexon.selection import listed
from contracts.polyline import between, difference

_DUST_MW = 1e-6
_ALLOWED = {"bids": "bids only", "offers": "offers only", "none": "no action"}


def held(position: Position) -> Held | None:
    """A unit under a system-flagged acceptance may go further the same way, and never back."""
    numbers, moves_mw = [], []
    for acceptance, before in position.earlier:
        first, last = max(acceptance.line[0][0], position.start), min(acceptance.line[-1][0], position.end)
        if acceptance.system_flagged and first < last:
            numbers.append(acceptance.number)
            # One that extends another moves nothing from it, and one that eases another moves both ways.
            line = between(acceptance.line, first, last)
            moves_mw += [mw for under in (before, position.notified) for _, mw in difference(line, under)]
    if not numbers:
        return None
    raises, lowers = max(moves_mw) > _DUST_MW, min(moves_mw) < -_DUST_MW
    return Held(
        unit=position.data.id,
        actions="none" if raises == lowers else "offers" if raises else "bids",
        acceptances=list(dict.fromkeys(numbers)),
    )


def holding_warnings(holds: Sequence[Held]) -> list[str]:
    return [
        f"held to {allowed}, so as not to undo a system-flagged acceptance: {listed(units)}"
        for actions, allowed in _ALLOWED.items()
        if (units := [each.unit for each in holds if each.actions == actions])
    ]
