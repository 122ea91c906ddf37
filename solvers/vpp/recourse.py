"""The second stage, (37) to (44), solved in closed form.

A call fixes the exchange (44), and nothing ties one period to the next, as a battery's charge backs all its
reserve however that is used. So the cheapest way to meet a scenario is to start with every generator and
battery at the foot of its reserve, and fill the rest of the load in merit order.
"""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from solvers.arrays import Floats
from solvers.vpp.case import Case
from solvers.vpp.merit import Source, merit_order, uncertain_kw
from solvers.vpp.plan import Plan
from solvers.vpp.scenarios import Scenarios


@dataclass(frozen=True)
class Recourse:
    """How the plant meets each scenario, as scenarios by periods."""

    import_kw: Floats
    adjustment_kw: Floats  # With generators as a first axis.
    battery_adjustment_kw: Floats  # With batteries as a first axis.
    cut_kw: Floats  # With controllable loads as a first axis.
    wind_kw: Floats
    loss_kw: Floats  # Within the cap.
    excess_loss_kw: Floats  # Past it, with every source spent.
    surplus_kw: Floats

    @property
    def shed_kw(self) -> Floats:
        return self.loss_kw + self.excess_loss_kw


def respond(plan: Plan, case: Case, scenarios: Scenarios) -> Recourse:
    import_kw = np.take_along_axis(plan.import_kw, scenarios.call, axis=0)
    wanted_kw = scenarios.load_kw - import_kw - plan.foot_kw
    # A fresh scenario may have less load than was to be cut.
    promised_kw = np.minimum(plan.cut_kw.T[:, None], case.loads.each_kw(scenarios.load_kw))
    wanted_kw -= promised_kw.sum(axis=0)
    surplus_kw = (-wanted_kw).clip(min=0)
    wanted_kw += surplus_kw
    order = merit_order(case)
    given_kw = {
        source: np.empty((sum(step.source == source for step in order), *wanted_kw.shape))
        for source in get_args(Source)
    }
    for step in order:
        reserves_kw = plan.reserves_kw.of(step)
        size_kw = np.sum(reserves_kw, axis=0) if reserves_kw else uncertain_kw(step, case, scenarios)
        if step.source == "cut":
            size_kw = size_kw - promised_kw[step.which]
        wanted_kw -= np.minimum(wanted_kw, size_kw, out=given_kw[step.source][step.which])
    battery_kw = given_kw["battery_down"] + given_kw["battery_up"]
    return Recourse(
        import_kw=import_kw,
        adjustment_kw=given_kw["generator"] - plan.down_kw.T[:, None],
        battery_adjustment_kw=battery_kw - plan.battery_down_kw.T[:, None],
        cut_kw=promised_kw + given_kw["cut"],
        wind_kw=given_kw["wind"][0],
        loss_kw=given_kw["loss"][0],
        excess_loss_kw=wanted_kw,
        surplus_kw=surplus_kw,
    )
