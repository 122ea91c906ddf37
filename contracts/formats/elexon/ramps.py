"""Elexon's four rate curves as the request's two lists of bands."""

import math

from contracts.formats.elexon.records import Rates

# (the level at which a band begins, its rate) by rising level. The first begins at −∞.
Curve = list[tuple[float, float]]


def curve(declared: Rates, *, rising: bool) -> Curve:
    """Rate 1 is the first met in the direction of travel, unless two elbows show it to be the last."""
    rates, elbows = list(declared.rates), list(declared.elbows)
    if len(set(elbows)) == 2:
        rising = elbows[0] < elbows[1]
    if not rising:
        rates.reverse()
        elbows.reverse()
    return list(zip([-math.inf, *elbows], rates, strict=True))


def joined(importing: Curve | None, exporting: Curve) -> Curve:
    """One curve below 0 MW and the other above it, without bands that are empty or change nothing."""
    if importing is not None:
        exporting = [band for band in importing if band[0] < 0] + [
            (max(mw, 0), rate) for mw, rate in exporting
        ]
    bands: Curve = []
    for from_mw, rate in dict(exporting).items():  # Of bands that begin together, only the last has width.
        if not bands or rate != bands[-1][1]:
            bands.append((from_mw, rate))
    return bands


def as_ramp_rate(bands: Curve) -> float | list[dict[str, float]]:
    if len(bands) == 1:
        return bands[0][1]
    return [{"rate": bands[0][1]}, *({"from_mw": from_mw, "rate": rate} for from_mw, rate in bands[1:])]
