"""Each rule changes the answer, in both methods. Needs and answers are in MW by point."""

import numpy as np
import pytest

from solvers.dispatch import solve
from tests.solvers.dispatch.cases import at, by_point, line, pairs, request, unit


@pytest.fixture(params=["milp", "decomposition"])
def best(request):
    """The change with which one unit best meets a need for more power, or for less."""
    return lambda need, options=None, **fields: _best(need, request.param, options or {}, fields)


def _best(need, method, options, fields):
    bounds = {"upper": by_point(need)} if min(need) < 0 else {"lower": by_point(need)}
    asked = request([unit(**fields)], len(need) - 1, **{"method": method} | bounds | options)
    response = solve(asked).response
    assert response.solver.rejected_answers == 0
    return response.totals.response_mw


# Running at 8 MW, and charging £1 for each MW less at a point.
RUNNING = {"physical_notification": 8, "prices": [pairs((20, 60, 60), (-20, -60, -60))]}


def test_limits(best):
    assert best([0, 8, 8, 0]) == [0, 8, 8, 0]
    assert best([0, 8, 8, 0], export_limit=5.9) == [0, 5, 5, 0]


def test_import_limit(best):
    assert best([0, -12, -12, 0], **RUNNING) == [0, -8, -8, 0]
    assert best([0, -12, -12, 0], import_limit=-3, **RUNNING) == [0, -11, -11, 0]


def test_notice_to_offer(best):
    assert best([0, 5, 5, 5, 0], notice_to_bid=1) == [0, 5, 5, 5, 0]
    assert best([0, 5, 5, 5, 0], notice_to_offer=1) == [0, 0, 5, 5, 0]


def test_notice_to_bid(best):
    assert best([0, -5, -5, -5, 0], notice_to_offer=1, **RUNNING) == [0, -5, -5, -5, 0]
    assert best([0, -5, -5, -5, 0], notice_to_bid=1, **RUNNING) == [0, 0, -5, -5, 0]


def test_notice_from_zero(best):
    assert best([0, 2, 2, 2, 0], notice_to_deviate_from_zero=1, **RUNNING) == [0, 2, 2, 2, 0]
    assert best([0, 2, 2, 2, 0], notice_to_deviate_from_zero=1) == [0, 0, 2, 2, 0]


def test_ramp_rate(best):
    need = [0, 0, 0, 5, 5, 0, 0, 0]
    assert best(need) == need
    assert best(need, ramp_up=2, ramp_down=2) == [0, 2, 4, 5, 5, 3, 1, 0]
    assert best(need, {"ramps": "whole_steps"}, ramp_up=2, ramp_down=2) == [0, 2, 4, 6, 6, 4, 2, 0]


def test_ramp_rate_through_an_elbow(best):
    need = [0, 0, 0, 10, 10, 0]
    assert best(need, ramp_up=[{"rate": 2}, {"from_mw": 3, "rate": 6}]) == [0, 2, 6, 10, 10, 0]
    assert best(need, ramp_up=[{"rate": 9}, {"from_mw": 3, "rate": 0.5}]) == [0, 0, 0, 3, 3, 0]


def test_flat_top(best):
    assert best([0, 5, 5, 0, 0, 0]) == [0, 5, 5, 0, 0, 0]
    assert best([0, 5, 5, 0, 0, 0], min_flat_top=3) == [0, 5, 5, 5, 5, 0]


def test_rest_level(best):
    assert best([0, 5, 5, 0]) == [0, 5, 5, 0]
    assert best([0, 5, 5, 0], stable_export_limit=7.5) == [0, 8, 8, 0]
    assert best([0, 5, 5, 0], all_or_nothing=True) == [0, 10, 10, 0]
    assert best([0, -9, -9, 0], import_limit=-9, stable_import_limit=-4, **RUNNING) == [0, -12, -12, 0]


def test_min_zero_time(best):
    need = [0, 5, 5, 0, 0, 5, 5, 0]
    assert best(need, min_zero_time=1) == need
    assert best(need, min_zero_time=2) == [0, 5, 5, 1, 1, 5, 5, 0]


def test_min_zero_time_counts_from_before_the_window(best):
    just_stopped = line((-2, 6), (-1, 0))
    assert best([0, 5, 5, 5, 0], physical_notification=just_stopped, min_zero_time=1) == [0, 5, 5, 5, 0]
    assert best([0, 5, 5, 5, 0], physical_notification=just_stopped, min_zero_time=2) == [0, 0, 5, 5, 0]


