"""Paying providers for availability and for energy. Money is decimal, and is written as text."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from contracts.base import Contract, Name, Record, Time
from contracts.reserve.quantities import MAX_MW, MAX_PRICE, Count, EventMinutes, Megawatts, once_each
from contracts.reserve.readings import PERIOD_MINUTES, Readings

MAX_PLACES = 20


def _few_places(number: Decimal) -> Decimal:
    if abs(int(number.as_tuple().exponent)) > MAX_PLACES:
        raise ValueError(f"give at most {MAX_PLACES} decimal places")
    return number


def _whole_minute(time: datetime) -> datetime:
    if time.timestamp() % 60:
        raise ValueError("settlement counts whole minutes: set the seconds to 00")
    return time


ExactPrice = Annotated[Decimal, Field(ge=-MAX_PRICE, le=MAX_PRICE), AfterValidator(_few_places)]
Share = Annotated[Decimal, Field(ge=0, le=1), AfterValidator(_few_places)]
Minute = Annotated[Time, AfterValidator(_whole_minute)]
Rules = Literal["stor", "slow_reserve"]


class PaymentTerms(Contract):
    """What is paid, and what failure costs."""

    availability_price: ExactPrice = Field(description="Paid for standing by, £/MW/h.")
    utilisation_price: ExactPrice = Field(description="Paid for energy delivered, £/MWh.")
    tolerance: Share = Field(
        Decimal("0.1"), description="`stor`: the share of a period's energy that may be missed, 0 to 1."
    )
    max_reduction: Share = Field(
        Decimal("0.3"), description="`stor`: the most that earlier failures take from availability, 0 to 1."
    )
    earlier_failures: Count = Field(0, description="`stor`: failed periods carried in from before.")


class PaymentContract(PaymentTerms):
    """The aggregator's contract with one provider."""

    provider: Name = Field(description="The provider's name.")
    mw: Megawatts = Field(description="The contracted capacity, MW.")
    direction: Literal["reduce", "increase"] = Field(
        "reduce", description="What a call does to metered demand. Generating reduces it."
    )


class OperatorContract(PaymentTerms):
    """The system operator's contract with the aggregator."""

    mw: Megawatts | None = Field(None, description="The contracted capacity, MW. Absent: all the providers'.")


class Window(Contract):
    """A stretch of time for which availability is paid."""

    start: Minute = Field(description="When it opens.")
    end: Minute = Field(description="When it closes.")

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end <= self.start:
            raise ValueError("the window does not end after it starts")
        return self


class Call(Contract):
    """What one provider was told to deliver."""

    provider: Name = Field(description="The provider's name.")
    mw: Annotated[Megawatts, Field(gt=0, le=MAX_MW)] = Field(description="The level instructed, MW.")
    start: Minute = Field(description="When delivery was to begin.")
    minutes: EventMinutes = Field(description="How long it was to last, minutes.")


class Event(Contract):
    """The calls that were notified together."""

    notified_at: Time = Field(description="When the providers were told.")
    calls: list[Call] = Field(description="What each was told.")

    @model_validator(mode="after")
    def _told_first(self) -> Self:
        for call in self.calls:
            if call.start < self.notified_at:
                raise ValueError(f"provider {call.provider!r} is called from before notified_at")
        return self


class ProviderReadings(Readings):
    """A stretch of one provider's meter readings."""

    provider: Name = Field(description="The provider's name.")

    @model_validator(mode="after")
    def _within_a_period(self) -> Self:
        if self.step_minutes > PERIOD_MINUTES:
            raise ValueError(f"provider {self.provider!r} has hourly readings: settlement needs half hours")
        return self


class SettlementRequest(Contract):
    """Contracts, what was asked under them, and what the meters saw."""

    rules: Rules = Field("stor", description="How delivery is judged.")
    contracts: list[PaymentContract] = Field(max_length=10_000, description="One for each provider.")
    operator: OperatorContract | None = Field(None, description="Needed for the bill and the margin.")
    windows: list[Window] = Field(max_length=20_000, description="When availability is paid for.")
    events: list[Event] = Field(max_length=20_000, description="The calls made.")
    readings: list[ProviderReadings] = Field(
        description="Demand before and during each call. A provider may have several stretches."
    )
    periods: Literal["all", "called", "none"] = Field(
        "all", description="The periods that each statement lists. Its totals cover them all."
    )

    @field_validator("contracts")
    @classmethod
    def _one_each(cls, contracts: list[PaymentContract]) -> list[PaymentContract]:
        once_each((contract.provider for contract in contracts), "contracts")
        return contracts


class PeriodLine(Record):
    """One settlement period of a statement. Money is to a millionth of a pound."""

    start: datetime = Field(description="When the half hour begins.")
    outcome: Literal["available", "delivered", "failed"] = Field(description="`available`: not called.")
    base_mw: Decimal | None = Field(description="The base load, MW. Null if not called, or for the operator.")
    instructed_mwh: Decimal = Field(description="The energy asked for, MWh.")
    delivered_mwh: Decimal = Field(description="The change from the base load, MWh, before any cap.")
    paid_mwh: Decimal = Field(description="The energy paid for, MWh.")
    reduction: Decimal = Field(description="The share of availability lost to earlier failures, 0 to 1.")
    availability: Decimal = Field(description="The availability payment, £.")
    utilisation: Decimal = Field(description="The utilisation payment, £.")


class Statement(Record):
    """What is due under one contract. Money is to the penny."""

    provider: str = Field(description="Who is paid: a provider, or `aggregator`.")
    availability: Decimal = Field(description="The sum of the periods' availability payments, £.")
    utilisation: Decimal = Field(description="The sum of their utilisation payments, £.")
    total: Decimal = Field(description="The two together, £.")
    instructed_mwh: Decimal = Field(description="The energy asked for, MWh.")
    paid_mwh: Decimal = Field(description="The energy paid for, MWh.")
    called_periods: int = Field(description="How many periods held a call.")
    failures: int = Field(description="How many of them failed.")
    periods: list[PeriodLine] = Field(description="The periods that the request asks to list, in order.")


class SettlementResponse(Record):
    """Who owes what."""

    statements: list[Statement] = Field(description="In the order of the contracts.")
    provider_payments: Decimal = Field(description="What the aggregator owes its providers, £.")
    operator_bill: Decimal | None = Field(description="What the operator owes the aggregator, £.")
    aggregator_margin: Decimal | None = Field(description="The bill less the payments, £.")
    operator_statement: Statement | None = Field(description="The bill in detail. Null with no `operator`.")


class SimulationRequest(Contract):
    """A made-up year of providers and events, to allocate and to settle."""

    providers: Annotated[Count, Field(ge=1, le=200)] = Field(20, description="How many providers.")
    events: Annotated[Count, Field(le=365)] = Field(60, description="How many events, each on its own day.")
    rules: Rules = Field("stor", description="How delivery is judged.")
    seed: Count = Field(0, description="The same seed gives the same year.")
    periods: Literal["all", "called", "none"] = Field("none", description="The periods that are listed.")
