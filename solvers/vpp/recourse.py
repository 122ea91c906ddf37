"""The second stage, (37) to (44), solved in closed form.

A call fixes the exchange (44), and nothing ties one period to the next. So the cheapest way to meet a
scenario is to start with every generator at the foot of its spinning reserve, and fill the rest of the load
in merit order.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.vpp.case import Case
from solvers.vpp.plan import Plan
from solvers.vpp.scenarios import Scenarios


class Step(NamedTuple):
    """One source of real-time power."""

    source: int | Literal["wind", "loss"]  # A number is a generator's.
    price: float  # £/kWh.


def merit_order(case: Case) -> list[Step]:
    """Wind, the generators, and load shed within the cap (42), cheapest first."""
    generators = [Step(i, float(cost)) for i, cost in enumerate(case.fleet.running_cost)]
    steps = [Step("wind", 0.0), *generators, Step("loss", case.request.market.loss_price)]
    return sorted(steps, key=lambda step: step.price)


def uncertain_kw(source: Literal["wind", "loss"], case: Case, scenarios: Scenarios) -> Floats:
    """What a source that is no generator can give in each scenario and period."""
    return scenarios.wind_kw if source == "wind" else case.request.max_loss_share * scenarios.load_kw


@dataclass(frozen=True)
class Recourse:
    """How the plant meets each scenario, as scenarios by periods."""

    import_kw: Floats
    adjustment_kw: Floats  # With generators as a first axis.
    wind_kw: Floats
    loss_kw: Floats  # Within the cap.
    excess_loss_kw: Floats  # Past it, with every source spent.
    surplus_kw: Floats

    @property
    def shed_kw(self) -> Floats:
        return self.loss_kw + self.excess_loss_kw


def respond(plan: Plan, case: Case, scenarios: Scenarios) -> Recourse:
    import_kw = np.take_along_axis(plan.import_kw, scenarios.call, axis=0)
    wanted_kw = scenarios.load_kw - import_kw - (plan.output_kw - plan.down_kw).sum(axis=1)
    surplus_kw = (-wanted_kw).clip(min=0)
    wanted_kw += surplus_kw
    adjustment_kw, given_kw = np.empty((len(case.fleet), *wanted_kw.shape)), {}
    for source, _ in merit_order(case):
        if isinstance(source, int):
            taken_kw = np.minimum(wanted_kw, plan.down_kw[:, source] + plan.up_kw[:, source])
            adjustment_kw[source] = taken_kw - plan.down_kw[:, source]
        else:
            given_kw[source] = taken_kw = np.minimum(wanted_kw, uncertain_kw(source, case, scenarios))
        wanted_kw -= taken_kw
    return Recourse(import_kw, adjustment_kw, given_kw["wind"], given_kw["loss"], wanted_kw, surplus_kw)
