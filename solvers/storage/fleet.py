"""A fleet as arrays, one entry a device."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from contracts.problems import refusal
from contracts.storage import Device
from contracts.storage.device import MAX_MW, MAX_MWH, MIN_DEVICE_MW
from solvers.arrays import Floats


class Fleet(NamedTuple):
    """The fields of `Device`. Build one with `from_devices` or `from_arrays`."""

    power_mw: Floats
    energy_mwh: Floats
    capacity_mwh: Floats
    charge_mw: Floats

    @classmethod
    def from_devices(cls, devices: Sequence[Device], scale: float = 1.0) -> "Fleet":
        columns = (
            [d.power_mw for d in devices],
            [d.energy_mwh for d in devices],
            [d.energy_mwh if d.capacity_mwh is None else d.capacity_mwh for d in devices],
            [d.power_mw if d.charge_mw is None else d.charge_mw for d in devices],
        )
        return cls(*(scale * np.array(column, float) for column in columns))

    @classmethod
    def from_arrays(
        cls,
        power_mw: ArrayLike,
        energy_mwh: ArrayLike,
        capacity_mwh: ArrayLike | None = None,
        charge_mw: ArrayLike | None = None,
    ) -> "Fleet":
        """A fleet with the defaults and limits of `Device`, without the cost of an object for each."""
        power = checked("power_mw", power_mw, np.size(power_mw), MIN_DEVICE_MW, MAX_MW)
        count = len(power)
        energy = checked("energy_mwh", energy_mwh, count, 0, MAX_MWH)
        capacity = checked(
            "capacity_mwh", energy if capacity_mwh is None else capacity_mwh, count, 0, MAX_MWH
        )
        charge = checked("charge_mw", power if charge_mw is None else charge_mw, count, 0, MAX_MW)
        if (overfull := energy > capacity).any():
            i = overfull.argmax()
            raise refusal(f"energy_mwh[{i}] ({energy[i]}) is above capacity_mwh[{i}] ({capacity[i]}).")
        return cls(power, energy, capacity, charge)

    def to_devices(self, ids: Sequence[str]) -> list[Device]:
        """Every field is given, or a capacity left to its default would shrink with the energy."""
        fields = set(
            Device.model_fields
        )  # Shared, as a set of its own would be most of each device's memory.
        return [
            Device.model_construct(
                fields, id=name, power_mw=power, energy_mwh=energy, capacity_mwh=capacity, charge_mw=charge
            )
            for name, power, energy, capacity, charge in zip(ids, *(c.tolist() for c in self), strict=True)
        ]


def checked(name: str, values: ArrayLike, count: int, least: float, most: float) -> Floats:
    """A fresh array of `count` numbers within limits. One number stands for them all."""
    if np.shape(values) not in ((), (count,)):
        raise refusal(f"{name} has the shape {np.shape(values)}: give one number, or a list of {count}.")
    array = np.full(count, values, float)
    if not (within := (array >= least) & (array <= most)).all():
        i = within.argmin()
        raise refusal(f"{name}[{i}] is {array[i]}: it must be from {least:g} to {most:g}.")
    return array
