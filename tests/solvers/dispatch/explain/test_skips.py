"""Each reason for a skip is put to the test by lifting the rule in the request and solving again."""

import numpy as np
import pytest

from solvers.dispatch import solve
from solvers.dispatch.explain import explain, seconds_needed
from solvers.dispatch.model.grid import sample
from solvers.dispatch.paths.best_response import respond_in_turn
from tests.solvers.dispatch.cases import line, pairs, request, unit
from tests.solvers.dispatch.explain.relaxing import explained, mwh_of, relaxed, solved


def block(mw, first=3, last=6):
    return line((first - 1, 0), (first, mw), (last, mw), (last + 1, 0))


def cheap(**fields):
    return unit(**{"id": "cheap"} | fields)


def dear(**fields):
    return unit(**{"id": "dear", "prices": [pairs((20, 120, 120), (-20, -60, -60))]} | fields)


def needing(mw, *units, **options):
    return request(list(units), 10, block(mw), block(mw), **options)


def entry_of(explanation, unit_id="cheap"):
    return next(entry for entry in explanation.merit_order if entry.unit == unit_id)


JUST_OFF = line((-2, 5), (-1, 0))


@pytest.mark.parametrize(
    ("fields", "causes", "words"),
    [
        ({"notice_to_offer": 5}, ["notice"], "its 5-minute notice to offer"),
        ({"notice_to_deviate_from_zero": 8}, ["notice_from_zero"], "8-minute notice to deviate from zero"),
        ({"ramp_up": 1, "ramp_down": 2}, ["ramp_rate"], "(1 MW/min up, 2 down)"),
        ({"max_offer_mwh": 0.1}, ["max_offer_mwh"], "offer volume limit of 0.1 MWh"),
        ({"max_offer_mwh": 0.05, "max_delivery_period": 2}, ["max_offer_mwh"], "in any 2 minutes"),
        ({"stable_export_limit": 9}, ["rest_level"], "stable export limit of 9 MW"),
        ({"all_or_nothing": True}, ["rest_level"], "being all-or-nothing"),
        ({"min_flat_top": 7}, ["flat_top"], "7-minute minimum flat top"),
        ({"min_non_zero_time": 9}, ["min_non_zero_time"], "9-minute minimum non-zero time"),
        (
            {"physical_notification": JUST_OFF, "min_zero_time": 30},
            ["min_zero_time"],
            "30-minute minimum zero",
        ),
        ({"notice_to_offer": 1, "min_flat_top": 2, "max_offer_mwh": 0}, ["max_offer_mwh"], "of 0 MWh"),
        (
            {"notice_to_deviate_from_zero": 60, "stable_export_limit": 9, "min_flat_top": 2},
            ["notice_from_zero", "rest_level"],
            "with these lifted together",
        ),
    ],
)
def test_lifting_the_named_rules_lets_a_cheap_offer_give_what_was_promised(fields, causes, words):
    asked = needing(6, cheap(**fields), dear())
    before = solved(asked)
    skip = entry_of(explained(asked, before)).skip
    assert [skip.cause, *skip.together_with] == causes
    assert words in skip.reason
    after = solved(relaxed(asked, causes, "cheap"))
    assert mwh_of(after, "cheap", "offer") >= mwh_of(before, "cheap", "offer") + skip.extra_mwh - 1e-5
    assert 0 < skip.saving <= before.objective - after.objective + 1e-5


def test_neither_of_two_rules_that_bind_together_is_enough_alone():
    asked = needing(6, cheap(notice_to_deviate_from_zero=60, stable_export_limit=9), dear())
    skip = entry_of(explained(asked, solved(asked))).skip
    assert len(skip.together_with) == 1
    for cause in (skip.cause, *skip.together_with):
        assert mwh_of(solved(relaxed(asked, [cause], "cheap")), "cheap", "offer") == 0


@pytest.mark.parametrize(
    ("fields", "cause"), [({"notice_to_bid": 5}, "notice"), ({"max_bid_mwh": 0.1}, "max_bid_mwh")]
)
def test_the_best_bid_is_the_highest(fields, cause):
    asked = needing(-6, cheap(physical_notification=10, **fields), dear(physical_notification=10))
    before = solved(asked)
    explanation = explained(asked, before)
    assert [(entry.side, entry.price) for entry in explanation.merit_order] == [("bid", 30), ("bid", -60)]
    assert (explanation.dearest_offer, explanation.dearest_bid) == (None, -60)
    assert explanation.marginal_prices[4] == -60
    assert entry_of(explanation).skip.cause == cause
    assert mwh_of(solved(relaxed(asked, [cause], "cheap")), "cheap", "bid") > mwh_of(before, "cheap", "bid")


def test_a_unit_that_must_close_cannot_serve_the_last_point():
    need = line((9, 0), (10, 10))
    asked = request([cheap(), dear(closed=False)], 10, need, need, ramp_cost=0)
    assert entry_of(explained(asked, solved(asked))).skip.cause == "closed"
    assert mwh_of(solved(relaxed(asked, ["closed"], "cheap")), "cheap", "offer") > 0


def test_whole_steps_are_part_of_the_ramp_rule():
    asked = needing(6, cheap(ramp_up=10, ramp_down=10), dear(ramp_up=6, ramp_down=6), ramps="whole_steps")
    skip = entry_of(explained(asked, solved(asked))).skip
    assert (skip.cause, "in whole steps" in skip.reason) == ("ramp_rate", True)


