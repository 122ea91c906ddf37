"""A study: one plant's bid solved again as things about it change."""

from typing import Annotated, Literal, get_args

from pydantic import Field, field_validator

from contracts.base import Contract, Number, Record
from contracts.vpp.fields import Cost, Lolp, Share
from contracts.vpp.request import BidRequest

Sweep = Literal["der_res", "forecast_error", "lolp", "congestion", "carbon_tax"]
SWEEPS: tuple[Sweep, ...] = get_args(Sweep)
Quantity = Literal["der_index", "res_index", "wind_error", "load_error", "lolp", "congestion", "carbon_tax"]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
MAX_CROSSED_BIDS = 500

_GRID = Field(min_length=1, max_length=12)


class StudyRequest(Contract):
    """The plant, and the values to try. Every bid has the plant's own options and deadline."""

    plant: BidRequest = Field(description="The request that each sweep varies.")
    sweeps: list[Sweep] | None = Field(
        None, min_length=1, description="Absent: all that suit the plant, or none with `cross`."
    )
    cross: list[Quantity] | None = Field(
        None,
        min_length=2,
        max_length=3,
        description="Quantities to try in every combination, each at the values of its own field. There is a "
        "curve along the first for each setting of the others.",
    )
    der_index: Annotated[list[Annotated[Number, Field(gt=0, le=10)]], _GRID] = Field(
        [0.25, 0.5, 0.75, 1.0], description="Generator and wind capacity, as a multiple of the peak load."
    )
    res_index: Annotated[list[Share], _GRID] = Field(
        [eighths / 8 for eighths in range(9)], description="The wind's share of that capacity."
    )
    wind_error: Annotated[list[Share], _GRID] = Field(
        [0.0, 0.05, 0.1, 0.15, 0.2], description="The wind's standard deviation, as a share of its forecast."
    )
    load_error: Annotated[list[Share], _GRID] = Field(
        [0.0, 0.01, 0.025, 0.05], description="The load's standard deviation, as a share of its forecast."
    )
    lolp: Annotated[list[Lolp], _GRID] = Field([0.01, 0.02, 0.05], description="Loss-of-load probabilities.")
    congestion: Annotated[list[Share], _GRID] = Field(
        [0.0, 0.2, 0.4, 0.6],
        description="The share taken off every line's limit or, with no such limit, off the exchange limit.",
    )
    carbon_tax: Annotated[list[Cost], _GRID] = Field([0.0, 0.013, 0.039], description="£/kWh.")
    carbon_tax_res_index: list[Share] = Field(
        [0.125, 0.5, 0.875], max_length=12, description="Other shares of wind at which to try each tax."
    )

    @field_validator("cross")
    @classmethod
    def _each_once(cls, cross: list[Quantity]) -> list[Quantity]:
        if len(set(cross)) < len(cross):
            raise ValueError("a quantity cannot be crossed with itself: name each once")
        return cross


class StudyPoint(Record):
    """One bid of a study."""

    value: float = Field(description="The value of the curve's `variable`.")
    status: Literal["optimal", "feasible"] = Field(description="`optimal`: proven within `options.gap`.")
    expected_profit: float = Field(description="Over the kept scenarios, £.")
    gap: float | None = Field(description="How far the bid can be from the best; 0.01 is 1%.")
    mean_profit: float = Field(description="Over the fresh scenarios, £.")
    worst_period_lolp: float = Field(description="Over the fresh scenarios.")
    unmet_periods: list[int] = Field(description="The periods, from 1, in which a limit is missed.")
    energy_kw: list[float] = Field(description="The energy bid by period, kW: positive buys.")
    up_reserve_kw: list[float] = Field(description="The offer of up reserve by period, kW.")
    down_reserve_kw: list[float] = Field(description="The offer of down reserve by period, kW.")
    generation_kw: list[float] = Field(description="The generators' scheduled output by period, kW.")


class StudyCurve(Record):
    """The bids made as one variable changes."""

    sweep: Literal[Sweep, "cross"] = Field(description="The sweep that it belongs to.")
    label: str = Field(description="What sets it apart from the sweep's other curves.")
    variable: str = Field(description="The field of the request that lists its values.")
    held: dict[str, float] = Field({}, description="The other quantities that were set for it, by field.")
    points: list[StudyPoint] = Field(description="By rising value.")


class StudyResponse(Record):
    """Every curve of a study."""

    name: str | None = Field(description="The plant's label.")
    period_minutes: int = Field(description="The length of a period, minutes.")
    curves: list[StudyCurve] = Field(description="Sweep by sweep.")
    warnings: list[str] = Field(description="What was left out, and why.")
    seconds: float = Field(description="How long the study took.")
