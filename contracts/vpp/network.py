"""The distribution network that the plant shares with its rivals."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from contracts.base import Contract, Name, Number, require_unique
from contracts.vpp.fields import Kw, Path, SignedKws, fault


class Line(Contract):
    """A line between two buses."""

    from_bus: Name = Field(description="Flow is positive away from this bus.")
    to_bus: Name = Field(description="The bus at its other end.")
    reactance: Number = Field(1.0, ge=1e-4, le=1e4, description="Ohms or per unit: the same for every line.")
    limit_kw: Kw | None = Field(None, description="The greatest flow either way, kW. Absent: no limit.")

    @model_validator(mode="after")
    def _joins_two_buses(self) -> Self:
        if self.from_bus == self.to_bus:
            raise fault(("to_bus",), f"the line starts at {self.from_bus!r} too: it must join two buses")
        return self


class Rival(Contract):
    """Another user of the network, whose output is taken as given."""

    bus: Name = Field(description="Where it connects.")
    injection_kw: SignedKws = Field(description="Its generation less its load, kW: one number, or by period.")


class Network(Contract):
    """A lossless DC network, balanced by the pool."""

    buses: list[Name] = Field(min_length=2, max_length=100, description="The name of every bus.")
    lines: list[Line] = Field(max_length=200, description="They must connect every bus to the pool.")
    plant_bus: Name = Field(description="Where the plant connects.")
    pool_bus: Name = Field(description="Where the pool takes or gives the balance.")
    rivals: list[Rival] = Field(default_factory=list, max_length=200, description="The other injections.")

    @field_validator("buses")
    @classmethod
    def _unique_names(cls, buses: list[str]) -> list[str]:
        require_unique(buses, "buses")
        return buses

    @model_validator(mode="after")
    def _names_are_buses(self) -> Self:
        named: dict[Path, str] = {("plant_bus",): self.plant_bus, ("pool_bus",): self.pool_bus}
        named |= {("rivals", i, "bus"): rival.bus for i, rival in enumerate(self.rivals)}
        for i, line in enumerate(self.lines):
            named |= {("lines", i, "from_bus"): line.from_bus, ("lines", i, "to_bus"): line.to_bus}
        for path, bus in named.items():
            if bus not in self.buses:
                raise fault(path, f"there is no bus {bus!r}: add it to buses, or correct the name")
        return self

    @model_validator(mode="after")
    def _is_connected(self) -> Self:
        ends = [{line.from_bus, line.to_bus} for line in self.lines]
        reached = {self.pool_bus}
        while further := {bus for pair in ends if pair & reached for bus in pair} - reached:
            reached |= further
        if cut_off := [repr(bus) for bus in self.buses if bus not in reached]:
            raise fault(
                ("lines",),
                f"the network is disconnected: no path joins {', '.join(cut_off)} to the pool at "
                f"{self.pool_bus!r}. Add a line, or remove what is cut off",
            )
        return self
