"""What is assumed of a unit whose dynamic data is missing, by fuel type."""

from typing import NamedTuple

LARGE_MW = 100
NOTICE_MINUTES = 2
BATTERY_HOURS = 0.5


class Typical(NamedTuple):
    """Shares are of the unit's size or limit; times are minutes."""

    ramp_up_share: float
    ramp_down_share: float
    stable_export_share: float = 0.0
    stable_import_share: float = 0.0
    notice_from_zero: int = 2
    min_zero_time: int = 0
    min_non_zero_time: int = 0


_STEAM = Typical(0.02, 0.03, 0.4, notice_from_zero=90, min_zero_time=240, min_non_zero_time=240)
_PEAKER = Typical(0.2, 0.2, 0.9, notice_from_zero=6, min_zero_time=12, min_non_zero_time=15)
_WEATHER = Typical(0.2, 0.2)

TYPICAL = {
    "CCGT": Typical(0.032, 0.035, 0.55, notice_from_zero=60, min_zero_time=360, min_non_zero_time=360),
    "COAL": _STEAM,
    "BIOMASS": _STEAM,
    "NUCLEAR": Typical(0.005, 0.005, 1.0, notice_from_zero=999, min_zero_time=999, min_non_zero_time=999),
    "OCGT": _PEAKER,
    "GAS": _PEAKER,
    "DIESEL": _PEAKER,
    "PS": Typical(1.0, 1.0, 0.5, 1.0, min_zero_time=5, min_non_zero_time=5),
    "NPSHYD": Typical(0.5, 0.5, 0.2, min_zero_time=5, min_non_zero_time=5),
    "WIND": _WEATHER,
    "SOLAR": _WEATHER,
    "BATTERY": Typical(2.0, 2.0),
}
OTHER_SMALL = Typical(0.2, 0.2)
OTHER_LARGE = Typical(0.032, 0.035, notice_from_zero=60)


def typical(fuel: str, size_mw: float) -> Typical:
    """A large unit of unknown kind may well be a steam turbine, so it is taken to be as slow."""
    return TYPICAL.get(fuel, OTHER_LARGE if size_mw >= LARGE_MW else OTHER_SMALL)
