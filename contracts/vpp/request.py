"""The request for a day-ahead bid: a plant, its forecast, its market and the risk that it may run."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, ValidationInfo, field_validator, model_validator

from contracts.base import Contract, Flag, Name, Number, Record, Time, require_unique, whole
from contracts.vpp.day import Day, Zone, midnight, periods_in, zone_named
from contracts.vpp.fields import Kw, Lolp, Path, Share, fault
from contracts.vpp.flexibility import Battery, ControllableLoad
from contracts.vpp.generator import Generator
from contracts.vpp.market import Forecast, Market
from contracts.vpp.network import Network
from contracts.vpp.uncertainty import MAX_SCENARIOS, Scenario, Uncertainty

MAX_GENERATORS = 30
MAX_BATTERIES = 10
MAX_CONTROLLABLE_LOADS = 10
MAX_DEADLINE_S = 600
DEFAULT_DEADLINE_S = 10.0
PROBABILITY_TOLERANCE = 1e-4
MAX_LISTED_NUMBERS = 2_000_000

Method = Literal["chance_constrained", "deterministic"]


class BidOptions(Contract):
    """How to solve, for how long, and what to report."""

    deadline_s: Number = Field(
        DEFAULT_DEADLINE_S,
        gt=0,
        le=MAX_DEADLINE_S,
        description="Seconds from the request's arrival to the reply.",
    )
    gap: Number = Field(0.001, ge=0, le=1e6, description="Stop once this relative gap is proven; 0.01 is 1%.")
    solver: Literal["auto", "gurobi", "highs"] = Field(
        "auto", description="`auto` takes Gurobi where its licence takes the model, and HiGHS otherwise."
    )
    method: Method = Field(
        "chance_constrained",
        description="`deterministic` bids on the forecast alone, and then meets the day.",
    )
    compare: Flag = Field(False, description="Add the other method's profit and risk, as `comparison`.")
    seed: Annotated[int, whole(0, 2**32 - 1)] = Field(
        0, description="The same seed gives the same scenarios."
    )
    keep_scenarios: Annotated[int, whole(1, MAX_SCENARIOS)] = Field(
        50, description="How many scenarios fast forward selection keeps."
    )
    fresh_scenarios: Annotated[int, whole(10_000, 100_000)] = Field(
        10_000, description="How many new scenarios the finished bid is run against."
    )
    slack_price: Number = Field(
        1000.0, ge=100, le=1e5, description="£/kWh of missing a limit. Used only if no bid meets them all."
    )
    list_scenarios: Flag = Field(True, description="False leaves the kept scenarios out of the reply.")


class BidRequest(Contract):
    """A micro virtual power plant and its day. Power is in kW and prices in £/kWh."""

    name: Name | None = Field(None, description="A label, repeated in the reply and on charts.")
    day: Day | None = Field(
        None,
        description="The local day that the series cover, whole. With neither this nor `start`, periods are "
        "only numbered.",
    )
    start: Time | None = Field(None, description="In place of `day`, when the first period begins.")
    timezone: Zone = Field("Europe/London", description="The IANA zone of `day` and of the reply's times.")
    period_minutes: Literal[30, 60] = Field(60, description="The length of a period, minutes.")
    forecast: Forecast = Field(description="Load, wind and price by period.")
    generators: list[Generator] = Field(
        default_factory=list, max_length=MAX_GENERATORS, description="The dispatchable generators."
    )
    batteries: list[Battery] = Field(
        default_factory=list, max_length=MAX_BATTERIES, description="Scheduled a day ahead, with reserve."
    )
    controllable_loads: list[ControllableLoad] = Field(
        default_factory=list,
        max_length=MAX_CONTROLLABLE_LOADS,
        description="Parts of the load that may be cut, a day ahead or on the day.",
    )
    wind_capacity_kw: Kw | None = Field(None, description="The most the wind can give, kW. Absent: no limit.")
    exchange_limit_kw: Kw = Field(description="The most that may be bought from or sold to the pool, kW.")
    market: Market = Field(default_factory=Market, description="Reserve prices, tariffs and tax.")
    lolp: Lolp = Field(0.05, description="The greatest loss-of-load probability wanted in any period.")
    max_loss_share: Share = Field(0.1, description="The greatest share of the load that a scenario may shed.")
    uncertainty: Uncertainty | None = Field(
        None, description="The errors to draw scenarios from. Absent, with no `scenarios`: its defaults."
    )
    scenarios: list[Scenario] | None = Field(
        None, min_length=1, max_length=MAX_SCENARIOS, description="Your own, in place of `uncertainty`."
    )
    network: Network | None = Field(None, description="Lines and rivals. Absent: only the exchange limit.")
    options: BidOptions = Field(default_factory=BidOptions, description="How to solve, and for how long.")

    @property
    def periods(self) -> int:
        return len(self.forecast.load_kw)

    def period_starts(self) -> list[datetime] | None:
        """Local times with fixed offsets, so that a long day's repeated hour still sorts and subtracts."""
        first = midnight(self.day, self.timezone) if self.day else self.start
        if first is None:
            return None
        step, zone = timedelta(minutes=self.period_minutes), zone_named(self.timezone)
        local = [(first.astimezone(UTC) + i * step).astimezone(zone) for i in range(self.periods)]
        return [time.astimezone(timezone(time.utcoffset() or timedelta())) for time in local]

    @field_validator("generators", "batteries", "controllable_loads")
    @classmethod
    def _unique_ids(cls, parts: list[Any], info: ValidationInfo) -> list[Any]:
        require_unique((part.id for part in parts), str(info.field_name))
        return parts

    @field_validator("scenarios")
    @classmethod
    def _probabilities_sum_to_one(cls, scenarios: list[Scenario]) -> list[Scenario]:
        chances = [scenario.probability for scenario in scenarios]
        if None in chances and any(chances):
            raise fault((chances.index(None), "probability"), "give every scenario a probability, or none")
        total = math.fsum(chance for chance in chances if chance)
        if total and abs(total - 1) > PROBABILITY_TOLERANCE:
            raise ValueError(f"the values of probability sum to {total:.6g}: they must sum to 1")
        return scenarios

    @model_validator(mode="after")
    def _one_of_each_choice(self) -> Self:
        if self.day and self.start:
            raise fault(("start",), "give day or start, not both")
        if self.uncertainty and self.scenarios:
            raise fault(("uncertainty",), "nothing is drawn when scenarios are given: remove one of the two")
        return self

    @model_validator(mode="after")
    def _series_cover_the_day(self) -> Self:
        if self.day and self.periods != (due := periods_in(self.day, self.timezone, self.period_minutes)):
            raise fault(
                ("forecast", "load_kw"),
                f"it has {self.periods} values, but {self.day} in {self.timezone} has {due} periods of "
                f"{self.period_minutes} minutes: give one for each, or check day and period_minutes",
            )
        for path, series in self._series():
            if len(series) != self.periods:
                raise fault(
                    path,
                    f"it has {len(series)} values, but forecast.load_kw has {self.periods}: "
                    "give one for each period",
                )
        return self

    @model_validator(mode="after")
    def _wind_within_capacity(self) -> Self:
        capacity = self.wind_capacity_kw
        for path, series in self._series():
            if path[-1] == "wind_kw" and capacity is not None and (peak := max(series)) > capacity:
                raise fault(
                    (*path, series.index(peak)), f"{peak:g} kW is above wind_capacity_kw ({capacity:g} kW)"
                )
        return self

    @model_validator(mode="after")
    def _end_states_within_reach(self) -> Self:
        hours = self.periods * self.period_minutes / 60
        for i, battery in enumerate(self.batteries):
            most_kwh = battery.initial_kwh + hours * battery.most_charge_kw * battery.efficiency
            if (battery.final_kwh or 0) > most_kwh + 1e-9:
                raise fault(
                    ("batteries", i, "final_kwh"),
                    f"charging all day reaches only {most_kwh:g} kWh: ask for less, or raise charge_kw",
                )
        return self

    @model_validator(mode="after")
    def _reply_is_not_vast(self) -> Self:
        sampled = len(self.scenarios) if self.scenarios else (self.uncertainty or Uncertainty()).draws
        series = len(self.generators) + len(self.batteries) + len(self.controllable_loads) + 7
        numbers = min(sampled, self.options.keep_scenarios) * self.periods * series
        if self.options.list_scenarios and numbers > MAX_LISTED_NUMBERS:
            raise fault(
                ("options", "list_scenarios"),
                f"the kept scenarios would fill the reply with {numbers:,} numbers, past the limit of "
                f"{MAX_LISTED_NUMBERS:,}: set this to false, or keep fewer",
            )
        return self

    def _series(self) -> Iterator[tuple[Path, list[Any]]]:
        """Every list that has a value for each period."""
        holders: dict[Path, BaseModel | None] = {
            ("forecast",): self.forecast,
            ("market",): self.market,
            ("uncertainty",): self.uncertainty,
        }
        holders |= {("scenarios", i): scenario for i, scenario in enumerate(self.scenarios or [])}
        holders |= {("controllable_loads", i): load for i, load in enumerate(self.controllable_loads)}
        if self.network:
            holders |= {("network", "rivals", i): rival for i, rival in enumerate(self.network.rivals)}
        for path, holder in holders.items():
            yield from (((*path, name), value) for name, value in holder or () if isinstance(value, list))


class AssembledBid(Record):
    """A request put together from a plant's file and tables."""

    request: BidRequest = Field(description="Ready to send for a bid.")
    warnings: list[str] = Field(description="What had to be assumed in reading the files.")
