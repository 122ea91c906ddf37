"""The sources that meet load on the day, cheapest first."""

from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats
from solvers.vpp.case import Case
from solvers.vpp.scenarios import Scenarios

Cell = TypeVar("Cell", np.float64, np.int64)
Source = Literal["wind", "generator", "battery_down", "battery_up", "cut", "loss"]


class Step(NamedTuple):
    """One source of real-time power. A battery is two: forgoing its down reserve, and using its up."""

    source: Source
    which: int  # Among those of its kind.
    price: float  # £/kWh.


class Reserves(NamedTuple, Generic[Cell]):
    """Spinning reserve in kW, or the model's variables for it, as periods by generators or batteries."""

    up: NDArray[Cell]
    down: NDArray[Cell]
    battery_up: NDArray[Cell]
    battery_down: NDArray[Cell]

    def of(self, step: Step) -> list[NDArray[Cell]]:
        """What a step's size is the sum of, by period. Nothing, if it is the day that sets it."""
        tables = {
            "generator": [self.down, self.up],
            "battery_down": [self.battery_down],
            "battery_up": [self.battery_up],
        }
        return [table[:, step.which] for table in tables.get(step.source, [])]


def merit_order(case: Case) -> list[Step]:
    """Load shed within the cap (42) comes after all else of its price."""
    steps = [
        Step("wind", 0, 0.0),
        *(Step("generator", *each) for each in enumerate(case.fleet.running_cost.tolist())),
        *(Step("battery_down", *each) for each in enumerate(case.batteries.refill_price.tolist())),
        *(Step("battery_up", *each) for each in enumerate(case.batteries.draining_price.tolist())),
        *(Step("cut", *each) for each in enumerate(case.loads.price.tolist())),
        Step("loss", 0, case.request.market.loss_price),
    ]
    return sorted(steps, key=lambda step: step.price)


def uncertain_kw(step: Step, case: Case, scenarios: Scenarios) -> Floats:
    """What a step that is no spinning reserve can give in each scenario and period."""
    if step.source == "cut":
        return case.loads.available_kw(step.which, scenarios.load_kw)
    return scenarios.wind_kw if step.source == "wind" else case.request.max_loss_share * scenarios.load_kw
