"""The bid: what to submit, what it should earn, how far that can be from the best, and what it risks."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from contracts.base import Record
from contracts.vpp.generator import GeneratorState
from contracts.vpp.request import Method
from contracts.vpp.uncertainty import Call

Limit = Literal["lolp", "loss_cap", "surplus", "day_ahead_supply", "day_ahead_surplus", "line"]


class PeriodBid(Record):
    """What to submit for one period, and what it rests on."""

    period: int = Field(description="Its number, from 1.")
    start: datetime | None = Field(description="When it begins. Null if the request has no day or start.")
    energy_kw: float = Field(description="kW: positive is a bid to buy, negative an offer to sell.")
    up_reserve_kw: float = Field(description="The offer of up reserve, kW.")
    down_reserve_kw: float = Field(description="The offer of down reserve, kW.")
    generation_kw: float = Field(description="The generators' total scheduled output, kW.")
    wind_kw: float = Field(description="The wind scheduled, kW.")
    load_kw: float = Field(description="The forecast load, kW.")
    price: float = Field(description="The day-ahead price, £/kWh.")
    sigma_kw: float = Field(
        description="The spread of load less wind about its forecast, before reduction, kW."
    )
    required_kw: float = Field(description="The load less wind that must be covered to meet `lolp`, kW.")
    firm_kw: float = Field(description="The load less wind that is covered even if up reserve is called, kW.")


class GeneratorSchedule(Record):
    """One generator's day, by period."""

    id: str = Field(description="The generator's id.")
    on: list[bool] = Field(description="True where it runs.")
    output_kw: list[float] = Field(description="Scheduled output, kW.")
    up_reserve_kw: list[float] = Field(description="Upward spinning reserve, offered or kept back, kW.")
    down_reserve_kw: list[float] = Field(description="Downward spinning reserve, offered or kept back, kW.")
    final: GeneratorState = Field(description="Its state at the end: the next day's `initial`.")


class BatterySchedule(Record):
    """One battery's day, by period."""

    id: str = Field(description="The battery's id.")
    output_kw: list[float] = Field(description="Scheduled output, kW. Negative is charging.")
    stored_kwh: list[float] = Field(description="What the schedule leaves at the end of each period, kWh.")
    up_reserve_kw: list[float] = Field(description="Upward reserve, offered or kept back, kW.")
    down_reserve_kw: list[float] = Field(description="Downward reserve, offered or kept back, kW.")
    refill_price: float = Field(description="The price at which use of that reserve was valued, £/kWh.")


class LoadSchedule(Record):
    """One controllable load's day, by period."""

    id: str = Field(description="The load's id.")
    cut_kw: list[float] = Field(description="The cut that is scheduled, and is made whatever happens, kW.")
    up_reserve_kw: list[float] = Field(description="What more could be cut of the forecast load, kW.")


class LineFlow(Record):
    """One line's flow under the energy bid, with no reserve called."""

    from_bus: str = Field(description="Flow is positive away from this bus.")
    to_bus: str = Field(description="The bus at its other end.")
    limit_kw: float | None = Field(description="Its limit, kW.")
    flow_kw: list[float] = Field(description="By period, kW.")


class DayAheadProfit(Record):
    """What is settled a day ahead. Costs are negative, so the parts sum to `total`."""

    retail: float = Field(description="From customers, for the forecast load, £.")
    reserve: float = Field(description="For the reserve offered, £.")
    energy: float = Field(description="For energy sold to the pool, less that bought, £.")
    fuel: float = Field(description="For the scheduled output, £.")
    carbon_tax: float = Field(description="On the scheduled output, £.")
    starts_and_stops: float = Field(description="For starting and stopping generators, £.")
    batteries: float = Field(0.0, description="For wear, on the scheduled discharge, £.")
    load_cuts: float = Field(0.0, description="To controllable loads, for the cuts scheduled, £.")
    total: float = Field(description="The sum, £.")


class RealTimeProfit(Record):
    """The expected change on the day. Costs are negative, so the parts sum to `total`."""

    retail: float = Field(description="From customers, for load beyond the forecast, £.")
    reserve: float = Field(description="For the reserve called, £.")
    energy: float = Field(
        description="For the energy of calls, and the bid's move to the real-time price, £."
    )
    fuel: float = Field(description="For changes in output, £.")
    carbon_tax: float = Field(description="On changes in output, £.")
    lost_load: float = Field(description="To customers, for load that is shed, £.")
    batteries: float = Field(0.0, description="For refilling and wear, less the worth of extra charge, £.")
    load_cuts: float = Field(0.0, description="To controllable loads, for further cuts, £.")
    surplus: float = Field(0.0, description="For power with nowhere to go, £.")
    total: float = Field(description="The sum, £.")


class Profit(Record):
    """The parts of the expected profit."""

    day_ahead: DayAheadProfit = Field(description="The first stage.")
    real_time: RealTimeProfit = Field(description="The second stage, averaged over the kept scenarios.")


class ScenarioOutcome(Record):
    """A kept scenario, and how the plant meets it, by period."""

    index: int = Field(description="Its place among the scenarios drawn or given, from 0.")
    probability: float = Field(description="Its own chance, with that of the scenarios it stands for.")
    load_kw: list[float] = Field(description="The load, kW.")
    wind_kw: list[float] = Field(description="The wind power available, kW.")
    price: list[float] = Field(description="The real-time price, £/kWh.")
    call: list[Call] = Field(description="The reserve offer that is called.")
    adjustment_kw: list[list[float]] = Field(description="For each generator, the change from schedule, kW.")
    battery_adjustment_kw: list[list[float]] = Field([], description="The same for each battery, kW.")
    cut_kw: list[list[float]] = Field([], description="For each controllable load, the whole cut, kW.")
    wind_used_kw: list[float] = Field(description="The wind power used, kW.")
    lost_load_kw: list[float] = Field(description="The load shed, kW.")
    surplus_kw: list[float] = Field(description="Power with nowhere to go, kW.")
    profit: float = Field(description="The day's profit, £.")


