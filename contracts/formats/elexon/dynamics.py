"""A unit's dynamic parameters: as declared when the window opened, or else typical of its fuel."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any, TypeVar

from contracts.formats.elexon import ramps
from contracts.formats.elexon.defaults import BATTERY_HOURS, NOTICE_MINUTES, typical
from contracts.formats.elexon.position import Position
from contracts.formats.elexon.records import Parameter, Rates
from contracts.polyline import Polyline, between, corners, difference, energy_mwh

_Declaration = TypeVar("_Declaration", Parameter, Rates)

_LONGEST_MINUTES = 9999
_NO_VOLUME_LIMIT_MWH = 9999
_TOKEN_VOLUME_MWH = 1


def dynamic_fields(position: Position, *, volume_profiles: bool) -> dict[str, Any]:
    """The fields of a `Unit`. Those that had no data are also noted in `position.assumed`."""
    usual = typical(position.data.fuel, position.size_mw)
    top, bottom = max(position.levels(position.export_limit)), min(position.levels(position.import_limit))
    wanted = {
        "stable_export_limit": ("SEL", math.floor(usual.stable_export_share * max(top, 0))),
        "stable_import_limit": ("SIL", math.ceil(usual.stable_import_share * bottom) if bottom < 0 else None),
        "notice_to_offer": ("NTO", NOTICE_MINUTES),
        "notice_to_bid": ("NTB", NOTICE_MINUTES),
        "notice_to_deviate_from_zero": ("NDZ", usual.notice_from_zero),
        "min_zero_time": ("MZT", usual.min_zero_time),
        "min_non_zero_time": ("MNZT", usual.min_non_zero_time),
    }
    fields: dict[str, Any] = {}
    for name, (dataset, default) in wanted.items():
        if (value := _declared(position, dataset)) is not None:
            fields[name] = value if dataset in ("SEL", "SIL") else _whole_minutes(value)
        elif default is not None:
            fields[name] = position.assumed[name] = default
    fields["ramp_up"] = _ramp(position, "ramp_up", ("RURE", "RURI"), usual.ramp_up_share)
    fields["ramp_down"] = _ramp(position, "ramp_down", ("RDRE", "RDRI"), usual.ramp_down_share)
    return fields | _volume_limits(position, volume_profiles)


def _declared(position: Position, dataset: str) -> float | None:
    row = _in_force(position, dataset, position.data.parameters.get(dataset, ()))
    return None if row is None else row.value


def _in_force(position: Position, dataset: str, rows: Iterable[_Declaration]) -> _Declaration | None:
    known = sorted({row for row in rows if row.time <= position.start})
    if len(known) > 1 and known[-2].time == known[-1].time:
        position.doubts.add(
            f"{dataset} rows disagree and nothing says which is later, so the higher was taken"
        )
    return known[-1] if known else None


def _whole_minutes(minutes: float) -> int:
    return min(math.ceil(minutes), _LONGEST_MINUTES)


def _ramp(position: Position, name: str, datasets: tuple[str, str], share: float) -> Any:
    exporting, importing = (_curve(position, dataset, rising=name == "ramp_up") for dataset in datasets)
    imports = min(position.levels(position.import_limit) + position.levels(position.committed)) < 0
    # Below 1 MW a minute a unit could not move at all.
    default = [(-math.inf, max(1.0, round(share * position.size_mw, 1)))]
    rate = ramps.as_ramp_rate(ramps.joined(importing or (default if imports else None), exporting or default))
    if exporting is None or (imports and importing is None):
        position.assumed[name] = rate
    return rate


def _curve(position: Position, dataset: str, *, rising: bool) -> ramps.Curve | None:
    row = _in_force(position, dataset, position.data.rates.get(dataset, ()))
    return None if row is None else ramps.curve(row, rising=rising)


def _volume_limits(position: Position, as_profiles: bool) -> dict[str, Any]:
    """MDO and MDB where they are given; else MDV, which they replaced; else a battery's half hour."""
    left = {"max_offer_mwh": _energy_left(position, "MDO"), "max_bid_mwh": _energy_left(position, "MDB")}
    given = {name: _volume_limit(line, as_profiles) for name, line in left.items() if line}
    delivery = {} if given else _delivery_volume(position)
    if position.data.fuel == "BATTERY":
        assumed = {
            name: mwh for name, mwh in _battery_volumes(position).items() if name not in given | delivery
        }
        position.assumed |= assumed
        given |= assumed
    elif len(given) == 1:
        position.doubts.add("only one of MDO and MDB is given, so the other direction has no energy limit")
    return {name: mwh for name, mwh in given.items() if mwh is not None} | delivery


def _battery_volumes(position: Position) -> dict[str, float]:
    committed = position.levels(position.committed)
    return {
        "max_offer_mwh": BATTERY_HOURS * max(0, max(position.levels(position.export_limit)) - min(committed)),
        "max_bid_mwh": BATTERY_HOURS * max(0, max(committed) - min(position.levels(position.import_limit))),
    }


def _energy_left(position: Position, dataset: str) -> Polyline | None:
    """MWh through the window, as magnitudes."""
    line = position.line(dataset, position.start, position.end)
    return line and corners([(at, abs(mwh)) for at, mwh in between(line, position.start, position.end)])


def _volume_limit(line: Polyline, as_profile: bool) -> Any:
    """Short of a profile, the least in the window, which is safe whenever in it the energy is taken."""
    if (least_mwh := min(mwh for _, mwh in line)) >= _NO_VOLUME_LIMIT_MWH:
        return None
    if not as_profile or all(mwh == least_mwh for _, mwh in line):
        return least_mwh
    return [{"time": datetime.fromtimestamp(at, UTC), "mwh": round(mwh, 6)} for at, mwh in line]


def _delivery_volume(position: Position) -> dict[str, float]:
    """MDV, less what earlier acceptances take within one delivery period. A negative one limits bids."""
    if (volume_mwh := _declared(position, "MDV")) is None:
        return {}
    if not _TOKEN_VOLUME_MWH < abs(volume_mwh) < _NO_VOLUME_LIMIT_MWH:
        position.doubts.add("MDV is a placeholder, such as 0, 1 or 99999, so it was taken as not declared")
        return {}
    period = _whole_minutes(_declared(position, "MDP") or 0)
    nearby = between(position.committed, position.start - 60 * period, position.end + 60 * period)
    offered_mwh, bid_mwh = energy_mwh(difference(nearby, position.notified))
    side, taken_mwh = ("max_offer_mwh", offered_mwh) if volume_mwh > 0 else ("max_bid_mwh", bid_mwh)
    if not period:
        position.assumed["max_delivery_period"] = period = round((position.end - position.start) / 60)
    return {side: round(max(0.0, abs(volume_mwh) - taken_mwh), 3), "max_delivery_period": period}
