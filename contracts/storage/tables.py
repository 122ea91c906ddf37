"""What was read from a user's tables."""

from pydantic import Field

from contracts.base import Record
from contracts.storage.adequacy import GeneratorGroup
from contracts.storage.device import Device


class StorageTables(Record):
    """Each field but `warnings` goes as it is into the request field of its name. Null if it was not read."""

    devices: list[Device] | None = Field(None, description="The fleet.")
    other_devices: list[Device] | None = Field(None, description="The fleet to compare with it.")
    request_mw: list[float] | None = Field(None, description="MW wanted in each step.")
    step_hours: float | list[float] | None = Field(None, description="The steps of `request_mw`, hours.")
    generators: list[GeneratorGroup] | None = Field(None, description="The conventional plant.")
    demand_mw: list[list[float]] | None = Field(None, description="Years of hourly demand, MW.")
    wind_mw: list[list[float]] | None = Field(None, description="Years of hourly wind output, MW.")
    warnings: list[str] = Field(default_factory=list, description="What was assumed or left out in reading.")
