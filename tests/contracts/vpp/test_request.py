import json

import pytest

from contracts.problems import ProblemError
from contracts.validation import parse
from contracts.vpp import BidRequest

FORECAST = {"load_kw": [100, 120], "wind_kw": [10, 30], "price": [0.1, 0.2]}
DIESEL = {"id": "diesel", "min_kw": 20, "max_kw": 200, "fuel_cost": 0.1}
NETWORK = {
    "buses": ["a", "b"],
    "lines": [{"from_bus": "a", "to_bus": "b"}],
    "plant_bus": "a",
    "pool_bus": "b",
}


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"forecast": FORECAST | {"price": [0.1]}}, "forecast.price", "1 values, but forecast.load_kw has 2"),
        ({"forecast": FORECAST | {"wind_kw": []}}, "forecast.wind_kw", "0 values"),
        ({"forecast": FORECAST | {"price": [0.1, 85]}}, "forecast.price[1]", "£/MWh"),
        ({"market": {"reserve_price": [0.1] * 3}}, "market.reserve_price", "3 values"),
        ({"scenarios": [{}, {"call": ["up"]}]}, "scenarios[1].call", "1 values"),
        ({"day": "2026-03-29"}, "forecast.load_kw", "has 23 periods"),
        ({"day": "2026-10-25", "period_minutes": 30}, "forecast.load_kw", "has 50 periods"),
        ({"day": "2026-01-01", "start": "2026-01-01T00:00:00Z"}, "start", "not both"),
        ({"timezone": "Europe"}, "timezone", "not a time zone"),
        ({"lolp": 5}, "lolp", "at most 0.5"),
        ({"scenarios": [{"probability": 0.5}, {"probability": 0.6}]}, "scenarios", "sum to 1.1"),
        ({"scenarios": [{"probability": -0.1}]}, "scenarios[0].probability", "more than 0"),
        ({"scenarios": [{"probability": 1}, {}]}, "scenarios[1].probability", "every scenario"),
        ({"uncertainty": {"up_call_probability": 0.95}}, "uncertainty.down_call_probability", "1.05"),
        ({"uncertainty": {}, "scenarios": [{}]}, "uncertainty", "remove one"),
        ({"wind_capacity_kw": 20}, "forecast.wind_kw[1]", "above wind_capacity_kw"),
        ({"generators": [DIESEL, DIESEL]}, "generators", "'diesel'"),
        ({"generators": [DIESEL | {"min_kw": 300}]}, "generators[0].min_kw", "above max_kw"),
        (
            {"generators": [DIESEL | {"initial": {"on": True}}]},
            "generators[0].initial.output_kw",
            "20 to 200",
        ),
        ({"generators": [DIESEL | {"initial": {"output_kw": 50}}]}, "generators[0].initial.on", "is on"),
        ({"network": NETWORK | {"buses": ["a", "b", "isle"]}}, "network.lines", "no path joins 'isle'"),
        ({"network": NETWORK | {"plant_bus": "c"}}, "network.plant_bus", "no bus 'c'"),
        (
            {"network": NETWORK | {"rivals": [{"bus": "a", "injection_kw": [1]}]}},
            "network.rivals[0].injection_kw",
            "1 values",
        ),
    ],
)
def test_a_bad_request_names_its_field(change, field, words):
    with pytest.raises(ProblemError) as refused:
        parse(BidRequest, json.dumps({"forecast": FORECAST, "exchange_limit_kw": 100} | change).encode())
    (error,) = refused.value.problem.errors
    assert error.field == field
    assert words in error.message
