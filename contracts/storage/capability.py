"""What a fleet can meet, read from energy-power (E-p) curves with no dispatch."""

from typing import Literal

from pydantic import Field

from contracts.base import Record
from contracts.storage.device import Devices, Megawatts
from contracts.storage.dispatch import MAX_STEPS, StepHours, StorageDispatchRequest

Shortage = Literal["none", "power", "energy", "power_and_energy", "mix"]


class CapabilityRequest(StorageDispatchRequest):
    """The body of a dispatch. `policy`, `efficiency` and `keep_state` have no bearing on the answer."""

    request_mw: list[Megawatts] = Field(
        default_factory=list,
        max_length=MAX_STEPS,
        description="MW wanted in each step; negative steps count as 0. Leave out to see the fleet alone.",
    )
    step_hours: StepHours = Field(
        default_factory=list,
        description="The length of every step, or of each in turn, hours. Needed with `request_mw`.",
    )
    other_devices: Devices | None = Field(None, description="A second fleet, to compare with the first.")


class Curve(Record):
    """Energy above each level of power, as corners joined by straight lines. It is 0 past the last.

    With `totals_only` a long curve is thinned for drawing; figures always come from every corner.
    """

    power_mw: list[float] = Field(description="Levels of power, rising from 0, MW.")
    energy_mwh: list[float] = Field(description="The energy above each level, MWh.")


class Capability(Record):
    """One fleet against the request."""

    feasible: bool = Field(description="True if the fleet can meet the whole request.")
    max_energy_gap_mwh: float = Field(
        description="The most by which the request's curve tops the fleet's, MWh: the least energy that any "
        "dispatch leaves unserved."
    )
    gap_at_mw: float | None = Field(description="The power at which the gap is widest, MW. Null with no gap.")
    peak_shaving_level_mw: float = Field(
        description="The highest cap under which the fleet can meet the request, MW; its peak, if feasible."
    )
    falls_short: Shortage = Field(
        description="What is lacking. `mix`: power and energy both suffice, but are in different devices."
    )
    reason: str = Field(description="The same in a sentence, with figures.")
    mix_gap_mwh: float = Field(
        description="The part of the gap that one device of the same power and energy would close, MWh."
    )
    fleet_power_mw: float = Field(description="The power of the devices that hold energy, MW.")
    fleet_energy_mwh: float = Field(description="The energy that they hold, MWh.")
    capacity_curve: Curve = Field(description="The fleet meets any request whose curve stays under this.")


class FleetComparison(Record):
    """The second fleet, and how it stands against the first whatever the request."""

    stronger: Literal["devices", "other_devices", "equal", "neither"] = Field(
        description="The fleet that meets every request that its rival can. `neither`: their curves cross."
    )
    lead_mwh: float = Field(description="The most by which the first curve tops the second, MWh.")
    other_lead_mwh: float = Field(description="The most by which the second curve tops the first, MWh.")
    other: Capability = Field(description="The second fleet against the request.")


class CapabilityResponse(Capability):
    """The fleet's curve, the request's, and the gap between them."""

    request_peak_mw: float = Field(description="The request's highest step, MW.")
    request_energy_mwh: float = Field(description="The energy asked for, MWh.")
    request_curve: Curve = Field(description="The request's E-p transform.")
    comparison: FleetComparison | None = Field(description="Null without `other_devices`.")
    warnings: list[str] = Field(description="What to bear in mind when reading the figures.")
