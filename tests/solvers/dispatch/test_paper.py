"""The worked examples of Bukhsh and Bejan (2024), with capacities and bounds that the paper leaves open."""

import numpy as np
import pytest

from solvers.dispatch import solve
from solvers.dispatch.check import check
from tests.solvers.dispatch.cases import START, line, pairs, request, unit

HALF_HOUR = line((30, 0), (30, 100), (60, 100), (60, 0))
RAMPED = line((10, 0), (30, 100), (60, 100), (80, 0))
BOXED = line((20, 0), (20, 150), (70, 150), (70, 0))


def station(name, rate, flat_top, offer, bid, **fields):
    plain = {
        "id": name,
        "physical_notification": 50,
        "export_limit": 200,
        "ramp_up": rate,
        "ramp_down": rate,
        "min_flat_top": flat_top,
        "closed": False,
        "prices": [pairs((150, offer, offer), (-50, bid, bid))],
    }
    return unit(**plain | fields)


def ftex(name="FTEX", bid=50, **fields):
    """Fast and expensive."""
    return station(name, 7, 20, 70, bid, **fields)


def slch(name="SLCH", **fields):
    """Slow and cheap."""
    return station(name, 4, 5, 35, 20, **fields)


def example(fleet, lower=HALF_HOUR, upper=150, **options):
    return request(fleet, 90, lower, upper, ramps="whole_steps", ramp_cost=0, imbalance_price=1e6, **options)


def first_as_cheap_as(pounds, asked):
    """Stops at the figure, since a proof can take far longer."""
    seen = []
    response = solve(
        asked, on_incumbent=seen.append, should_stop=lambda: bool(seen) and seen[-1].objective <= pounds
    ).response
    assert check(asked, response.instructions).lawful
    assert response.imbalance_mwh == 0
    return response


@pytest.mark.parametrize(
    ("asked", "optimum"),
    [
        pytest.param(example([ftex(), slch()]), 3126.67, id="3a: 100 MW for half an hour"),
        pytest.param(example([ftex(), slch()], lower=RAMPED), 3208.33, id="3b: a ramped need"),
        pytest.param(example([ftex(), slch()], upper=BOXED), 3799.83, id="3c: nothing early or late"),
        pytest.param(example([ftex(min_flat_top=10), slch()]), 3120.83, id="4a: a flat top of 10"),
        pytest.param(example([ftex(min_flat_top=1), slch()]), 2800.00, id="4b: a flat top of 1"),
        pytest.param(
            example([ftex(), slch(max_offer_mwh=21, max_delivery_period=30)]), 3662.17, id="5: 21 MWh"
        ),
        pytest.param(
            example([ftex(), ftex("FTEX-2"), slch(), slch("SLCH-2"), slch("SLCH-3")]),
            2237.67,
            id="7: five units",
        ),
    ],
)
def test_figure(asked, optimum):
    response = first_as_cheap_as(optimum * 1.001, asked)
    assert optimum - 0.01 <= response.objective <= optimum * 1.001
    assert response.bound is None or response.bound <= optimum + 0.01


def test_figure_3a_is_proven_and_slch_gives_36_mwh_in_the_half_hour():
    asked = example([ftex(), slch()], method="milp")
    response = solve(asked).response
    assert (response.status, response.objective) == ("optimal", pytest.approx(3126.67, abs=0.01))
    (corners,) = (each.points for each in response.instructions if each.unit == "SLCH")
    mw = np.interp(range(30, 61), [(p.time - START).seconds / 60 for p in corners], [p.mw for p in corners])
    assert np.trapezoid(mw - 50) / 60 == pytest.approx(36)


def test_figure_6_arbitrage_pays_more_when_instructions_may_stay_open():
    def arbitrage(closed):
        return example([ftex(bid=100, closed=closed), slch(closed=closed)], actions="both")

    shut = first_as_cheap_as(1200, arbitrage(closed=True))
    left_open = first_as_cheap_as(200, arbitrage(closed=False))
    assert left_open.objective < shut.objective < 3126.67
    assert any(each.unit == "FTEX" and each.bid_mwh > 0 for each in shut.instructions)
    assert shut.totals.response_mw[-1] == 0
    assert any(each.points[-1].mw != 50 for each in left_open.instructions)