def test_a_dearer_unit_that_cannot_give_way_is_named():
    asked = needing(12, cheap(), dear(stable_export_limit=10))
    before = solved(asked)
    skip = entry_of(explained(asked, before)).skip
    assert (skip.cause, skip.other_unit, skip.other_rules) == ("other_unit", "dear", ["rest_level"])
    assert skip.reason.startswith(
        "dear at £120/MWh cannot give way because of its stable export limit of 10 MW"
    )
    after = solved(relaxed(asked, skip.other_rules, "dear"))
    assert mwh_of(after, "cheap", "offer") == pytest.approx(
        mwh_of(before, "cheap", "offer") + skip.extra_mwh, abs=1e-5
    )


def test_a_saving_too_small_for_the_ramps_is_economics():
    asked = needing(6, cheap(export_limit=1), dear(), ramp_cost=5)
    skip = entry_of(explained(asked, solved(asked))).skip
    assert skip.cause == "ramp_cost"
    assert "at most £4 in all, which does not pay for £10 of ramps" in skip.reason
    assert mwh_of(solved(needing(6, cheap(export_limit=1), dear(), ramp_cost=1)), "cheap", "offer") > 0


def test_a_unit_whose_next_band_is_dearer_is_not_needed():
    asked = needing(8, cheap(prices=[pairs((4, 60, 60), (6, 500, 500))]), dear())
    explanation = explained(asked, solved(asked))
    entry = entry_of(explanation)
    assert entry.skip.cause == "not_needed"
    assert "it is at £500/MWh and the dearest in use is at £120/MWh" in entry.skip.reason
    assert (entry.price, entry.available_mw, entry.used_mw) == (60, 10, 4)
    assert [entry.available_mwh, entry.in_merit_mwh, entry.used_mwh] == pytest.approx(
        [40 / 60, 16 / 60, 16 / 60], abs=1e-6
    )
    assert entry_of(explanation, "dear").skip is None


def test_a_unit_dearer_than_the_shadow_price_is_told_so_only_where_no_swap_pays():
    asked = needing(6, cheap(export_limit=1, physical_notification=line((0, 1), (1, 0))), dear(), ramp_cost=5)
    response = solved(asked)
    causes = [entry_of(explained(asked, response, np.full(11, price))).skip.cause for price in (50, 70)]
    assert causes == ["marginal_price", "no_saving"]


def test_a_poor_answer_is_blamed_on_the_search_and_not_on_a_rule():
    grid = sample(needing(6, cheap(notice_to_offer=1, min_flat_top=2), dear()))
    paths = grid.fleet.base.copy()
    paths[1, 3:7] = 6
    skip = entry_of(explain(grid, paths, None, 600)).skip
    assert (skip.cause, skip.extra_mwh, skip.saving) == ("search", 0.4, 24)


def test_in_a_shortfall_every_unit_with_room_is_owed_a_reason():
    asked = needing(15, cheap(), dear(notice_to_offer=9))
    explanation = explained(asked, solved(asked))
    assert entry_of(explanation).skip is None
    assert entry_of(explanation, "dear").skip.cause == "notice"
    assert explanation.marginal_prices == [0] * 3 + [6000] * 4 + [0] * 4


def test_with_no_time_the_merit_order_is_whole_and_says_what_was_not_examined():
    asked = needing(6, cheap(notice_to_offer=5), dear())
    explanation = explained(asked, solved(asked), prices=np.arange(11.0), seconds=0)
    assert [entry.skip and entry.skip.cause for entry in explanation.merit_order] == ["unexamined", None]
    assert explanation.unexamined == 1
    assert (explanation.marginal_price_basis, explanation.marginal_prices) == ("shadow", list(range(11)))


@pytest.mark.parametrize("units", [[], [cheap(prices=[])], [cheap()]])
@pytest.mark.parametrize("mw", [0, 6])
def test_an_empty_market_is_explained(units, mw):
    asked = needing(mw, *units)
    explanation = explained(asked, solved(asked))
    assert len(explanation.marginal_prices) == 11
    assert len(explanation.merit_order) == bool(mw and units and units[0].prices)


def test_most_of_a_short_deadline_is_left_for_the_search():
    assert 0 < seconds_needed(sample(needing(6, cheap(), deadline_s=0.02))) < 0.01


def test_trials_compile_no_second_path_search():
    asked = needing(6, cheap(ramp_up=1), dear())
    explained(asked, solved(asked))
    assert len(respond_in_turn.signatures) == 1


@pytest.mark.parametrize(("method", "basis"), [("decomposition", "shadow"), ("milp", "dearest_used")])
def test_a_reply_is_explained_on_request(method, basis):
    units = cheap(max_offer_mwh=0.1), dear()
    assert solve(needing(6, *units, method=method, gap=0.1)).response.explanation is None
    explanation = solve(needing(6, *units, method=method, gap=0.1, explain=True)).response.explanation
    assert explanation.marginal_price_basis == basis
    assert 60 < np.mean(explanation.marginal_prices[3:7]) < 240
    assert entry_of(explanation).skip.cause == "max_offer_mwh"
