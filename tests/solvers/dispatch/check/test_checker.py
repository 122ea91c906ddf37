"""The checker catches each rule's breach, passes the nearest lawful answer, and recomputes the figures."""

import inspect
import re
from pathlib import Path
from typing import get_args

import pytest

from contracts.dispatch import Boundary, ProposedInstruction, Rule
from solvers.dispatch.check import Checker, check
from solvers.dispatch.check.checker import BATCH, MAX_LISTED
from solvers.dispatch.check.rules import RULES
from tests.solvers.dispatch.cases import at, by_point, instruction, line, pairs, request, unit


def judge(levels, options=None, **fields):
    asked = request([unit(**fields)], len(levels) - 1, **{"actions": "both"} | (options or {}))
    return check(asked, [instruction(levels)])


def breaches(levels, options=None, **fields):
    return [(found.rule, found.minute) for found in judge(levels, options, **fields).violations]


def test_every_rule_of_the_contract_is_checked():
    assert {"shape", *RULES} == set(get_args(Rule))


def test_the_checker_imports_nothing_from_the_solvers():
    sources = "".join(path.read_text() for path in Path(inspect.getfile(check)).parent.glob("*.py"))
    assert set(re.findall(r"(?:from|import) solvers\.dispatch\.?(\w*)", sources)) == {"check"}


def test_limits():
    assert breaches([0, 10, 10, 0]) == []
    assert breaches([0, 11, 11, 0]) == [("limits", 1), ("limits", 2)]
    assert breaches([0, -1, -1, 0]) == [("limits", 1), ("limits", 2)]
    assert judge([0, 11, 11, 0]).violations[0].message == "11 MW is outside the limits of 0 to 10 MW."


def test_limits_round_inwards_and_take_the_tighter_side_of_a_step():
    assert breaches([0, 10, 10, 0], export_limit=line((1, 9.9), (1, 20))) == [("limits", 1)]


def test_a_limits_corner_between_two_points_binds_both():
    dips = line((2, 10), (2.5, 4), (3, 10))
    assert breaches([0, 5, 5, 5, 5, 0], export_limit=dips) == [("limits", 2), ("limits", 3)]


def test_a_dip_between_two_points_before_the_window_stops_the_base_at_both():
    tripped = {"physical_notification": 5, "export_limit": line((-5, 9), (-4.9, 0), (-4.8, 9))}
    assert breaches([5, 0, 0, 5], min_non_zero_time=5, **tripped) == []
    assert breaches([5, 0, 0, 5], min_non_zero_time=6, **tripped) == [("min_non_zero_time", -3)]


def test_notice():
    assert breaches([0, 0, 5, 5, 0], notice_to_offer=1, notice_to_bid=9) == []
    assert breaches([0, 5, 5, 5, 0], notice_to_offer=1) == [("notice", 1)]
    assert breaches([8, 5, 5, 5, 8], notice_to_bid=1, physical_notification=8) == [("notice", 1)]


def test_notice_from_zero():
    assert breaches([0, 0, 5, 5, 0], notice_to_deviate_from_zero=1) == []
    assert breaches([0, 0, 5, 5, 0], notice_to_deviate_from_zero=2) == [("notice_from_zero", 1)]


def test_ramp_rate():
    assert breaches([0, 2, 4, 5, 5, 0], ramp_up=2.9) == []
    assert breaches([0, 2, 5, 5, 5, 0], ramp_up=2.9) == [("ramp_rate", 1)]
    assert breaches([0, 1, 3, 5, 5, 0], ramp_up=2.9) == [("ramp_rate", 0)]
    assert breaches([0, 1, 1, 0], ramp_up=0) == [("ramp_rate", 0)]


def test_ramp_rate_under_whole_steps():
    steps = {"ramps": "whole_steps"}
    assert breaches([0, 2, 4, 4, 0], steps, ramp_up=2, ramp_down=4) == []
    assert breaches([0, 2, 3, 3, 0], steps, ramp_up=2, ramp_down=3) == [("ramp_rate", 1)]


def test_ramp_rate_through_an_elbow():
    bands = [{"rate": 2}, {"from_mw": 3, "rate": 6}]  # From 2 MW: half a minute at 2, and half at 6.
    assert breaches([0, 2, 6, 10, 10, 4, 2, 0], ramp_up=bands, ramp_down=bands) == []
    assert breaches([0, 2, 7, 10, 10, 4, 2, 0], ramp_up=bands, ramp_down=bands) == [("ramp_rate", 1)]


