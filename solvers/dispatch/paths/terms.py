"""What the rows charge one unit for a change from its base."""

import math
from typing import Any

from solvers.compiled import inlined
from solvers.dispatch.model.fleet import DOWN, UP
from solvers.dispatch.paths.workspace import Workspace


@inlined
def clear_terms(work: Workspace, t: int) -> None:
    work.term_count[t], work.tolls[UP, t], work.tolls[DOWN, t] = 0, 0.0, 0.0


@inlined
def add_term(
    work: Workspace, t: int, bounds: tuple[float, float], charges: tuple[float, float, float]
) -> None:
    """Charge (price, slope, curve) for the distance from the (low, high) bounds, as TERM says."""
    term, (price, slope, curve) = work.terms[t, work.term_count[t]], charges
    work.term_count[t] += 1
    term["price"], term["slope"], term["curve"] = price, slope, curve
    term["low"], term["high"] = bounds
    term["best"] = -math.copysign(max(abs(price) - slope, 0.0) / (2 * curve + 1e-200), price)
    term["idle"] = 0.0
    term["idle"] = term_charge(term, 0.0)


@inlined
def term_charge(term: Any, change_mw: float) -> float:
    x = min(max(term["best"], term["low"] - change_mw), term["high"] - change_mw)
    return float(term["price"] * x + term["slope"] * abs(x) + term["curve"] * x * x - term["idle"])


@inlined
def charge(work: Workspace, t: int, change_mw: float) -> float:
    """What all the terms at a point charge, tolls aside."""
    total = 0.0
    for n in range(work.term_count[t]):
        total += term_charge(work.terms[t, n], change_mw)
    return total


@inlined
def toll(work: Workspace, t: int, change_mw: float) -> float:
    return float(work.tolls[UP, t] * max(change_mw, 0.0) - work.tolls[DOWN, t] * min(change_mw, 0.0))


@inlined
def are_prices(work: Workspace) -> bool:
    """Whether the terms are plain prices, as they are wherever a search gives a bound."""
    for t in range(len(work.term_count)):
        for n in range(work.term_count[t]):
            term = work.terms[t, n]
            if term["slope"] or term["curve"] or (term["price"] and term["low"] != term["high"]):
                return False
    return True
