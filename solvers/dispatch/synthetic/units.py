"""Invented units, and what they can surely give."""

import math
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from random import Random
from typing import Any, Literal

from contracts.dispatch import Point, Unit

START = datetime(2026, 1, 14, 17, 0, tzinfo=UTC)

Direction = Literal["offers", "bids"]
Fields = dict[str, Any]


def time_at(minute: int) -> datetime:
    return START + timedelta(minutes=minute)


def line(*corners: tuple[int, float]) -> list[Point]:
    return [Point(time=time_at(minute), mw=mw) for minute, mw in corners]


def sure_mw(unit: Unit, direction: Direction, begin: int, end: int, minutes: int) -> float:
    """What a plain unit could hold from `begin` to `end`, and then give back. Others count for nothing."""
    level, rate = unit.physical_notification, unit.ramp_up
    limit, notice, mwh = unit.export_limit, unit.notice_to_offer, unit.max_offer_mwh
    if direction == "bids":
        limit, notice, mwh = unit.import_limit, unit.notice_to_bid, unit.max_bid_mwh
    if isinstance(level, list) or isinstance(limit, list) or isinstance(rate, list) or isinstance(mwh, list):
        return 0
    if unit.all_or_nothing or max(unit.min_flat_top, unit.min_non_zero_time) > end - begin:
        return 0
    ramping = min(begin - max(notice, unit.notice_to_deviate_from_zero), minutes - end)
    mw = min(abs(limit - level), rate * ramping, math.inf if mwh is None else 60 * mwh / minutes)
    return mw if mw >= unit.stable_export_limit else 0


def _prices(random: Random, half_hours: int, mw: int, offer: float, bid: float) -> list[Fields]:
    """Two bands a side, which reach past `mw`, at prices that drift from one half hour to the next."""
    near, step, periods = math.ceil(mw * random.uniform(0.4, 0.7)), random.uniform(3, 25), []
    for n in range(half_hours):
        bands = [(near, offer), (mw, offer + step), (-near, bid), (-mw, bid - step)]
        pairs = [
            {
                "mw": width,
                "offer": round(price + 2 * (width < 0), 2),
                "bid": round(price - 2 * (width > 0), 2),
            }
            for width, price in bands
        ]
        periods.append({"start": time_at(30 * n), "end": time_at(30 * n + 30), "pairs": pairs})
        drift = random.uniform(-4, 4)
        offer, bid = offer + drift, bid + drift
    return periods


def _battery(random: Random, half_hours: int) -> Fields:
    mw = random.choice([10, 20, 25, 35, 49, 50, 50, 100])
    stored, charge = mw * random.choice([1, 1, 2]), random.uniform(0.1, 0.9)
    fields: Fields = {"physical_notification": 0}
    if random.random() < 0.2:
        traded, turn = random.randint(-mw, mw), 30 * random.randint(0, half_hours)
        fields["physical_notification"] = line((turn - 1, 0), (turn, traded))
    return fields | {
        "export_limit": mw,
        "import_limit": -mw,
        "ramp_up": 999,
        "ramp_down": 999,
        "notice_to_offer": 1,
        "notice_to_bid": 1,
        "max_offer_mwh": round(stored * charge, 1),
        "max_bid_mwh": round(stored * (1 - charge), 1),
        "prices": _prices(random, half_hours, 2 * mw, random.uniform(95, 220), random.uniform(10, 75)),
    }


