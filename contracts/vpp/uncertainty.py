"""How the day may differ from its forecast: a distribution to draw from, or the caller's own scenarios."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts.base import Contract, Number, whole
from contracts.vpp.fields import Kw, Price, Share, Shares, fault

MAX_SCENARIOS = 5000

Call = Literal["none", "up", "down"]


class Uncertainty(Contract):
    """Independent truncated-normal errors. Each is one number, or one for each period."""

    load_error: Shares = Field(0.05, description="The load's standard deviation, as a share of its forecast.")
    wind_error: Shares = Field(0.2, description="The wind's standard deviation, as a share of its forecast.")
    price_error: Shares = Field(
        0.1, description="The price's standard deviation, as a share of its forecast."
    )
    truncation: Number = Field(3.0, ge=1, le=10, description="No error passes this many standard deviations.")
    up_call_probability: Share = Field(0.1, description="The chance, each period, of a call for up reserve.")
    down_call_probability: Share = Field(0.1, description="The same for down reserve. Never both at once.")
    draws: Annotated[int, whole(2, MAX_SCENARIOS)] = Field(1000, description="How many scenarios to draw.")

    @model_validator(mode="after")
    def _calls_are_possible(self) -> Self:
        if (total := self.up_call_probability + self.down_call_probability) > 1 + 1e-9:
            raise fault(
                ("down_call_probability",),
                f"with up_call_probability it comes to {total:g}, but a period has at most one call: "
                "bring their sum down to 1 or less",
            )
        return self


class Scenario(Contract):
    """One way that the day could turn out, by period."""

    probability: Number | None = Field(
        None, gt=0, le=1, description="Its chance. Absent from all: they are equally likely."
    )
    load_kw: list[Kw] | None = Field(None, description="The load, kW. Absent: as forecast.")
    wind_kw: list[Kw] | None = Field(None, description="The wind power available, kW. Absent: as forecast.")
    price: list[Price] | None = Field(None, description="The real-time price, £/kWh. Absent: as forecast.")
    call: list[Call] | None = Field(None, description="The reserve offer that is called. Absent: none.")
