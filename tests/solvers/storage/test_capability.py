import pytest

from contracts.storage import CapabilityRequest
from solvers.storage import capability


def devices(*ratings):
    return [{"id": str(i), "power_mw": mw, "energy_mwh": mwh} for i, (mw, mwh) in enumerate(ratings)]


def assess(fleet, request_mw, **options):
    return capability(CapabilityRequest(devices=fleet, request_mw=request_mw, step_hours=1, **options))


def test_the_papers_example():
    reply = assess(devices((2, 8), (4, 12), (3, 6), (7, 7)), [4, 18, 12, 1])
    assert dict(reply.capacity_curve) == {"power_mw": [0, 2, 6, 9, 16], "energy_mwh": [33, 25, 13, 7, 0]}
    assert dict(reply.request_curve) == {"power_mw": [0, 1, 4, 12, 18], "energy_mwh": [35, 31, 22, 6, 0]}
    assert (reply.max_energy_gap_mwh, reply.peak_shaving_level_mw, reply.mix_gap_mwh) == (5, 13, 3)
    assert reply.gap_at_mw == 6


@pytest.mark.parametrize(
    ("request_mw", "falls_short", "gap_mwh"),
    [
        ([11, 1], "none", 0),
        ([0], "none", 0),
        ([12], "power", 1),
        ([1] * 21, "energy", 1),
        ([12, 12], "power_and_energy", 12),
        ([8, 8], "mix", 4),
    ],
)
def test_it_says_what_falls_short(request_mw, falls_short, gap_mwh):
    reply = assess(devices((10, 10), (1, 10), (50, 0)), request_mw)
    assert (reply.falls_short, reply.max_energy_gap_mwh) == (falls_short, gap_mwh)
    assert reply.feasible == (gap_mwh == 0)


def test_rounding_is_no_shortfall():
    reply = assess(devices((0.1, 0.1), (0.7, 0.7)), [0.8])
    assert reply.feasible and reply.peak_shaving_level_mw == 0.8


def test_an_empty_fleet_falls_short_by_the_whole_request():
    reply = assess(devices((5, 0)), [2, 3])
    assert (reply.max_energy_gap_mwh, reply.peak_shaving_level_mw) == (5, 0)


@pytest.mark.parametrize(
    ("other", "stronger", "leads"),
    [
        ([(10, 10), (10, 30)], "devices", (10, 0)),
        ([(5, 10), (15, 30)], "equal", (0, 0)),
        ([(20, 50)], "other_devices", (0, 10)),
        ([(10, 60)], "neither", (20, 20)),
    ],
)
def test_two_fleets_are_compared_with_no_request(other, stronger, leads):
    found = capability(CapabilityRequest(devices=devices((20, 40)), other_devices=devices(*other))).comparison
    assert (found.stronger, (found.lead_mwh, found.other_lead_mwh)) == (stronger, leads)


def test_recharging_is_ignored_with_a_warning():
    reply = assess(devices((5, 5)), [5, -5, 5])
    assert reply.max_energy_gap_mwh == 5
    assert "no recharging" in reply.warnings[0]


def test_totals_only_thins_the_curve_and_keeps_the_figures():
    fleet = devices(*[(1, 1 + i / 100) for i in range(2000)])
    whole, thinned = assess(fleet, [1900] * 9), assess(fleet, [1900] * 9, totals_only=True)
    assert [len(reply.capacity_curve.power_mw) for reply in (whole, thinned)] == [2001, 500]
    assert thinned.capacity_curve.power_mw[-1] == 2000
    assert thinned.max_energy_gap_mwh == whole.max_energy_gap_mwh > 0
