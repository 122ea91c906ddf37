"""Making each unit follow a given path, as nearly as the rules allow."""

import numpy as np

from solvers.arrays import Flags, Floats, Ints, Levels
from solvers.dispatch.decomposition.market import Market
from solvers.dispatch.decomposition.response import respond_in_turn
from solvers.dispatch.grid import Need
from solvers.dispatch.paths.workspace import Workspace
from solvers.dispatch.schedule import Schedule

INSISTENCE = 1e6  # £ a MW at a point: more than any path could save.


def nearest_paths(
    market: Market, units: Ints, changes: Floats, stance: Floats, tolls: Floats, work: Workspace, halt: Flags
) -> Schedule:
    """A schedule in which each of `units` follows changes from its base as nearly as it lawfully can."""
    base, none = market.fleet.base, np.zeros(len(market.need.lower))
    schedule = Schedule(base.copy(), np.zeros(len(base)), none.copy(), tolls.copy())
    alone = market._replace(need=Need(none, none, none))
    respond_in_turn(alone, work, schedule, units, stance, changes, True, halt)
    schedule.total[:] = (schedule.paths[units] - base[units]).sum(axis=0)
    return schedule


def lawful_as_they_are(market: Market, units: Ints, paths: Levels, work: Workspace, halt: Flags) -> Schedule:
    """A schedule with those of the paths that are lawful. With no room to stray, a search is a check."""
    fleet = market.fleet
    only = fleet.base.copy()
    only[units] = paths.clip(fleet.floor[units], fleet.ceiling[units])
    narrowed = market._replace(fleet=fleet._replace(floor=only, ceiling=only))
    changes, insistent = (only - fleet.base)[units].astype(float), np.zeros((3, paths.shape[1]))
    insistent[1] = INSISTENCE
    return nearest_paths(narrowed, units, changes, insistent, np.zeros((len(only), 2)), work, halt)
