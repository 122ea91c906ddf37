"""What a fleet adds to a power system's security of supply."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from contracts.base import Contract, Name, Number, Record, whole
from contracts.storage.device import MAX_MW, POLICIES, Devices, Efficiency, Hours, Megawatts, Policy

MAX_YEARS = 1_000_000
MAX_TRACES = 200
MAX_TRACE_STEPS = 110_000
MAX_GENERATORS = 10_000
DEFAULT_YEARS = 10_000
DEFAULT_POLICIES: tuple[Policy, ...] = tuple(policy for policy in POLICIES if policy != "peak_shaving")

Trace = Annotated[list[Megawatts], Field(min_length=1, max_length=MAX_TRACE_STEPS)]


class GeneratorGroup(Contract):
    """Like generating units, each either wholly available or wholly out, independently of all others."""

    id: Name | None = Field(None, description="A name, for messages.")
    capacity_mw: Number = Field(ge=1e-6, le=MAX_MW, description="Each unit's capacity, MW.")
    count: Annotated[int, whole(1, MAX_GENERATORS)] = Field(1, description="The number of units.")
    availability: Number = Field(0.9, ge=0, le=1, description="The share of the time that a unit works.")
    mtbf_hours: Number = Field(
        2000.0,
        gt=0,
        le=1e9,
        description="The mean time from one failure to the next, repair included, hours.",
    )


class AdequacyRequest(Contract):
    """A fleet, the system around it, and how many years to simulate."""

    devices: Devices = Field(description="The fleet, as it stands at the start of every year.")
    generators: list[GeneratorGroup] = Field(max_length=MAX_GENERATORS, description="The conventional plant.")
    demand_mw: list[Trace] = Field(
        min_length=1,
        max_length=MAX_TRACES,
        description="Years of demand, each a list of MW by step. All are of one length and equally likely.",
    )
    wind_mw: list[Trace] = Field(
        default_factory=list,
        max_length=MAX_TRACES,
        description="Years of wind output in the same form, MW, drawn independently of demand.",
    )
    step_hours: Hours = Field(1.0, description="The length of a step, hours.")
    years: Annotated[int, whole(2, MAX_YEARS)] = Field(DEFAULT_YEARS, description="Years to simulate.")
    seed: Annotated[int, whole(0, 2**53 - 1)] = Field(0, description="The same seed gives the same draws.")
    policies: list[Policy] = Field(
        default=list(DEFAULT_POLICIES),
        max_length=len(POLICIES),
        description="The policies to run on the same draws. `optimal` is always run, and comes first.",
    )
    efficiency: Efficiency = 1.0
    fleet_scale: Number = Field(
        1.0, ge=1e-6, le=1e6, description="A multiplier on every device's power and energy."
    )
    demand_shift_mw: Megawatts | None = Field(None, description="MW added to demand in every step.")
    target_lole_hours: Number | None = Field(
        None,
        gt=0,
        description="Shift demand until the LOLE without storage is this, hours a year. GB's standard is 3.",
    )
    confidence: Number = Field(0.95, ge=0.5, le=0.9999, description="The intervals' confidence level.")

    @field_validator("generators")
    @classmethod
    def _not_too_many_units(cls, generators: list[GeneratorGroup]) -> list[GeneratorGroup]:
        if (units := sum(generator.count for generator in generators)) > MAX_GENERATORS:
            raise ValueError(f"{units:,} units are past the limit of {MAX_GENERATORS:,}: merge the smallest")
        return generators

    @model_validator(mode="after")
    def _years_of_one_length(self) -> Self:
        steps = len(self.demand_mw[0])
        for name, traces in (("demand_mw", self.demand_mw), ("wind_mw", self.wind_mw)):
            for index, trace in enumerate(traces):
                if len(trace) != steps:
                    raise ValueError(
                        f"{name}[{index}] has {len(trace):,} steps and demand_mw[0] has {steps:,}: "
                        "cut every year to one length"
                    )
        return self

    @model_validator(mode="after")
    def _one_reachable_shift(self) -> Self:
        if self.target_lole_hours is None:
            return self
        if self.demand_shift_mw is not None:
            raise ValueError("target_lole_hours sets the shift: give it or demand_shift_mw, not both")
        if self.target_lole_hours >= (year_hours := len(self.demand_mw[0]) * self.step_hours):
            raise ValueError(f"target_lole_hours must be less than the year's {year_hours:g} hours")
        return self


class Estimate(Record):
    """A simulated figure and its confidence interval, in the unit of the field that holds it."""

    mean: float = Field(description="The estimate.")
    low: float = Field(description="The interval's lower end.")
    high: float = Field(description="The interval's upper end.")


class Risk(Record):
    """The simulated risk of not meeting demand."""

    lole_hours: Estimate = Field(description="Loss-of-load expectation, hours a year.")
    eens_mwh: Estimate = Field(description="Expected energy not served, MWh a year.")


class PolicyRisk(Risk):
    """The risk with the fleet following one policy."""

    policy: Policy = Field(description="The policy.")
    eens_above_optimal_mwh: Estimate = Field(
        description="Its EENS less the optimal policy's, MWh a year. Both see the same years, so this "
        "interval is far tighter than either's own."
    )


class Convolution(Record):
    """The risk without storage, computed with no sampling."""

    lole_hours: float = Field(description="Loss-of-load expectation, hours a year.")
    eens_mwh: float = Field(description="Expected energy not served, MWh a year.")
    exact: bool = Field(description="False if the generators' sizes share no grid coarse enough to use.")


class FirmCurve(Record):
    """The simulated EENS with capacity that never fails in place of the fleet."""

    firm_mw: list[float] = Field(description="Firm capacity, rising from 0, MW.")
    eens_mwh: list[float] = Field(description="The EENS with each, MWh a year.")


class AdequacyResponse(Record):
    """The risk with and without the fleet, and the firm capacity that the fleet is worth."""

    years: int = Field(description="Years simulated.")
    seed: int = Field(description="The seed of the draws.")
    confidence: float = Field(description="The intervals' confidence level.")
    demand_shift_mw: float = Field(description="MW added to demand in every step, for all figures here.")
    policies: list[PolicyRisk] = Field(description="The risk under each policy, `optimal` first.")
    no_storage: Risk = Field(description="The risk without the fleet, on the same draws.")
    convolution: Convolution = Field(description="The risk without the fleet, by convolution.")
    fleet_power_mw: float = Field(description="The fleet's power after `fleet_scale`, MW.")
    fleet_capacity_mwh: float = Field(description="What it holds when full, after `fleet_scale`, MWh.")
    equivalent_firm_capacity_mw: Estimate | None = Field(
        description="The firm capacity that gives the optimal policy's EENS, MW. Null with no fleet, or if "
        "no year fell short."
    )
    derating_factor: Estimate | None = Field(description="The same as a share of the fleet's power, 0 to 1.")
    firm_curve: FirmCurve = Field(description="The curve from which the equivalent firm capacity is read.")
    shortfall_events: int = Field(description="Unbroken runs of shortfall before storage, in all years.")
    full_at_event_share: float | None = Field(
        description="The share of those events that found the fleet full under the optimal policy, 0 to 1."
    )
    warnings: list[str] = Field(description="What to bear in mind when reading the figures.")
