import pytest

from contracts.elexon import ImportOptions
from contracts.formats.elexon import import_request, read_market
from tests.fixtures.elexon import START, accepted, as_json, basics

LOWERED = ((-5, 100), (0, 40), (40, 40))


def imported(*rows, **options):
    market = read_market([as_json([*basics(), *rows])])
    return import_request(market, ImportOptions(start=START, minutes=30, **options))


@pytest.mark.parametrize(
    ("rows", "actions"),
    [
        (accepted(1, -9, *LOWERED, flagged=True), "bids"),
        (accepted(1, -9, (20, 100), (25, 150), (40, 150), flagged=True), "offers"),
        (accepted(1, -9, (0, 100), (40, 100), flagged=True), "none"),
        ([*accepted(1, -9, *LOWERED), *accepted(2, -1, (9, 40), (50, 40), flagged=True)], "bids"),
        ([*accepted(1, -9, *LOWERED), *accepted(2, -1, (2, 40), (4, 70), (40, 70), flagged=True)], "none"),
        (accepted(1, -9, *LOWERED), "both"),
        (accepted(1, -30, (-25, 100), (-9, 40), (0, 100), flagged=True), "both"),
        (accepted(1, 1, (5, 100), (9, 40), (40, 40), flagged=True), "both"),
    ],
    ids=["bid", "offer", "standstill", "extension", "easing", "unflagged", "over", "not yet issued"],
)
def test_a_flagged_acceptance_may_be_taken_further_but_not_undone(rows, actions):
    reply = imported(*rows)
    assert [unit.actions for unit in reply.request.units] == [actions]
    assert [each.actions for each in reply.held] == [actions] * (actions != "both")


def test_a_held_unit_is_named_and_its_offers_leave_the_merit_order():
    reply = imported(*accepted(7, -9, *LOWERED, flagged=True))
    assert (reply.held[0].unit, reply.held[0].acceptances) == ("T_A-1", [7])
    assert "system-flagged acceptance: T_A-1" in reply.warnings[-1]
    assert (len(reply.merit_order.offers), len(reply.merit_order.bids)) == (0, 1)


def test_it_may_be_undone_if_that_is_asked_for():
    reply = imported(*accepted(7, -9, *LOWERED, flagged=True), undo_flagged=True)
    assert (reply.request.units[0].actions, reply.held) == ("both", [])
