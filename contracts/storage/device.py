"""A storage device, and what every request about a fleet of them shares."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from contracts.base import Contract, Name, Number, require_unique

MAX_DEVICES = 1_000_000
MIN_DEVICE_MW = 1e-9
MAX_MW = 1e9
MAX_MWH = 1e12
MIN_STEP_HOURS = 1e-6
MAX_STEP_HOURS = 1e6

Policy = Literal[
    "optimal", "peak_shaving", "lowest_power_first", "proportion_of_power", "proportional_discharge"
]
POLICIES: tuple[Policy, ...] = get_args(Policy)

Megawatts = Annotated[Number, Field(ge=-MAX_MW, le=MAX_MW)]
Hours = Annotated[Number, Field(ge=MIN_STEP_HOURS, le=MAX_STEP_HOURS)]
Efficiency = Annotated[
    Number,
    Field(
        gt=0,
        le=1,
        description="The round trip's efficiency, all charged on the way in: 0.9 stores 0.9 MWh for each "
        "MWh drawn.",
    ),
]


class Device(Contract):
    """One store of energy. Power is measured at the grid, and energy is what can be delivered there."""

    id: Name = Field(description="The device's name, unique in its fleet.")
    power_mw: Number = Field(gt=0, le=MAX_MW, description="The most it can deliver, MW.")
    energy_mwh: Number = Field(ge=0, le=MAX_MWH, description="What it holds now, MWh.")
    capacity_mwh: Number | None = Field(
        None, ge=0, le=MAX_MWH, description="What it holds when full, MWh. The default is `energy_mwh`."
    )
    charge_mw: Number | None = Field(
        None,
        ge=0,
        le=MAX_MW,
        description="The most it can draw, MW, as a positive number. The default is `power_mw`.",
    )

    @model_validator(mode="after")
    def _within_ratings(self) -> Self:
        if self.power_mw < MIN_DEVICE_MW:
            raise ValueError(f"power_mw is below the limit of {MIN_DEVICE_MW:g} MW: leave the device out")
        if self.capacity_mwh is not None and self.energy_mwh > self.capacity_mwh:
            raise ValueError(
                f"energy_mwh ({self.energy_mwh}) is above capacity_mwh ({self.capacity_mwh}): "
                "a device cannot hold more than its capacity"
            )
        return self


def _unique_ids(devices: list[Device]) -> list[Device]:
    require_unique((device.id for device in devices), "devices")
    return devices


Devices = Annotated[list[Device], Field(max_length=MAX_DEVICES), AfterValidator(_unique_ids)]
