"""The out-of-sample test: a fixed bid against scenarios that it never saw."""

import math

import numpy as np

from contracts.vpp import OutOfSample, Quantile
from solvers.vpp.case import WATT, Case
from solvers.vpp.plan import Plan
from solvers.vpp.profit import day_ahead_profit, real_time_profit
from solvers.vpp.recourse import respond

BATCH = 1000  # Scenarios at a time, which bounds the memory used.
TAIL = 0.05
SHARES = (0.01, *(twentieth / 20 for twentieth in range(1, 20)), 0.99)


def out_of_sample(plan: Plan, case: Case) -> OutOfSample:
    count = len(case.fresh)
    profits = np.full(count, day_ahead_profit(plan, case).total)
    events, losing_days, shed_kwh, surplus_kwh = np.zeros((3, case.periods)), 0, 0.0, 0.0
    for rows in np.array_split(np.arange(count), count // BATCH):
        batch = case.fresh.take(rows, case.fresh.probability[rows])
        recourse = respond(plan, case, batch)
        profits[rows] += real_time_profit(plan, case, batch, recourse)["total"]
        shed_kw = recourse.shed_kw
        events += [(kw > WATT).sum(axis=0) for kw in (shed_kw, recourse.excess_loss_kw, recourse.surplus_kw)]
        losing_days += int((shed_kw > WATT).any(axis=1).sum())
        shed_kwh += case.hours * shed_kw.sum()
        surplus_kwh += case.hours * recourse.surplus_kw.sum()
    lolp, past_cap, surplus = events / count
    worst, ranked = lolp.max(), np.sort(profits)
    return OutOfSample(
        scenarios=count,
        source="fitted" if case.request.scenarios else "uncertainty",
        worst_period_lolp=worst,
        worst_period=int(lolp.argmax()) + 1,
        standard_error=math.sqrt(worst * (1 - worst) / count),
        any_period_lolp=losing_days / count,
        lolp=lolp.tolist(),
        loss_cap_probability=past_cap.tolist(),
        surplus_probability=surplus.tolist(),
        mean_lost_load_kwh=shed_kwh / count,
        mean_surplus_kwh=surplus_kwh / count,
        mean_profit=profits.mean(),
        profit_p5=ranked[int(TAIL * count)],
        profit_cvar5=ranked[: int(TAIL * count)].mean(),
        profit_quantiles=[Quantile(share=share, profit=ranked[int(share * count)]) for share in SHARES],
    )
