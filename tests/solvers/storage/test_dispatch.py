import doctest
import importlib

import numpy as np
import pytest

from contracts.problems import ProblemError
from contracts.storage import POLICIES, StorageDispatchRequest
from solvers.storage import Fleet, dispatch, follow


def devices(*ratings):
    fields = ("power_mw", "energy_mwh", "capacity_mwh", "charge_mw")
    return [{"id": str(i), **dict(zip(fields, rating, strict=False))} for i, rating in enumerate(ratings)]


def run(fleet, request_mw, step_hours=1, **options):
    return dispatch(
        StorageDispatchRequest(devices=fleet, request_mw=request_mw, step_hours=step_hours, **options)
    )


KW = 0.001
PAPER_FLEET = devices((2 * KW, 8 * KW), (4 * KW, 12 * KW), (3 * KW, 6 * KW), (7 * KW, 7 * KW))
# Request (kW), times-to-go (h), level (h), outputs (kW) and unserved energy (kWh), by step.
TABLE_I = [
    (4, [4, 3, 2, 1], 2.5, [2, 2, 0, 0], 0),
    (18, [3, 2.5, 2, 1], 0, [2, 4, 3, 7], 2),
    (12, [2, 1.5, 1, 0], 0, [2, 4, 3, 0], 3),
    (1, [1, 0.5, 0, 0], 0.5, [1, 0, 0, 0], 0),
]


def test_table_i_cell_for_cell_with_the_state_posted_back():
    fleet = StorageDispatchRequest(devices=PAPER_FLEET, request_mw=[0], step_hours=1).devices
    for request, to_go, level, outputs, unserved in TABLE_I:
        assert [device.energy_mwh / device.power_mw for device in fleet] == pytest.approx(to_go)
        reply = run(fleet, [request * KW])
        assert reply.level_hours == pytest.approx([level])
        assert np.array(reply.power_mw[0]) / KW == pytest.approx(outputs)
        assert reply.unserved_mwh / KW == pytest.approx(unserved)
        fleet = reply.devices
    assert [device.capacity_mwh / KW for device in fleet] == pytest.approx([8, 12, 6, 7])


def test_table_i_in_one_request():
    reply = run(PAPER_FLEET, [row[0] * KW for row in TABLE_I])
    assert np.array(reply.power_mw) / KW == pytest.approx(np.array([row[3] for row in TABLE_I]))
    assert np.array(reply.unserved_mw) / KW == pytest.approx([0, 2, 3, 0])
    assert (reply.unserved_mwh, reply.served_mwh) == pytest.approx((5 * KW, 30 * KW))


def test_peak_shaving_takes_the_same_energy_off_the_peak():
    reply = run(PAPER_FLEET, [row[0] * KW for row in TABLE_I], policy="peak_shaving")
    assert np.array(reply.total_mw) / KW == pytest.approx([4, 13, 12, 1])


def test_peak_shaving_sets_a_new_level_after_a_recharge():
    reply = run(devices((10, 10)), [8, 6, -10, 9, 0, 7], policy="peak_shaving")
    assert reply.total_mw == pytest.approx([5, 5, -10, 5, 0, 5])


@pytest.mark.parametrize(
    ("policy", "outputs"),
    [
        ("optimal", [4, 0, 2]),
        ("lowest_power_first", [4, 2, 0]),
        ("proportion_of_power", [2, 1, 3]),
        ("proportional_discharge", [4, 0.4, 1.6]),  # The first is at its limit; the others share 1:4.
    ],
)
def test_each_policy_shares_in_its_own_way(policy, outputs):
    assert run(devices((4, 40), (2, 3), (6, 12)), [6], policy=policy).power_mw[0] == pytest.approx(outputs)


def test_recharging_fills_the_shortest_time_to_go_first_and_pays_for_losses():
    reply = run(devices((10, 0, 40), (10, 10, 40), (10, 30, 40)), [-16], 2, efficiency=0.5)
    assert reply.power_mw[0] == pytest.approx([-10, -6, 0])
    assert [device.energy_mwh for device in reply.devices] == pytest.approx([10, 16, 30])
    assert (reply.charged_mwh, reply.unserved_mwh) == pytest.approx((32, 0))


def test_a_slow_charger_fills_to_its_capacity_and_no_further():
    reply = run(devices((10, 0, 5, 2), (1, 0, 5, 0)), [-100] * 5)
    assert np.array(reply.power_mw).T.tolist() == [[-2, -2, -1, 0, 0], [0] * 5]
    assert reply.stored_mwh == [2, 4, 5, 5, 5]


def test_steps_may_be_unequal():
    reply = run(devices((10, 10)), [10, 10, -4], [0.25, 1.5, 0.5])
    assert reply.total_mw == pytest.approx([10, 5, -4])
    assert (reply.unserved_mwh, reply.devices[0].energy_mwh) == pytest.approx((7.5, 2))


@pytest.mark.parametrize("policy", POLICIES)
def test_no_devices_serve_nothing(policy):
    assert run([], [3, -1, 0], policy=policy).unserved_mw == [3, 0, 0]


def test_totals_only_changes_no_total():
    request = [0.004, -0.001, -1, -1, 0.018]
    listed, totals = run(PAPER_FLEET, request), run(PAPER_FLEET, request, totals_only=True)
    assert totals == listed.model_copy(update={"power_mw": None, "devices": None})
    assert run(PAPER_FLEET, request, totals_only=True, keep_state=True).devices == listed.devices


def test_an_oversized_job_is_told_the_limit():
    fleet = devices(*[(1, 1)] * 1000)
    with pytest.raises(ProblemError, match=r"limit of 5,000,000 .* totals_only"):
        run(fleet, [1] * 5001)
    with pytest.raises(ProblemError, match="limit of 200,000,000"):
        run(fleet, [1] * 200_001, totals_only=True)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (([1, 0], [1, 1]), r"power_mw\[1\] is 0"),
        (([1, 1], [-1, 1]), r"energy_mwh\[0\] is -1"),
        (([1, 1], [1, np.nan]), r"energy_mwh\[1\] is nan"),
        (([1, 1], [1, 3], [2, 2]), r"energy_mwh\[1\] .* above capacity_mwh"),
        (([1, 1], [1, 1, 1]), "a list of 2"),
    ],
)
def test_arrays_are_checked_too(columns, cause):
    with pytest.raises(ProblemError, match=cause):
        Fleet.from_arrays(*columns)


def test_following_leaves_the_callers_fleet_alone():
    fleet = Fleet.from_arrays([1], [2])
    _, after = follow(fleet, [1], 1)
    assert (fleet.energy_mwh[0], after.energy_mwh[0]) == (2, 1)


def test_the_docstring_example_runs():
    assert doctest.testmod(importlib.import_module("solvers.storage.dispatch")) == (0, 2)
