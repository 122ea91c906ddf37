"""Sharing a series of requests among a fleet's devices."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from contracts.base import Contract, Flag, Record, number_or_list
from contracts.storage.device import Device, Devices, Efficiency, Hours, Megawatts, Policy

MAX_STEPS = 1_000_000
MAX_DEVICE_STEPS = 200_000_000
MAX_LISTED_DEVICE_STEPS = 5_000_000
MAX_FORESEEN_DEVICE_STEPS = 100_000

# A study cannot use foresight, so it is not among the policies that every request takes.
DispatchPolicy = Literal[Policy, "foresight"]

StepHours = Annotated[
    Annotated[Hours, Tag("<number>")] | Annotated[list[Hours], Field(max_length=MAX_STEPS), Tag("<list>")],
    Discriminator(number_or_list),
]


class StorageDispatchRequest(Contract):
    """A fleet, and what is asked of it step by step."""

    devices: Devices = Field(description="The fleet, as it stands before the first step.")
    request_mw: list[Megawatts] = Field(
        min_length=1,
        max_length=MAX_STEPS,
        description="MW wanted in each step. A negative value is power on offer for recharging.",
    )
    step_hours: StepHours = Field(description="The length of every step, or of each in turn, hours.")
    policy: DispatchPolicy = Field(
        "optimal",
        description="How to share a discharge. `optimal` leaves the least energy unserved, with no "
        "forecast. `peak_shaving` leaves the same, but looks ahead to take it off the peaks. `foresight` "
        "plans the whole series, recharging included, and so leaves the least that any dispatch can.",
    )
    cross_charging: Flag = Field(
        False, description="With `foresight`: devices may charge from each other, at the same `efficiency`."
    )
    efficiency: Efficiency = 1.0
    totals_only: Flag = Field(False, description="Leave out of the reply whatever grows with the fleet.")
    keep_state: Flag = Field(False, description="Return the final `devices` even with `totals_only`.")

    @model_validator(mode="after")
    def _a_length_for_each_step(self) -> Self:
        if isinstance(self.step_hours, list) and len(self.step_hours) != len(self.request_mw):
            raise ValueError(
                f"request_mw has {len(self.request_mw)} steps and step_hours has {len(self.step_hours)}: "
                "give step_hours as one number, or one for each step"
            )
        return self

    @field_validator("cross_charging")
    @classmethod
    def _only_with_foresight(cls, cross_charging: bool, info: ValidationInfo) -> bool:
        if cross_charging and info.data.get("policy", "foresight") != "foresight":
            raise ValueError('only foresight can plan it: set policy to "foresight", or leave this out')
        return cross_charging


class StorageDispatchResponse(Record):
    """What each device does, what goes unserved, and where that leaves the fleet."""

    policy: DispatchPolicy = Field(description="The policy followed.")
    unserved_mwh: float = Field(description="Energy asked for and not delivered, MWh.")
    greedy_unserved_mwh: float | None = Field(
        None, description="With `foresight`: what `optimal`, which has no forecast, leaves unserved, MWh."
    )
    served_mwh: float = Field(description="Energy delivered, MWh.")
    charged_mwh: float = Field(description="Energy drawn for recharging, before losses, MWh.")
    unserved_mw: list[float] = Field(description="The shortfall in each step, MW; 0 while recharging.")
    total_mw: list[float] = Field(description="The fleet's output in each step, MW; negative is recharging.")
    stored_mwh: list[float] = Field(description="What the fleet holds at the end of each step, MWh.")
    level_hours: list[float] | None = Field(
        description="The time-to-go (energy over power) towards which each step brings the devices, hours. "
        "Null for the policies that do not level them."
    )
    power_mw: list[list[float]] | None = Field(
        description="For each step, each device's output in the request's order, MW; negative is "
        "recharging. Null with `totals_only`."
    )
    devices: list[Device] | None = Field(
        description="The fleet after the last step, to send as the next request's `devices`. Null with "
        "`totals_only`, unless `keep_state` is set."
    )
