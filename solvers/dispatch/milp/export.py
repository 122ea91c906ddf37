"""The whole MILP as a file that any solver can read."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from contracts.dispatch import DispatchRequest
from contracts.problems import refusal
from solvers.backends import Model, highs
from solvers.dispatch.milp.builder import Owner, Series
from solvers.dispatch.milp.formulation import formulate
from solvers.dispatch.milp.size import estimate_nonzeros
from solvers.dispatch.model.grid import sample
from solvers.dispatch.model.reach import within_reach

SUFFIXES = (".mps", ".lp")
MOST_NONZEROS = 30_000_000  # Writing takes about 100 bytes of memory for each.
LONGEST_ID = 64  # Some readers take no name over 255 characters.


def write_model(request: DispatchRequest, path: Path) -> Model:
    """Write the MILP whose optimum is the request's least objective, in the format of the path's suffix."""
    if path.suffix not in SUFFIXES:
        raise refusal(f"{path.name} must end in {' or '.join(SUFFIXES)}.", title="Not a model format")
    grid = sample(request)
    fleet, units = within_reach(grid.fleet), np.arange(len(grid.units))
    if (size := estimate_nonzeros(fleet, units)) > MOST_NONZEROS:
        raise refusal(
            f"The MILP would have about {size:,} coefficients, and the limit is {MOST_NONZEROS:,}. "
            f"Send about {len(units) * MOST_NONZEROS // size:,} of these units.",
            title="The MILP is too big",
        )
    builder = formulate(fleet, grid.rows, units).builder
    owners: list[Owner] = [("unit", u) for u in units.tolist()]
    owners += [("row", row) for row in range(len(grid.rows.lower))]
    ids = [*(unit.id for unit in grid.units), "requirement", *(each.id for each in request.boundaries)]
    names = dict(
        zip(owners, _distinct([re.sub(r"[^A-Za-z0-9]", "_", each[:LONGEST_ID]) for each in ids]), strict=True)
    )
    highs.write(
        builder.model.matrix(),
        _names(builder.variable_series, names),
        _names(builder.row_series, names),
        path,
    )
    return builder.model


def _names(series: list[Series], owners: dict[Owner, str]) -> list[str]:
    """Such as `flat_top.2(T_DRAXX_1,15)`: the second family of that rule, for that unit, at minute 15."""
    families = Counter[tuple[str, Owner]]()
    names = list[str]()
    for name, owner, entries in series:
        families[name, owner] += 1
        family = name if (nth := families[name, owner]) == 1 else f"{name}.{nth}"
        names += [f"{family}({owners[owner]},{entry})" for entry in entries.tolist()]
    return names


def _distinct(names: Sequence[str]) -> Iterator[str]:
    seen = Counter[str]()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}.{seen[name]}"
