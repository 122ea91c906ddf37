"""Telling the user what was assumed."""

from collections import defaultdict

from contracts.elexon import ImportResponse, ReplayResponse
from service.cli.terminal import warn


def warn_of_assumptions(reply: ImportResponse | ReplayResponse) -> None:
    """Every unit that got defaults is named, in groups that got the same ones."""
    groups = defaultdict(list)
    for each in reply.defaults:
        groups[each.fuel, ", ".join(each.values)].append(each.unit)
    warn(
        f"{len(units)} {fuel} unit(s) got defaults for {fields}: {' '.join(units)}"
        for (fuel, fields), units in sorted(groups.items())
    )
    warn(f"{each.unit} was left out: {each.reason}" for each in reply.left_out)
    warn(reply.warnings)