def test_flat_top():
    assert breaches([0, 5, 5, 5, 0], min_flat_top=2) == []
    assert breaches([0, 5, 5, 0, 0], min_flat_top=2) == [("flat_top", 2)]
    assert breaches([0, 5, 5, 0, 5, 5, 0]) == [("flat_top", 3)]


@pytest.mark.parametrize(
    ("committed", "least", "minute"),
    [([(-300, 8), (-299, 0)], 300, 1), ([(0, 8), (1, 0)], 0, 1), ([(6, 0), (7, -3)], 4, 1)],
)
def test_flat_top_counts_the_ramps_of_earlier_acceptances(committed, least, minute):
    def found(wait):
        asked = request([unit(committed_level=line(*committed), import_limit=-9, min_flat_top=wait)], 4)
        rise = ProposedInstruction(unit="A", points=line((1, 0), (2, 5), (3, 5), (4, 0)))
        return [v.minute for v in check(asked, [rise]).violations if "earlier acceptance's fall" in v.message]

    assert found(least + 1) == [minute]
    assert not least or found(least) == []


def test_flat_top_passes_over_a_notified_ramp_and_a_replaced_one():
    falls = by_point([8, 4, 4, 4])
    assert breaches([8, 4, 6, 6], physical_notification=falls, closed=False) == []
    assert breaches([8, 4, 6, 6], committed_level=falls, closed=False) == [("flat_top", 1)]
    assert breaches([8, 8, 9, 9], committed_level=falls, closed=False) == []


def test_rest_level():
    assert breaches([0, 3, 6, 6, 0], stable_export_limit=6, ramp_up=3) == []
    assert breaches([0, 5, 5, 0], stable_export_limit=6) == [("rest_level", 1)]
    assert breaches([0, -5, -5, 0], stable_import_limit=-6, import_limit=-9) == [("rest_level", 1)]
    assert breaches([0, 0, 5], stable_export_limit=6, closed=False) == [("rest_level", 2)]


def test_rest_level_of_an_all_or_nothing_unit():
    assert breaches([0, 10, 10, 0], all_or_nothing=True) == []
    assert breaches([0, 9, 9, 0], all_or_nothing=True) == [("rest_level", 1)]


def test_min_zero_time():
    assert breaches([5, 0, 0, 0, 5], physical_notification=5, min_zero_time=2) == []
    assert breaches([5, 0, 0, 0, 5], physical_notification=5, min_zero_time=3) == [("min_zero_time", 1)]


def test_min_non_zero_time():
    assert breaches([0, 5, 5, 0], min_non_zero_time=3) == []
    assert breaches([0, 5, 5, 0], min_non_zero_time=4) == [("min_non_zero_time", 1)]


def test_a_spell_counts_from_long_before_the_window():
    def stopped(minute):
        return {"physical_notification": line((minute - 1, 5), (minute, 0)), "min_zero_time": 9999}

    assert breaches([0, 5, 5, 0], **stopped(-9999)) == []
    assert breaches([0, 5, 5, 0], **stopped(-9998)) == [("min_zero_time", -9998)]


def test_a_spell_runs_on_after_the_window_only_if_the_unit_ends_on_its_base():
    starts_soon = {"physical_notification": line((5, 0), (6, 5)), "min_zero_time": 5, "closed": False}
    assert breaches([0, 5, 5, 0], **starts_soon) == [("min_zero_time", 3)]
    assert breaches([0, 5, 5, -1], import_limit=-1, **starts_soon) == []


def test_a_short_spell_of_the_base_may_be_kept_but_not_moved():
    brief = {"physical_notification": by_point([0, 4, 4, 0, 0]), "min_non_zero_time": 9}
    assert breaches([0, 7, 7, 0, 0], **brief) == []
    assert breaches([0, 7, 7, 7, 0], **brief) == [("min_non_zero_time", 1)]


def test_max_offer_mwh():
    assert breaches([0, 6, 6, 0], max_offer_mwh=0.2) == []
    assert breaches([0, 7, 7, 0], max_offer_mwh=0.2) == [("max_offer_mwh", 0)]
    assert breaches([0, 7, 7, 0], max_offer_mwh=0.2, max_delivery_period=2) == []


