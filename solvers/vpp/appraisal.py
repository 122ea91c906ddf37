"""What a plan is worth on the kept scenarios, worked out exactly and apart from the model."""

from dataclasses import dataclass

from contracts.vpp import Limit, Method, Profit, RealTimeProfit
from solvers.arrays import Floats
from solvers.vpp.case import Case
from solvers.vpp.limits import misses_kw, slack_prices
from solvers.vpp.plan import Plan
from solvers.vpp.profit import day_ahead_profit, real_time_profit
from solvers.vpp.recourse import Recourse, respond


@dataclass(frozen=True)
class Appraisal:
    """A plan, with its profit and its missed limits."""

    method: Method
    plan: Plan
    recourse: Recourse
    profit: Profit
    scenario_profits: Floats
    misses_kw: dict[Limit, Floats]
    slack_cost: float

    @property
    def expected_profit(self) -> float:
        return self.profit.day_ahead.total + self.profit.real_time.total

    @property
    def objective(self) -> float:
        return self.profit.day_ahead.total if self.method == "deterministic" else self.expected_profit

    @property
    def rank(self) -> tuple[bool, float]:
        """Greater is better. No profit makes up for missing a limit that could be met."""
        return not self.slack_cost, self.objective - self.slack_cost


def appraise(plan: Plan, case: Case, method: Method) -> Appraisal:
    recourse = respond(plan, case, case.kept)
    day_ahead, parts = day_ahead_profit(plan, case), real_time_profit(plan, case, case.kept, recourse)
    real_time = RealTimeProfit(**{name: case.kept.probability @ pounds for name, pounds in parts.items()})
    misses = misses_kw(plan, case, recourse)
    slack_cost = sum(
        price * float(misses[limit].sum()) for limit, price in slack_prices(case, method).items()
    )
    profit = Profit(day_ahead=day_ahead, real_time=real_time)
    return Appraisal(method, plan, recourse, profit, day_ahead.total + parts["total"], misses, slack_cost)
