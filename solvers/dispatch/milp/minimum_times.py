"""How long a unit stays on and off: `min_zero_time` and `min_non_zero_time`."""

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.dispatch.milp.linear import Linear
from solvers.dispatch.milp.unit_model import UnitModel
from solvers.dispatch.model.fleet import DOWN, UP


def min_zero_time(unit: UnitModel) -> None:
    """A spell off of n points lasts n − 1 minutes."""
    for side in (UP, DOWN):
        off = (1 - 2 * side) * unit.cells.level <= 0
        _spells(unit, "min_zero_time", off, unit.rules["min_zero_time"] + 1, side)


def min_non_zero_time(unit: UnitModel) -> None:
    """A spell on of n points lasts n + 1 minutes."""
    for side in (UP, DOWN):
        on = (1 - 2 * side) * unit.cells.level > 0
        _spells(unit, "min_non_zero_time", on, unit.rules["min_non_zero_time"] - 1, side)


def _spells(unit: UnitModel, name: str, among: Flags, points: int, side: int) -> None:
    """Each spell among `among` has at least so many points, unless the base has that very spell."""
    first, last = int(unit.rules["spell_first"][side]), int(unit.rules["spell_last"][side])
    if points <= 1 or among.all() or not among.any():
        return
    builder, t = unit.builder, np.arange(unit.minutes + 1)
    inside, base_inside = unit.position.of(among), among[unit.cells.home]
    if not inside.varies.any():
        return
    kept = _kept_spells(unit, name, inside, base_inside, points, first, last)
    enters = inside - inside.at(t - 1) - kept * (base_inside & ~_before(base_inside))
    may_enter = (inside.varies | base_inside) & (_before(inside.varies) | ~_before(base_inside))
    starts = builder.variables("spell_starts", may_enter, lambda x: enters.value(x).clip(min=0))
    builder.require(name, starts >= enters, may_enter)

    def begun_after(earliest: Ints, point: Ints) -> Linear:
        since = builder.stretch_sums("spells_so_far", starts, earliest.clip(min=0) + 1, point)
        return since + starts[0 * point] * (first > earliest)

    builder.require(name, begun_after(t - points, t) + kept <= inside)
    if base_inside[-1] and last - points + 1 < unit.minutes:
        # Back on its base, the unit ends its last spell when the base does.
        too_late = begun_after(np.array([last - points + 1]), t[-1:])
        builder.require(name, too_late + unit.on_base[-1:] <= 1)


def _kept_spells(
    unit: UnitModel, name: str, inside: Linear, base_inside: Flags, points: int, first: int, last: int
) -> Linear:
    """By point: 1 during a short spell of the base that the unit begins and ends with it."""
    begin = np.flatnonzero(base_inside & ~_before(base_inside))
    past = np.flatnonzero(base_inside & ~np.append(base_inside[1:], False)) + 1
    short = np.where(past > unit.minutes, last + 1, past) - np.where(begin == 0, first, begin) < points
    begin, past = begin[short], past[short]

    def is_kept(x: Floats) -> Flags:
        now = np.concatenate([[0], inside.value(x), [0]])
        spells = zip(begin, past, strict=True)
        return np.array([now[a + 1 : b + 1].all() and now[a] == now[b + 1] == 0 for a, b in spells])

    keeps = unit.builder.variables("keeps_spell", begin >= 0, is_kept, integer=True)
    unit.builder.require(name, keeps + inside.at(past) <= 1)
    spell = np.full(len(inside), -1)
    for n, (a, b) in enumerate(zip(begin, past, strict=True)):
        spell[a:b] = n
    return keeps.at(spell)


def _before(flags: Flags) -> Flags:
    return np.append(False, flags[:-1])