def test_max_bid_mwh():
    assert breaches([8, 2, 2, 8], physical_notification=8, max_bid_mwh=0.2, max_offer_mwh=0) == []
    assert breaches([8, 1, 1, 8], physical_notification=8, max_bid_mwh=0.2) == [("max_bid_mwh", 0)]


def test_a_volume_profile_limits_the_energy_so_far_whatever_the_period():
    freed = [{"time": at(2), "mwh": 0.15}, {"time": at(2), "mwh": 1}]
    assert breaches([0, 6, 6, 9, 9, 0], max_offer_mwh=freed) == []
    assert breaches([0, 7, 7, 9, 9, 0], max_offer_mwh=freed, max_delivery_period=1) == [("max_offer_mwh", 2)]
    assert breaches([8, 1, 1, 8], physical_notification=8, max_bid_mwh=freed) == [("max_bid_mwh", 2)]


def test_closed():
    assert breaches([0, 5, 5], closed=False) == []
    assert breaches([0, 5, 5]) == [("closed", 2)]


def test_priced():
    assert breaches([0, 4, 4, 0], prices=[pairs((4, 60, 60))]) == []
    assert breaches([0, 5, 5, 0], prices=[pairs((4, 60, 60))]) == [("priced", 1), ("priced", 2)]
    assert breaches([0, 4, 4, 0], prices=[pairs((4, 60, 60)) | {"end": at(2)}]) == [("priced", 2)]


def test_actions():
    assert breaches([0, 5, 5, 0], {"actions": "auto", "lower": 1}) == []
    assert breaches([0, 5, 5, 0], {"actions": "auto", "lower": 0}) == [("actions", 1), ("actions", 2)]
    assert breaches([0, 5, 5, 0], {"actions": "bids"}) == [("actions", 1), ("actions", 2)]


def test_a_units_own_actions_narrow_the_requests():
    assert breaches([0, 5, 5, 0], actions="offers") == []
    assert breaches([0, 5, 5, 0], actions="none") == [("actions", 1), ("actions", 2)]


def networked(*boundaries, **options):
    fleet = [unit(id=name, physical_notification=5) for name in "AB"]
    return request(fleet, 3, **options).model_copy(update={"boundaries": [Boundary(**b) for b in boundaries]})


def test_an_overloaded_boundary_lets_its_members_fall_and_the_others_rise():
    def allowed(**boundary):
        asked = networked({"id": "B6", "units": ["A"]} | boundary, lower=0, upper=0)
        moves = [(name, mw) for name in "AB" for mw in (3, 7)]
        return [(name, mw) for name, mw in moves if check(asked, [instruction([5, mw, mw, 5], name)]).lawful]

    assert allowed(export_limit=0) == []
    assert allowed(export_limit=-1) == [("A", 3), ("B", 7)]
    assert allowed(import_limit=1) == [("A", 7), ("B", 3)]


def test_overloads_are_in_the_objective_at_their_own_prices():
    asked = networked(
        {"id": "B4", "units": {"A": 0.5}, "flow": 10, "export_limit": 11, "overload_price": 600},
        {"id": "B6", "units": {"A": -1, "B": 1}, "import_limit": -1},
        actions="both",
        ramp_cost=0,
    )
    verdict = check(asked, [instruction([5, 9, 9, 5])])
    assert verdict.overload_mwh == pytest.approx((2 + 6) / 60)
    assert verdict.objective - verdict.cost == pytest.approx(20 + 600)


def test_a_base_that_breaks_its_own_rules_is_left_alone():
    wild = [0, 9, 1, 1, 0]
    fields = {"ramp_up": 1, "min_flat_top": 5, "stable_export_limit": 4, "min_non_zero_time": 30}
    assert breaches(wild, physical_notification=by_point(wild), **fields) == []


def test_the_figures_follow_the_trapezium_rule():
    verdict = judge([0, 4, 4, 0], {"lower": 5, "ramp_cost": 3, "imbalance_price": 600})
    assert (verdict.cost, verdict.ramps, verdict.imbalance_mwh) == pytest.approx((8, 2, 7 / 60))
    assert verdict.objective == pytest.approx(8 + 6 + 70)


