"""Scenarios of load, wind, price and reserve calls: drawn, given, or drawn like those given."""

import math
from dataclasses import dataclass
from typing import Self, get_args

import numpy as np
from numpy.random import Generator as Random

from contracts.vpp import BidRequest, Call, Scenario, Uncertainty
from solvers.arrays import Floats, Ints

CALLS: tuple[Call, ...] = get_args(Call)
NO_CALL, UP, DOWN = range(3)
TAIL_DRAWS = 10_000


@dataclass(frozen=True)
class Scenarios:
    """Each series is scenarios by periods."""

    probability: Floats
    load_kw: Floats
    wind_kw: Floats
    price: Floats
    call: Ints

    def __len__(self) -> int:
        return len(self.probability)

    def take(self, rows: Ints, probability: Floats) -> Self:
        return type(self)(
            probability, self.load_kw[rows], self.wind_kw[rows], self.price[rows], self.call[rows]
        )


def forecast_of(request: BidRequest) -> Floats:
    """Three rows: load, wind and price."""
    forecast = request.forecast
    return np.array([forecast.load_kw, forecast.wind_kw or [0.0] * request.periods, forecast.price], float)


def full_sample(request: BidRequest) -> Scenarios:
    """The scenarios that the bid is built on, before reduction."""
    if request.scenarios:
        return _given(request, request.scenarios)
    return _draw(request, (request.uncertainty or Uncertainty()).draws, _random(request, stream=0))


def fresh_sample(request: BidRequest, full: Scenarios) -> Scenarios:
    """Scenarios that share no random numbers with the full sample."""
    count, random = request.options.fresh_scenarios, _random(request, stream=1)
    return _draw_like(full, request, count, random) if request.scenarios else _draw(request, count, random)


def tail_sample(request: BidRequest, full: Scenarios) -> Scenarios:
    """Scenarios to read a tail from. A thousand draws would put an LOLP of 5% anywhere from 4% to 6.5%."""
    return full if request.scenarios else _draw(request, TAIL_DRAWS, _random(request, stream=2))


def _random(request: BidRequest, stream: int) -> Random:
    return np.random.default_rng([request.options.seed, stream])


def _wind_capacity_kw(request: BidRequest) -> float:
    return math.inf if request.wind_capacity_kw is None else request.wind_capacity_kw


def _given(request: BidRequest, scenarios: list[Scenario]) -> Scenarios:
    load, wind, price = forecast_of(request)
    chances = np.array([scenario.probability or 1.0 for scenario in scenarios])
    no_calls = [CALLS[NO_CALL]] * request.periods
    return Scenarios(
        chances / chances.sum(),
        np.array([scenario.load_kw or load for scenario in scenarios], float),
        np.array([scenario.wind_kw or wind for scenario in scenarios], float),
        np.array([scenario.price or price for scenario in scenarios], float),
        np.array([[CALLS.index(call) for call in scenario.call or no_calls] for scenario in scenarios]),
    )


def _draw(request: BidRequest, count: int, random: Random) -> Scenarios:
    errors = request.uncertainty or Uncertainty()

    def around(forecast: Floats, error: float | list[float], least: float, most: float) -> Floats:
        sigma = abs(forecast) * np.array(error)
        reach = errors.truncation * sigma
        limits = np.maximum(forecast - reach, least), np.minimum(forecast + reach, most)
        # A stream for each series, so that changing one error leaves the others' draws alone.
        return _truncated_normal(forecast, sigma, limits, count, random.spawn(1)[0])

    load, wind, price = forecast_of(request)
    up, down = errors.up_call_probability, errors.down_call_probability
    chance = random.random((count, request.periods))
    return Scenarios(
        np.full(count, 1 / count),
        around(load, errors.load_error, 0.0, math.inf),
        around(wind, errors.wind_error, 0.0, _wind_capacity_kw(request)),
        around(price, errors.price_error, -math.inf, math.inf),
        np.select([chance < up, chance < up + down], [UP, DOWN], NO_CALL),
    )


def _truncated_normal(
    mean: Floats, sigma: Floats, limits: tuple[Floats, Floats], count: int, random: Random
) -> Floats:
    """Redraws what falls outside. The limits span a sigma or more from the mean, so a third at least stay."""
    least, most = limits
    values = mean + sigma * random.standard_normal((count, len(mean)))
    rows, periods = np.nonzero((values < least) | (values > most))
    while len(rows):
        values[rows, periods] = again = mean[periods] + sigma[periods] * random.standard_normal(len(rows))
        outside = (again < least[periods]) | (again > most[periods])
        rows, periods = rows[outside], periods[outside]
    return values


def _draw_like(given: Scenarios, request: BidRequest, count: int, random: Random) -> Scenarios:
    """Normal draws with the given mean and covariance across all series and periods; calls are resampled."""
    table = np.hstack([given.load_kw, given.wind_kw, given.price])
    mean = given.probability @ table
    root = np.linalg.qr(np.sqrt(given.probability)[:, None] * (table - mean), mode="r")
    load, wind, price = np.hsplit(mean + random.standard_normal((count, len(root))) @ root, 3)
    return Scenarios(
        np.full(count, 1 / count),
        load.clip(min=0),
        wind.clip(0, _wind_capacity_kw(request)),
        price,
        given.call[random.choice(len(given), count, p=given.probability)],
    )
