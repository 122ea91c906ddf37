"""Replaying history: the operator's acceptances beside a dispatch for the same net effect."""

from typing import Self

from pydantic import Field, model_validator

from contracts.base import Flag, Number, Record
from contracts.dispatch import DispatchRequest, DispatchResponse
from contracts.elexon.cashflow import SettledUnit
from contracts.elexon.importing import Defaults, LeftOut, Placing, Window
from contracts.skip_rates import SkipRates

REPLAY_DEADLINE_S = 10.0
EASING = "Let the flow pass a boundary's limit as far as it does with the operator's own acceptances."


class ReplayOptions(Window):
    """The stretch of history to replay."""

    tolerance_mw: Number = Field(
        0.0, ge=0, le=1e6, description="How far either way the fleet may be from the operator's effect, MW."
    )
    ease_limits: Flag = Field(True, description=EASING)

    @model_validator(mode="after")
    def _with_time_to_think(self) -> Self:
        """History is in no hurry, so the deadline has a longer default than a live dispatch's."""
        if "deadline_s" not in self.options.model_fields_set:
            self.options = self.options.model_copy(update={"deadline_s": REPLAY_DEADLINE_S})
        return self


class ReplayRequest(Record):
    """The market as it stood when the window opened, and what the operator then did."""

    market: DispatchRequest = Field(description="The window, fleet and options. Its requirement is not used.")
    history: list[SettledUnit] = Field(description="Acceptances, each with its time of issue.")
    tolerance_mw: Number = Field(0.0, ge=0, description="How far the fleet may be from their effect, MW.")
    ease_limits: Flag = Field(True, description=EASING)
    network: list[Placing] = Field(default_factory=list, description="Passed on to the reply.")
    defaults: list[Defaults] = Field(default_factory=list, description="Passed on to the reply.")
    left_out: list[LeftOut] = Field(default_factory=list, description="Passed on to the reply.")
    warnings: list[str] = Field(default_factory=list, description="Passed on to the reply.")


class Outturn(Record):
    """What one side did within the window."""

    cost: float = Field(description="£ by Section T, before losses; negative is a credit.")
    offer_mwh: float = Field(description="Energy bought, MWh.")
    bid_mwh: float = Field(description="Energy sold, MWh, as a positive number.")
    instructions: int = Field(description="The number of acceptances or instructions.")


class UnitOutturn(Record):
    """A unit that either side used."""

    unit: str = Field(description="The unit's id.")
    operator: Outturn = Field(description="What the operator did with it.")
    flattop: Outturn = Field(description="What the dispatch does with it.")


class BoundaryOutturn(Record):
    """Both sides' flows out of a boundary, as forecast, at each minute from 0."""

    id: str = Field(description="The boundary's id.")
    export_limit_mw: list[float] | None = Field(description="The most that the flow may be, before easing.")
    import_limit_mw: list[float] | None = Field(description="The least that it may be, before easing.")
    operator_mw: list[float] = Field(description="The flow with the operator's acceptances, MW.")
    flattop_mw: list[float] = Field(description="The flow with the dispatch, MW.")
    operator_overload_mwh: float = Field(description="The operator's energy beyond those limits, MWh.")
    flattop_overload_mwh: float = Field(description="The dispatch's energy beyond them, MWh.")


class ReplayResponse(Record):
    """Two ways to the same net effect. Read `caveats` before quoting the difference."""

    operator: Outturn = Field(
        description="The acceptances issued in the window, but for system-flagged ones."
    )
    flattop: Outturn = Field(description="The dispatch.")
    difference: float = Field(description="The operator's cost less the dispatch's, £.")
    operator_mw: list[float] = Field(description="The operator's net effect at each minute from 0, MW.")
    units: list[UnitOutturn] = Field(description="Every unit used, the greatest sums first.")
    operator_skip_rates: SkipRates | None = Field(None, description="Of the acceptances in `operator`.")
    flattop_skip_rates: SkipRates | None = Field(None, description="Of the dispatch, in the same market.")
    boundaries: list[BoundaryOutturn] = Field([], description="If empty, the network was ignored.")
    network: list[Placing] = Field([], description="What was inferred for each boundary.")
    held_units: list[str] = Field(
        description="Units under a system-flagged acceptance, which were not moved."
    )
    caveats: list[str] = Field(description="Why this is no like-for-like saving.")
    request: DispatchRequest = Field(description="The request that was solved.")
    dispatch: DispatchResponse = Field(description="Its answer, with any shortfalls.")
    defaults: list[Defaults] = Field(description="Every unit that got a default.")
    left_out: list[LeftOut] = Field(description="Every unit dropped for faults in its data.")
    warnings: list[str] = Field(description="What was assumed or passed over.")