def _gas_engine(random: Random, half_hours: int) -> Fields:
    mw, rate = random.randint(4, 40), random.choice([4, 5, 8, 10, 20])
    return {
        "physical_notification": mw if random.random() < 0.25 else 0,
        "export_limit": mw,
        "stable_export_limit": random.choice([1, 2, mw // 2]),
        "ramp_up": rate,
        "ramp_down": rate,
        "notice_to_offer": 2,
        "notice_to_bid": 2,
        "notice_to_deviate_from_zero": random.randint(2, 6),
        "min_flat_top": random.choice([1, 2, 5]),
        "min_zero_time": random.choice([5, 15, 30]),
        "min_non_zero_time": random.choice([5, 15, 30]),
        "all_or_nothing": random.random() < 0.2,
        "prices": _prices(random, half_hours, mw, random.uniform(105, 190), random.uniform(40, 80)),
    }


def _ccgt(random: Random, half_hours: int) -> Fields:
    mw = random.randint(380, 900)
    sel, rate = round(mw * random.uniform(0.4, 0.55)), random.randint(10, 25)
    level, state, turn = random.randint(sel + 60, mw - 60), random.random(), random.randint(5, 40)
    fields: Fields = {"physical_notification": 0 if state < 0.25 else level}
    if state > 0.8:
        fields["physical_notification"] = line((turn, level), (turn + 10, level + random.randint(-60, 60)))
    elif state > 0.65:
        accepted = level + random.choice([-50, 50])
        fields["committed_level"] = line((-15, level), (-10, accepted), (turn, accepted), (turn + 5, level))
    return fields | {
        "export_limit": mw,
        "stable_export_limit": sel,
        "ramp_up": [{"rate": 5}, {"from_mw": sel, "rate": rate}, {"from_mw": mw - 40, "rate": rate / 2}],
        "ramp_down": [{"rate": 15}, {"from_mw": sel, "rate": rate}],
        "notice_to_offer": 2,
        "notice_to_bid": 2,
        "notice_to_deviate_from_zero": random.randint(50, 85),
        "min_flat_top": random.choice([2, 5, 10]),
        "min_zero_time": 360,
        "min_non_zero_time": 360,
        "prices": _prices(random, half_hours, mw, random.uniform(90, 140), random.uniform(45, 75)),
    }


def _wind(random: Random, half_hours: int) -> Fields:
    mw, load, rate = random.randint(20, 400), random.uniform(0.2, 0.8), random.choice([10, 20, 50])
    forecast = line(*((30 * n, round(mw * load * random.uniform(0.9, 1.1))) for n in range(half_hours + 1)))
    return {
        "physical_notification": forecast,
        "export_limit": forecast,
        "ramp_up": rate,
        "ramp_down": rate,
        "notice_to_offer": 2,
        "notice_to_bid": 2,
        "prices": _prices(random, half_hours, mw, 999, random.uniform(-90, -5)),
    }


def _pumped_storage(random: Random, half_hours: int) -> Fields:
    mw, pumping = random.choice([90, 100, 150, 300]), random.random() < 0.3
    return {
        "physical_notification": -mw if pumping else 0,
        "export_limit": mw,
        "import_limit": -mw,
        "stable_export_limit": mw // 2,
        "stable_import_limit": -mw,
        "ramp_up": mw,
        "ramp_down": mw,
        "notice_to_offer": 1,
        "notice_to_bid": 1,
        "notice_to_deviate_from_zero": 2,
        "min_flat_top": 2,
        "min_zero_time": 5,
        "min_non_zero_time": 5,
        "prices": _prices(random, half_hours, 2 * mw, random.uniform(120, 200), random.uniform(20, 70)),
    }


_KINDS: dict[str, Callable[[Random, int], Fields]] = {
    "BESS": _battery,
    "GAS": _gas_engine,
    "CCGT": _ccgt,
    "WIND": _wind,
    "PUMP": _pumped_storage,
}
_FUELS = {"BESS": "BATTERY", "PUMP": "PS"}  # Elexon's names, where they differ.
# Dealt in turn, so that a fleet of any size has much the same mix.
_MIX = ("BESS", "GAS", "CCGT", "WIND", "BESS", "GAS", "WIND", "PUMP", *("BESS", "GAS", "WIND") * 4, "CCGT")


def mixed_unit(random: Random, n: int, half_hours: int) -> Unit:
    kind = _MIX[n % len(_MIX)]
    return Unit(id=f"{kind}-{n + 1:04}", fuel=_FUELS.get(kind, kind), **_KINDS[kind](random, half_hours))


def paper_unit(random: Random, n: int) -> Unit:
    rate, offer = random.randint(2, 10), round(random.uniform(30, 130), 2)
    mw, bid = rate * random.randint(3, 14), round(0.7 * offer, 2)
    fields: Fields = {
        "physical_notification": rate * random.randint(1, mw // rate // 2) if random.random() < 0.6 else 0,
        "export_limit": mw,
        "ramp_up": rate,
        "ramp_down": rate,
        "notice_to_offer": random.randint(0, 5),
        "min_flat_top": random.choice([1, 5, 10, 20]),
        "prices": [
            {"pairs": [{"mw": mw, "offer": offer, "bid": offer}, {"mw": -mw, "offer": bid, "bid": bid}]}
        ],
    }
    if random.random() < 0.3:
        fields |= {"min_zero_time": random.randint(5, 20), "min_non_zero_time": random.randint(5, 20)}
    return Unit(id=f"UNIT-{n + 1:04}", **fields)