def test_min_non_zero_time(best):
    assert best([0, 5, 5, 0, 0, 0], min_non_zero_time=3) == [0, 5, 5, 0, 0, 0]
    assert best([0, 5, 5, 0, 0, 0], min_non_zero_time=5) == [0, 5, 5, 1, 1, 0]


def test_max_offer_mwh(best):
    assert best([0, 6, 6, 0], max_offer_mwh=0.2) == [0, 6, 6, 0]
    assert best([0, 6, 6, 0], max_offer_mwh=0.1) == [0, 3, 3, 0]
    assert best([0, 6, 6, 0], max_offer_mwh=0.1, max_delivery_period=2) == [0, 4, 4, 0]


def test_max_bid_mwh(best):
    assert best([0, -6, -6, 0], max_bid_mwh=0.2, **RUNNING) == [0, -6, -6, 0]
    assert best([0, -6, -6, 0], max_bid_mwh=0.1, **RUNNING) == [0, -3, -3, 0]


def test_closed(best):
    assert best([0, 0, 5], closed=False) == [0, 0, 5]
    assert best([0, 0, 5]) == [0, 0, 0]


def test_priced(best):
    assert best([0, 8, 8, 0], prices=[pairs((5, 60, 60), (3, 90, 90))]) == [0, 8, 8, 0]
    assert best([0, 8, 8, 0], prices=[pairs((5, 60, 60))]) == [0, 5, 5, 0]


def test_actions(best):
    pays_to_stop = {"physical_notification": 8}
    assert best([0, 0, 0, 0], {"lower": -9}, **pays_to_stop) == [0, 0, 0, 0]
    assert best([0, 0, 0, 0], {"lower": -9, "actions": "both"}, **pays_to_stop) == [0, -8, -8, 0]


def test_ramp_cost_buys_a_plainer_shape(best):
    need = [0, 5, 5, 4, 4, 5, 5, 0]
    assert best(need, {"ramp_cost": 0}) == need
    assert best(need, {"ramp_cost": 2}) == [0, 5, 5, 5, 5, 5, 5, 0]


def test_imbalance_price_caps_what_is_paid(best):
    assert best([0, 8, 8, 0], {"imbalance_price": 99}, prices=[pairs((5, 60, 0), (5, 100, 0))]) == [
        0,
        5,
        5,
        0,
    ]


def test_a_capped_unit_jumps_in_cost_as_it_leaves_its_base(best):
    need, cheap_to_miss = [0, -1, -1, 0], {"imbalance_price": 200}
    assert best(need, cheap_to_miss, export_limit=8, **RUNNING) == need
    assert not np.any(best(need, cheap_to_miss, export_limit=5, **RUNNING))


def test_a_limits_corner_between_two_points_binds_both(best):
    assert best([0, 8, 8, 8, 0], export_limit=line((1, 10), (1.5, 4), (2, 10))) == [0, 4, 4, 4, 0]


def test_flat_top_waits_for_an_earlier_acceptances_ramp(best):
    fell = line((-2, 9), (0, 2))
    assert best([0, 5, 5, 5, 5, 5, 0], physical_notification=fell, min_flat_top=2) == [0, 5, 5, 5, 5, 5, 0]
    accepted = {"physical_notification": 9, "committed_level": fell, "min_flat_top": 2}
    assert best([0, 5, 5, 5, 5, 5, 0], **accepted) == [0, 0, 0, 5, 5, 5, 0]


def test_a_volume_profile_limits_the_energy_so_far(best):
    later = [{"time": at(2), "mwh": 0}, {"time": at(2), "mwh": 1}]
    assert best([0, 5, 5, 5, 5, 0], max_offer_mwh=later) == [0, 0, 0, 5, 5, 0]


def test_a_units_own_actions(best):
    assert best([0, 5, 5, 0], actions="offers") == [0, 5, 5, 0]
    assert best([0, 5, 5, 0], actions="bids") == [0, 0, 0, 0]


def test_a_straight_ramp_passes_between_whole_mw(best):
    need = [0, 2.5, 5, 5, 2.5, 0]
    assert best(need, {"ramps": "straight"}, ramp_up=3, ramp_down=3) == need
