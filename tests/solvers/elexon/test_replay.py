import pytest

from contracts.elexon import CashflowOptions, ReplayOptions
from contracts.problems import ProblemError
from service.elexon.jobs import settle_files
from service.elexon.replay import replay_files
from tests.fixtures.elexon import START, accepted, as_json, basics, declared

CHEAP, DEAR, HELD = "A-1", "B-1", "C-1"
FLEET = [*basics(CHEAP, offer=80), *basics(DEAR, offer=120), *basics(HELD, offer=61)]
FLEET += [declared(rate, unit=unit, rate1=50) for rate in ("RURE", "RDRE") for unit in (CHEAP, DEAR, HELD)]
FLAGGED = accepted(1, -9, (-5, 100), (0, 50), (40, 50), flagged=True, unit=HELD)
DEARLY = accepted(2, 3, (5, 100), (6, 130), (40, 130), unit=DEAR)  # 12.25 MWh within the window.


def replayed(*rows, **options):
    options = {"start": START, "minutes": 30, "options": {"deadline_s": 20, "solver": "highs"}} | options
    return replay_files([as_json([*FLEET, *rows])], ReplayOptions(**options))


def test_the_same_effect_is_bought_from_the_cheapest_unit_that_is_not_held():
    reply = replayed(*FLAGGED, *DEARLY)
    assert reply.operator_mw == [0] * 6 + [30] * 25 == reply.dispatch.totals.response_mw
    assert (reply.operator.cost, reply.held_units) == (12.25 * 120, ["T_C-1"])
    assert [unit.unit for unit in reply.units if unit.flattop.offer_mwh] == ["T_A-1"]
    assert reply.flattop.cost == 12.25 * 80
    assert reply.difference == pytest.approx(reply.operator.cost - reply.flattop.cost)
    assert "network constraints" in reply.caveats[0] and "whole window" in reply.caveats[1]


def test_only_what_an_unflagged_acceptance_adds_is_replayed():
    earlier = accepted(1, -9, (0, 100), (2, 110), (40, 110), unit=DEAR)
    flagged = accepted(3, 4, (8, 100), (9, 150), (40, 150), flagged=True, unit=HELD)
    reply = replayed(*earlier, *flagged, *accepted(2, 3, (5, 110), (6, 130), (40, 130), unit=DEAR))
    assert reply.operator_mw == [0] * 6 + [20] * 25
    assert (reply.operator.instructions, reply.held_units) == (1, ["T_C-1"])


def test_an_effect_that_cannot_be_matched_is_owned_up_to():
    reply = replayed(*DEARLY, declared("NTO", unit=DEAR, notice=59), units=[DEAR])
    assert reply.flattop.cost == 0
    assert "misses the net effect by 12.25 MWh" in reply.caveats[-1]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([], {}, "no acceptances"),
        (FLAGGED, {}, "nothing to replay"),
        (DEARLY, {"minutes": 40}, "prices only from"),
    ],
)
def test_what_cannot_be_replayed_is_refused(rows, options, message):
    with pytest.raises(ProblemError, match=message):
        replayed(*rows, **options)


def test_files_are_settled_only_while_they_have_prices():
    reply = settle_files([as_json([*FLEET, *FLAGGED, *DEARLY])], CashflowOptions())
    assert [(unit.unit, unit.cashflow) for unit in reply.units] == [("T_B-1", 1470), ("T_C-1", -25 * 40)]
    assert reply.warnings == [
        "only what was delivered from 2025-01-15T17:00Z to 2025-01-15T17:30Z is counted"
    ]