class Quantile(Record):
    """A point on the distribution of the day's profit."""

    share: float = Field(description="The share of scenarios that earn less.")
    profit: float = Field(description="£.")


class OutOfSample(Record):
    """The fixed bid against scenarios that it never saw.

    A period loses load if more than a watt is shed once the wind, the spinning reserve, the controllable
    loads and the exchange (the energy bid, moved only by a call) are used.
    """

    scenarios: int = Field(description="How many were run.")
    source: Literal["uncertainty", "fitted"] = Field(
        description="`fitted`: a normal distribution with the mean and covariance of your own scenarios."
    )
    worst_period_lolp: float = Field(description="The greatest of `lolp`.")
    worst_period: int = Field(description="The period that has it, from 1.")
    standard_error: float = Field(description="The sampling error of `worst_period_lolp`.")
    any_period_lolp: float = Field(description="The share of scenarios that lose load at some time of day.")
    lolp: list[float] = Field(description="By period, the share of scenarios that lose load.")
    loss_cap_probability: list[float] = Field(description="The share that shed more than `max_loss_share`.")
    surplus_probability: list[float] = Field(description="The share left with over a watt of surplus.")
    mean_lost_load_kwh: float = Field(description="The mean load shed in a day, kWh.")
    mean_surplus_kwh: float = Field(0.0, description="The mean surplus in a day, kWh.")
    mean_profit: float = Field(description="The mean profit of a day, £.")
    profit_p5: float = Field(description="The profit that one day in twenty falls below, £.")
    profit_cvar5: float = Field(description="The mean profit of those days, £.")
    profit_quantiles: list[Quantile] = Field(description="From the 1st to the 99th percentile.")


class Comparison(Record):
    """The other method, on the same kept and fresh scenarios."""

    method: Method = Field(description="The method.")
    status: Literal["optimal", "feasible"] = Field(description="`optimal`: proven within `options.gap`.")
    expected_profit: float = Field(description="Its expected profit, £.")
    out_of_sample: OutOfSample = Field(description="Its risk.")


class MissedLimit(Record):
    """A limit that the bid does not meet in one period."""

    limit: Limit = Field(description="Which limit.")
    period: int = Field(description="The period, from 1.")
    start: datetime | None = Field(description="When it begins. Null if the request has no day or start.")
    kw: float = Field(description="By how much, kW; in the worst kept scenario, where they differ.")
    line: int | None = Field(None, description="For a line, its place in `network.lines`, from 0.")
    reason: str = Field(description="The same in a sentence.")


class BidSolverReport(Record):
    """How the answer was found."""

    method: Method = Field(description="The method that found the bid.")
    backend: Literal["gurobi", "highs"] = Field(description="The LP and MILP solver.")
    fallback_reason: str | None = Field(None, description="Why Gurobi was not used, where it was allowed.")
    seconds: float = Field(description="Seconds from the request's arrival to this answer.")
    sampled_scenarios: int = Field(description="How many scenarios were drawn or given.")
    kept_scenarios: int = Field(description="How many were kept.")
    rejected_answers: int = Field(description="How many answers the checker refused on the way to this one.")


class BidResponse(Record):
    """A bid that the generators can follow, with a proven bound on how much more any could earn."""

    name: str | None = Field(description="The request's label.")
    status: Literal["optimal", "feasible"] = Field(description="`optimal`: proven within `options.gap`.")
    expected_profit: float = Field(description="The day's profit, averaged over the kept scenarios, £.")
    profit: Profit = Field(description="Its parts.")
    objective: float = Field(
        description="What was maximised, £: `expected_profit`, or for `deterministic` the day-ahead total."
    )
    slack_cost: float = Field(description="The price put on missed limits, £. It is no part of the profit.")
    bound: float | None = Field(
        description="No bid with this `slack_cost` or less has a higher objective, £. Null if none is proven."
    )
    gap: float | None = Field(description="(bound − objective) / max(|objective|, 1). Null with no bound.")
    period_minutes: int = Field(description="The length of a period, minutes.")
    lolp: float = Field(description="The loss-of-load probability that was asked for.")
    periods: list[PeriodBid] = Field(description="The bids and offers.")
    generators: list[GeneratorSchedule] = Field(description="The schedule, in the request's order.")
    batteries: list[BatterySchedule] = Field([], description="Their schedules, in the request's order.")
    controllable_loads: list[LoadSchedule] = Field([], description="Their cuts, in the request's order.")
    lines: list[LineFlow] = Field(description="The network's flows, in the request's order.")
    shortfalls: list[MissedLimit] = Field(description="Each limit that is not met: when, and by how much.")
    out_of_sample: OutOfSample = Field(description="The bid against fresh scenarios.")
    comparison: Comparison | None = Field(description="The other method, if `options.compare` asks for it.")
    scenarios: list[ScenarioOutcome] = Field(description="The kept scenarios, unless they were not wanted.")
    warnings: list[str] = Field(description="What is odd about the request, or went wrong in serving it.")
    solver: BidSolverReport = Field(description="How the answer was found.")
