"""Sharing one reserve event among providers at least cost."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from contracts.base import Contract, Flag, Name, Number, Record, whole
from contracts.reserve.quantities import Count, EventMinutes, Megawatts, Minutes, Price, once_each

MAX_OFFERS = 100_000


class Offer(Contract):
    """What one provider will give: one call, at one level."""

    provider: Name = Field(description="The provider's name.")
    mw: Megawatts = Field(description="The most it gives, MW.")
    price: Price = Field(description="What it is paid, £/MWh.")
    min_mw: Megawatts = Field(0.0, description="The least it gives if it is called at all, MW.")
    all_or_nothing: Flag = Field(False, description="True if it gives `mw` or nothing.")
    response_minutes: Minutes = Field(0.0, description="From its instruction to full delivery, minutes.")
    max_minutes: Annotated[int, whole(0, 1_000_000)] | None = Field(
        None, description="The longest it can deliver, minutes. Absent: the whole event."
    )
    recovery_minutes: Minutes = Field(0.0, description="The rest it needs between calls, minutes.")
    rested_minutes: Minutes | None = Field(
        None, description="Minutes from the end of its last call to the instruction. Absent: fully rested."
    )
    calls_left: Count | None = Field(None, description="How many more calls it allows. Absent: no limit.")

    @model_validator(mode="after")
    def _least_below_most(self) -> Self:
        if self.min_mw > self.mw:
            raise ValueError(
                f"provider {self.provider!r} has min_mw ({self.min_mw:g}) above mw ({self.mw:g}): "
                "reduce min_mw or raise mw"
            )
        return self


class OfferList(Record):
    """Offers read from a table."""

    offers: list[Offer] = Field(description="One for each row.")
    warnings: list[str] = Field(description="What was odd in the file, and what was done about that.")


class AllocationRequest(Contract):
    """An event, and the offers that could meet it."""

    required_mw: Megawatts = Field(description="The least to deliver throughout the event, MW.")
    minutes: EventMinutes = Field(description="The event's length, minutes.")
    offers: list[Offer] = Field(max_length=MAX_OFFERS, description="One for each provider.")
    notice_minutes: Minutes = Field(0.0, description="From the instruction to the event's start, minutes.")
    deadline_s: Number = Field(
        5.0, gt=0, le=30, description="Seconds of search, after which the best so far is given."
    )

    @field_validator("offers")
    @classmethod
    def _one_each(cls, offers: list[Offer]) -> list[Offer]:
        once_each((offer.provider for offer in offers), "offers")
        return offers


class Allocation(Record):
    """One provider's call."""

    provider: str = Field(description="The provider's name.")
    mw: float = Field(description="The level to hold, MW.")
    start_minute: int = Field(description="When to be at that level, in minutes from the event's start.")
    minutes: int = Field(description="How long to hold it, minutes.")
    cost: float = Field(description="What the call costs, £.")


class Cover(Record):
    """A stretch of the event in which the total called does not change."""

    start_minute: int = Field(description="Its start, in minutes from the event's start.")
    minutes: int = Field(description="Its length, minutes.")
    mw: float = Field(description="The total called, MW.")


class Exclusion(Record):
    """An offer that could take no part in the event."""

    provider: str = Field(description="The provider's name.")
    reason: str = Field(description="The term that rules it out, with figures.")


class AllocationResponse(Record):
    """Who is called, and what that costs."""

    allocations: list[Allocation] = Field(description="The providers called, in the request's order.")
    cost: float = Field(description="What all the calls cost, £.")
    shortfall_mw: float = Field(description="The greatest amount by which the requirement is missed, MW.")
    shortfall_mwh: float = Field(description="The energy missed, MWh.")
    status: Literal["optimal", "feasible"] = Field(
        description="`optimal`: proven to miss the least energy and then to cost the least."
    )
    bound: float = Field(description="No allocation that misses as little energy costs less, £.")
    cover: list[Cover] = Field(description="The total called, through the event.")
    excluded: list[Exclusion] = Field(description="Offers ruled out by their own terms.")
