"""The optimum of a tiny request by brute force. Only the checker knows the rules here."""

from itertools import product

import numpy as np

from solvers.dispatch.check import Checker, check
from solvers.dispatch.check.profiles import Profiles
from tests.solvers.dispatch.cases import instruction, instructions


def lawful_paths(request, unit):
    """Levels by [path, point]. Each candidate goes to its own copy of the unit, to be judged all at once."""
    window = Profiles([unit], request.start).window(request.minutes)
    base, bottom, top = (window[name][0].astype(int).tolist() for name in ("base", "bottom", "top"))
    choices = [sorted({base[t], *range(bottom[t], top[t] + 1)}) for t in range(1, request.minutes + 1)]
    if request.options.ramps == "straight":  # A point may also lie on a line between its neighbours.
        choices = [*([*levels, np.nan] for levels in choices[:-1]), choices[-1]]
    paths, points = np.array(list(product(base[:1], *choices)), float), np.arange(request.minutes + 1)
    for path in paths:
        path[:] = np.interp(points, points[known := ~np.isnan(path)], path[known])
    paths = paths[np.unique(paths.round(9), axis=0, return_index=True)[1]]
    copies = [unit.model_copy(update={"id": str(n)}) for n in range(len(paths))]
    behind = [
        each.model_copy(update={"units": {copy.id: factor for copy in copies}})
        for each in request.boundaries
        for factor in [each.factors.get(unit.id, 0)]
    ]
    verdict = check(
        request.model_copy(update={"units": copies, "boundaries": behind}), instructions(copies, paths)
    )
    return np.delete(paths, [int(violation.unit) for violation in verdict.violations], axis=0)


def optimum(request):
    """The least objective of any lawful answer."""
    checker, points = Checker(request), request.minutes + 1
    network = checker.network
    pounds, totals = np.zeros(1), np.zeros((1, 1 + len(request.boundaries), points))
    for unit in request.units:
        paths = lawful_paths(request, unit)
        verdicts = [checker.check([instruction(path, unit.id)]) for path in paths.tolist()]
        own = [verdict.cost + request.options.ramp_cost * verdict.ramps for verdict in verdicts]
        change = paths - Profiles([unit], request.start).window(request.minutes)["base"]
        factors = np.array([1, *(each.factors.get(unit.id, 0) for each in request.boundaries)])
        pounds = np.add.outer(pounds, own).ravel()
        totals = (totals[:, None] + factors[:, None] * change[:, None]).reshape(-1, *totals.shape[1:])
    missed = np.maximum(checker.lower_mw - totals[:, 0], totals[:, 0] - checker.upper_mw).clip(min=0)
    overloads = network.overload_mwh(network.base_flow + totals[:, 1:]) @ network.prices
    return (pounds + request.options.imbalance_price * np.trapezoid(missed) / 60 + overloads).min()
