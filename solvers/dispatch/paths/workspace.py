"""Memory for one thread's path searches, made once because the kernels allocate nothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.compiled import inlined
from solvers.dispatch.grid import Fleet

TOLL_TRIES = 6
MAX_WIDTH = (
    400  # Labels kept at one point. Past it a search stays lawful and its bound true, but is not exact.
)

# What the rest of the system pays a unit at one point for a change of d MW. With x the distance from d to a
# point of [low, high], chosen to suit, it charges price·x + slope·|x| + curve·x², and a toll on each MW of d.
TERMS = np.dtype(
    [("price", "f8"), ("low", "f8"), ("high", "f8"), ("slope", "f8"), ("curve", "f8"), ("toll", "f8", 2)]
)

# One level at one point. Each cost to go counts the point itself and is by the side of the last ramp.
CELL = np.dtype(
    [
        ("running", "f8", 2),  # Just made a full step, so the ramp may go on.
        ("ended", "f8", 2),  # Just ended a ramp: it must hold a minute, and a flat top before turning back.
        ("same_way", "f8", 2),  # Holding, and the next ramp, if there is one, is to this side.
        ("held", "f8"),  # The stages of a flat from here up to, but not counting, `hold_ends`.
        ("hold_ends", "i8"),  # The first point at which that flat meets the base or cannot go on.
    ]
)

# A partial path.
LABEL = np.dtype(
    [
        ("estimate", "f8"),  # Spent, plus the cell's cost to go.
        ("spent", "f8"),
        ("tolls", "f8"),  # The part of `spent` that is tolls.
        ("mw_minutes", "f8", 2),  # By side, in the delivery period that ends here.
        ("release", "i4", 2),  # For exports and imports: the first point at which the spell may be over.
        ("exempt", "i4", 2),  # The point at which the base's own shorter spell is over, or NEVER.
        ("level", "i4"),  # An index into the lattice.
        ("phase", "i4"),
        ("side", "i4"),
        ("wait", "i4"),  # Minutes until it may ramp the other way.
        ("parent", "i4"),
        ("rival", "i4"),  # The next label at the same point and level.
    ]
)


class Workspace(NamedTuple):
    terms: NDArray[np.void]  # In: by point.
    box: Levels  # In: [lowest or highest, point], the levels allowed.
    toll_tries: Ints  # In: how many tolls to try on a unit over its volume limit. Fewer are quicker.
    path: Levels  # Out: the levels found.
    kept: Levels  # The best path so far, while others are tried.
    levels: Ints  # The lattice, rising.
    index_of: Ints  # By level less the lowest: the index of the lattice's last level at or below it.
    step: Ints  # [side, index]: the index a full step away, or NOWHERE.
    reach: Ints  # [side, index]: the furthest index within a full step.
    stable: Flags  # By index: whether a flat may lie there.
    span: Ints  # [point, first or past]: the indices worth searching.
    base_index: Ints
    stage: Floats  # [point, index]: what standing there adds.
    cells: NDArray[np.void]  # [point, index]
    on_base: Floats  # [point, minutes]: the cost to go from the base with no ramp for that long.
    scratch: Floats  # Rows as long as the lattice or the window.
    labels: NDArray[np.void]
    first_label: Ints  # By index, at the point being built.
    own_spell: Ints  # [export or import, point]: when the base's spell that starts there is over.
    effort: Ints  # A count of work done, roughly in nanoseconds. Unlike a clock, it is the same on every run.


@inlined
def unsigned(index: int) -> int:
    """The index itself. Knowing that it is not negative, the compiler drops its test for wrapping round."""
    return index & 0x7FFFFFFF


def workspace(fleet: Fleet) -> Workspace:
    points = fleet.base.shape[1]
    widest = int((fleet.ceiling.max(axis=1) - fleet.floor.min(axis=1)).max(initial=0)) + 1
    # An odd row length keeps the rows of a table from sharing cache sets.
    width = widest | 1
    return Workspace(
        terms=np.zeros(points, TERMS),
        box=np.zeros((2, points), np.int32),
        toll_tries=np.array([TOLL_TRIES]),
        path=np.zeros(points, np.int32),
        kept=np.zeros(points, np.int32),
        levels=np.zeros(width, np.int64),
        index_of=np.zeros(width, np.int64),
        step=np.zeros((2, width), np.int64),
        reach=np.zeros((2, width), np.int64),
        stable=np.zeros(width, np.bool_),
        span=np.zeros((points, 2), np.int64),
        base_index=np.zeros(points, np.int64),
        stage=np.empty((points, width)),
        cells=np.empty((points, width), CELL),
        on_base=np.empty((points, points)),
        scratch=np.empty((4, max(width, points, 2 * MAX_WIDTH + 2))),
        labels=np.empty((points + 2) * MAX_WIDTH + 4, LABEL),
        first_label=np.zeros(width, np.int64),
        own_spell=np.zeros((2, points), np.int64),
        effort=np.zeros(1, np.int64),
    )
