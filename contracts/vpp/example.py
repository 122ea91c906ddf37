"""An invented community, for the route's example, tests and benchmarks. None of it is measured."""

import math
from datetime import date
from random import Random
from statistics import fmean
from typing import Literal

from contracts.vpp.flexibility import Battery, ControllableLoad
from contracts.vpp.generator import Generator, GeneratorState
from contracts.vpp.market import Forecast, Market
from contracts.vpp.network import Line, Network, Rival
from contracts.vpp.request import BidOptions, BidRequest
from contracts.vpp.uncertainty import Uncertainty

MEAN_LOAD_KW = 533
WIND_CAPACITY_KW = 330

# The hour, width in hours and height of the morning, midday and evening peaks.
_LOAD_PEAKS = ((8, 1.8, 0.6), (13, 3.5, 0.5), (18.5, 2.8, 1.4))
_PRICE_PEAKS = ((8.5, 2, 0.05), (13, 3, 0.03), (18, 2.3, 0.12))
# The greatest kW, fuel in £/kWh and minimum hours on or off.
_GENERATORS = ((660, 0.115, 4), (495, 0.125, 3), (330, 0.135, 2), (165, 0.15, 1))


def community(period_minutes: Literal[30, 60] = 60, seed: int | None = None) -> BidRequest:
    """A winter weekday with four generators, wind and one rival. A seed varies weather, prices and fuel."""
    random = Random(seed)

    def varied(by: float) -> float:
        return 1.0 if seed is None else random.uniform(1 - by, 1 + by)

    hours = [(period + 0.5) * period_minutes / 60 for period in range(24 * 60 // period_minutes)]
    shape = [(1 + _peaks(hour, _LOAD_PEAKS)) * varied(0.05) for hour in hours]
    load_kw = [round(each * MEAN_LOAD_KW / fmean(shape), 1) for each in shape]
    gust, windiest_hour, dearness = WIND_CAPACITY_KW * varied(0.5), 3 * varied(4), varied(0.25)
    wind_kw = [round(gust * (0.42 + 0.18 * math.cos((h - windiest_hour) * math.pi / 12)), 1) for h in hours]
    price = [round((0.085 + _peaks(hour, _PRICE_PEAKS)) * dearness * varied(0.08), 4) for hour in hours]
    generators = [_generator(kw, round(fuel * varied(0.15), 4), least) for kw, fuel, least in _GENERATORS]
    generators[0].initial = GeneratorState(on=True, hours=2, output_kw=260)
    return BidRequest(
        name="Synthetic community (invented data)",
        day=date(2026, 1, 14),
        period_minutes=period_minutes,
        forecast=Forecast(load_kw=load_kw, wind_kw=wind_kw, price=price),
        generators=generators,
        wind_capacity_kw=WIND_CAPACITY_KW,
        exchange_limit_kw=1000,
        market=Market(
            reserve_price=0.02, call_price=0.08, tariff_ratio=1.05, customer_discount=0.1, loss_price=0.3
        ),
        lolp=0.05,
        uncertainty=Uncertainty(load_error=0.05, wind_error=0.2, price_error=0.1, draws=1000),
        network=_triangle([-round(0.4 * kw) for kw in load_kw]),
        options=BidOptions(keep_scenarios=50, compare=True),
    )


def flexible_community(period_minutes: Literal[30, 60] = 60, seed: int | None = None) -> BidRequest:
    """The same community, with a two-hour battery and heat pumps that may be turned down."""
    battery = Battery(
        id="battery", power_kw=200, capacity_kwh=400, initial_kwh=200, efficiency=0.88, wear_cost=0.01
    )
    heat_pumps = ControllableLoad(id="heat-pumps", max_kw=40, price=0.22)
    flexibility = {"batteries": [battery], "controllable_loads": [heat_pumps]}
    return community(period_minutes, seed).model_copy(update=flexibility)


def _peaks(hour: float, peaks: tuple[tuple[float, float, float], ...]) -> float:
    return sum(height * math.exp(-(((hour - at) / width) ** 2)) for at, width, height in peaks)


def _generator(max_kw: int, fuel_cost: float, min_hours: float) -> Generator:
    return Generator(
        id=f"diesel-{max_kw}",
        min_kw=max_kw / 5,
        max_kw=max_kw,
        fuel_cost=fuel_cost,
        start_cost=max_kw / 50,
        stop_cost=max_kw / 200,
        min_on_hours=min_hours,
        min_off_hours=min_hours,
        ramp_up=max_kw * 3 / 5,
        ramp_down=max_kw * 3 / 5,
        up_reserve_share=0.3,
        down_reserve_share=0.3,
    )


def _triangle(rival_kw: list[float]) -> Network:
    ends = (("plant", "rival"), ("plant", "pool"), ("rival", "pool"))
    return Network(
        buses=["plant", "rival", "pool"],
        lines=[Line(from_bus=start, to_bus=end, reactance=0.1, limit_kw=750) for start, end in ends],
        plant_bus="plant",
        pool_bus="pool",
        rivals=[Rival(bus="rival", injection_kw=rival_kw)],
    )
