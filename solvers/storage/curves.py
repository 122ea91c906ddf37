"""E-p curves: the energy that a series of power holds above each level."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from contracts.storage import Curve
from solvers.arrays import Floats
from solvers.storage.fleet import Fleet
from solvers.storage.policies import ROUNDING


class EpCurve(NamedTuple):
    """The corners of a convex curve that falls to 0 MWh, by rising power."""

    power_mw: Floats
    energy_mwh: Floats

    @property
    def peak_mw(self) -> float:
        return float(self.power_mw[-1])

    @property
    def total_mwh(self) -> float:
        return float(self.energy_mwh[0])

    def energy_above(self, power_mw: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(power_mw, float), self.power_mw, self.energy_mwh))

    def level_under(self, energy_mwh: float) -> float:
        """The power above which the curve holds this much energy."""
        return float(np.interp(energy_mwh, self.energy_mwh[::-1], self.power_mw[::-1]))

    def lead_over(self, other: "EpCurve") -> tuple[float, float]:
        """The most by which this curve tops the other, MWh, and the power at which it does."""
        # Between two of the other's corners the difference is convex, so it peaks at one of them.
        lead = self.energy_above(other.power_mw) - other.energy_mwh
        lead[lead <= ROUNDING * self.total_mwh] = 0
        return float(lead.max()), float(other.power_mw[lead.argmax()])

    def to_contract(self, most_corners: int | None) -> Curve:
        corners = len(self.power_mw)
        kept = np.linspace(0, corners - 1, min(corners, most_corners or corners)).round().astype(int)
        return Curve(power_mw=self.power_mw[kept].tolist(), energy_mwh=self.energy_mwh[kept].tolist())


def _from_layers(power_mw: Floats, layer_mwh: Floats) -> EpCurve:
    """Stack layers of energy, given the power at the top of each."""
    return EpCurve(np.append(0.0, power_mw), np.append(layer_mwh[::-1].cumsum()[::-1], 0.0))


def transform(request_mw: Floats, hours: Floats) -> EpCurve:
    """The E-p transform of a request: equation (6)."""
    wanted = request_mw > 0
    levels_mw, level_of = np.unique(request_mw[wanted], return_inverse=True)
    hours_at_or_above = np.bincount(level_of, hours[wanted])[::-1].cumsum()[::-1]
    return _from_layers(levels_mw, np.diff(levels_mw, prepend=0.0) * hours_at_or_above)


def capacity_curve(fleet: Fleet) -> EpCurve:
    """The transform of every device running flat out until empty, the hardest request it can meet: (7)."""
    holding = fleet.energy_mwh > 0
    power_mw, energy_mwh = fleet.power_mw[holding], fleet.energy_mwh[holding]
    _, longest_first = np.unique(-energy_mwh / power_mw, return_inverse=True)
    layer_mw, layer_mwh = (np.bincount(longest_first, part).astype(float) for part in (power_mw, energy_mwh))
    return _from_layers(layer_mw.cumsum(), layer_mwh)
