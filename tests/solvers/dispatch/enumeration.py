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
    paths = np.array(list(product(base[:1], *choices)), np.int32)
    copies = [unit.model_copy(update={"id": str(n)}) for n in range(len(paths))]
    verdict = check(request.model_copy(update={"units": copies}), instructions(copies, paths))
    return np.delete(paths, [int(violation.unit) for violation in verdict.violations], axis=0)


def optimum(request):
    """The least objective of any lawful answer."""
    checker, points = Checker(request), request.minutes + 1
    pounds, response = np.zeros(1), np.zeros((1, points))
    for unit in request.units:
        paths = lawful_paths(request, unit)
        verdicts = [checker.check([instruction(path, unit.id)]) for path in paths.tolist()]
        own = [verdict.cost + request.options.ramp_cost * verdict.ramps for verdict in verdicts]
        change = paths - Profiles([unit], request.start).window(request.minutes)["base"]
        pounds = np.add.outer(pounds, own).ravel()
        response = (response[:, None] + change).reshape(-1, points)
    missed = np.maximum(checker.lower_mw - response, response - checker.upper_mw).clip(min=0)
    return (pounds + request.options.imbalance_price * np.trapezoid(missed) / 60).min()