def test_a_minute_is_priced_by_the_period_in_which_it_starts():
    prices = [pairs((9, 60, 0)) | {"end": at(1.5)}, pairs((9, 180, 0)) | {"start": at(1.5)}]
    assert judge([0, 4, 4, 0], prices=prices).cost == pytest.approx(2 + 4 + 6)


def test_undoing_an_acceptance_earns_the_undo_price():
    verdict = judge([6, 2, 2, 6], committed_level=6, prices=[pairs((10, 90, 30))])
    assert verdict.cost == pytest.approx(-2 * 4 * 30 / 60)


def test_a_capped_unit_is_paid_from_its_committed_level():
    assert judge([10, 9, 9, 10], physical_notification=14).cost == pytest.approx(-2 * 5 * 30 / 60)


def test_a_step_in_the_requirement_takes_the_tighter_bounds_unless_they_cross():
    step = line((1, 6), (1, 0))
    assert check(request([], 2, step, 9), []).imbalance_mwh == pytest.approx(9 / 60)
    assert check(request([], 2, step, step), []).imbalance_mwh == pytest.approx(3 / 60)


@pytest.mark.parametrize(
    ("corners", "says"),
    [
        ([], "at least 2 points"),
        ([(0, 0), (1.5, 3), (4, 0)], "not a whole MW at a whole minute"),
        ([(0, 0), (1, 2.5), (4, 0)], "not a whole MW at a whole minute"),
        ([(0, 0), (2, 3), (4, 0)], "1.5 MW"),
        ([(0, 0), (3, 3), (2, 3), (4, 0)], "time order"),
        ([(-1, 0), (4, 0)], "not a stretch of the window"),
        ([(0, 0), (5_000_000, 0)], "not a stretch of the window"),
        ([(1, 10_000_000), (4, 10_000_000)], "starts at 10000000 MW, off the base of 0 MW"),
        ([(0, 0), (1, 3)], "ends at 3 MW"),
        ([(1, 0), (1, 3), (3, 3), (4, 0)], "vertical step from 0 to 3 MW at minute 1"),
    ],
)
def test_shape(corners, says):
    verdict = check(request([unit()], 4), [ProposedInstruction(unit="A", points=line(*corners))])
    assert not verdict.lawful
    assert any(found.rule == "shape" and says in found.message for found in verdict.violations)


def test_instructions_may_touch_but_not_overlap():
    def verdict(second):
        shapes = [line((t, 0), (t + 1, 5), (t + 3, 5), (t + 4, 0), (t + 5, 0)) for t in (0, second)]
        proposed = [ProposedInstruction(unit="A", points=shape) for shape in shapes]
        return check(request([unit()], 10, actions="both"), proposed)

    assert verdict(5).lawful
    assert [found.message for found in verdict(4).violations] == [
        "Two instructions overlap from minute 4 to 5."
    ]


def test_an_unknown_unit_is_a_violation():
    (found,) = check(request([unit()], 2), [instruction([0, 0, 0], "B")]).violations
    assert (found.unit, found.rule) == ("B", "shape")


def test_a_checker_judges_each_answer_afresh():
    fleet = [unit(id="A", ramp_up=1), unit(id="B", prices=[pairs((9, 120, 0))])]
    checker = Checker(request(fleet, 3, actions="both"))
    assert checker.check([instruction([0, 3, 3, 0], "B")]).cost == pytest.approx(12)
    both = checker.check([instruction([0, 3, 3, 0], name) for name in "AB"])
    assert (both.cost, [found.unit for found in both.violations]) == (pytest.approx(18), ["A"])
    assert checker.check([instruction([0, 1, 1, 0], "A")]).lawful


def test_a_flood_of_violations_is_cut_short_but_names_every_unit():
    fleet = [unit(id=str(n)) for n in range(BATCH + 1)]
    shape = line((0, 0), (1, 11), (59, 11), (60, 0))
    proposed = [ProposedInstruction(unit=each.id, points=shape) for each in fleet]
    verdict = check(request(fleet, 60, actions="both"), proposed)
    assert len(verdict.violations) < MAX_LISTED
    assert {found.unit for found in verdict.violations} == {each.id for each in fleet}
    assert verdict.cost == pytest.approx(len(fleet) * 59 * 11)
