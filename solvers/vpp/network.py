"""The DC network, reduced to what each line carries for a given import by the plant."""

import math
from dataclasses import dataclass

import numpy as np

from contracts.vpp import Network
from solvers.arrays import Floats


@dataclass(frozen=True)
class Lines:
    """With the rivals given, each flow is a straight line in the plant's import, so no angles are needed."""

    rivals_kw: Floats  # Periods by lines: the flow if the plant exchanges nothing.
    share: Floats  # The flow added by each kW that it imports.
    limit_kw: Floats

    def flow_kw(self, import_kw: Floats) -> Floats:
        return self.rivals_kw + import_kw[:, None] * self.share

    def import_range_kw(self, exchange_limit_kw: float) -> tuple[Floats, Floats]:
        """By period, the imports that overload no line, nor add to an overload that the rivals cause."""
        used = self.share != 0
        rivals, share, limit = self.rivals_kw[:, used], self.share[used], self.limit_kw[used]
        ends = np.array([np.minimum(-limit - rivals, 0), np.maximum(limit - rivals, 0)]) / share
        least = ends.min(axis=0).max(axis=1, initial=-exchange_limit_kw)
        return least, ends.max(axis=0).min(axis=1, initial=exchange_limit_kw)


def lines_of(network: Network | None, periods: int) -> Lines:
    if network is None:
        return Lines(np.zeros((periods, 0)), np.zeros(0), np.zeros(0))
    factors = _transfer_factors(network)
    injection_kw = np.zeros((periods, len(network.buses)))
    for rival in network.rivals:
        injection_kw[:, network.buses.index(rival.bus)] += rival.injection_kw
    limit_kw = np.array([math.inf if line.limit_kw is None else line.limit_kw for line in network.lines])
    return Lines(injection_kw @ factors.T, -factors[:, network.buses.index(network.plant_bus)], limit_kw)


def _transfer_factors(network: Network) -> Floats:
    """Lines by buses: the flow caused by a kW that enters at the bus and leaves at the pool."""
    buses = np.array(network.buses, object)
    incidence = np.array([1.0 * (buses == line.from_bus) - (buses == line.to_bus) for line in network.lines])
    free = buses != network.pool_bus
    flow_by_angle = incidence[:, free] / np.array([[line.reactance] for line in network.lines])
    factors = np.zeros(incidence.shape)
    factors[:, free] = np.linalg.solve(incidence[:, free].T @ flow_by_angle, flow_by_angle.T).T
    return np.where(abs(factors) < 1e-7, 0.0, factors)  # A spur elsewhere carries none of it, not 1e-17.
