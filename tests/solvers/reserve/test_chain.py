"""From a consultation to its statement, and from one event to the next."""

from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from pytest import approx

from contracts.problems import ProblemError
from contracts.reserve import AllocationRequest, CarryRequest, SettlementRequest, SimulationRequest
from contracts.validation import parse, validate
from solvers.reserve import allocate, carry, settle, simulate, simulated_year
from tests.solvers.reserve.test_settlement import PRICES, at, event, meter, settled

MILL = {"provider": "mill", "mw": 2, "price": 100, "calls_left": 3, "recovery_minutes": 300}
DAIRY = {"provider": "dairy", "mw": 1, "price": 120.1}


def decided(start=0, providers=(MILL, DAIRY), **changes):
    """An hour's event in which the mill is called, and the dairy declines."""
    return {
        "id": f"event-{start}",
        "state": "allocated",
        "start": at(start),
        "minutes": 60,
        "opened_at": at(start - 25),
        "allocated_at": at(start - 20),
        "providers": [
            {"contract": each, "status": "accepted" if each["provider"] == "mill" else "declined"}
            for each in providers
        ],
        "allocation": {"allocations": [{"provider": "mill", "mw": 2, "start_minute": 0, "minutes": 60}]},
    } | changes


def consulted(*consultations, **fields):
    fields = {"consultations": list(consultations), "readings": [meter([1, 2])]} | fields
    return settle(validate(SettlementRequest, fields))


def carried(*after, minute, **options):
    following = {"required_mw": 2, "minutes": 60, "start_in_minutes": 25, "reply_in_s": 60}
    request = CarryRequest(
        consultation=following | {"providers": [MILL, DAIRY]}, after=list(after), at=at(minute), **options
    )
    return carry(request).providers


def test_a_consultation_settles_as_the_same_event_typed_out():
    windows = [{"start": at(-60), "end": at(120)}]
    terms = [{"availability_price": 5}, {"provider": "dairy", "availability_price": 4}]
    reply = consulted(decided(), terms=terms, windows=windows)
    assert reply.statements[0] == settled([meter([1, 2])], [event(minutes=60)], windows=windows).statements[0]
    dairy = reply.statements[1]
    assert (dairy.total, dairy.year.available_share, reply.warnings) == (8, approx(2 / 3), [])
    assert [line.outcome for line in dairy.periods].count("unavailable") == 2


def test_what_a_bare_consultation_does_not_say_is_warned_of():
    reply = consulted(decided())
    assert reply.provider_payments == 100
    assert "No availability_price is given for 'mill' and 1 more" in reply.warnings[0]
    assert "No windows" in reply.warnings[1]


@pytest.mark.parametrize("excuse", [{"calls_left": 0}, {"recovery_minutes": 60, "rested_minutes": 30}])
def test_a_provider_that_its_contract_excuses_stays_available(excuse):
    assert consulted(decided(providers=[MILL, DAIRY | excuse])).statements[1].year.available_share == 1


@pytest.mark.parametrize(("minute", "mwh", "calls_left"), [(-5, 0, 3), (30, 1, 2), (59.9, 59 / 30, 2)])
def test_a_cancellation_ends_the_calls(minute, mwh, calls_left):
    cancelled = decided(state="cancelled", cancelled_at=at(minute))
    assert float(consulted(cancelled).statements[0].instructed_mwh) == approx(mwh)
    assert carried(cancelled, minute=100)[0].calls_left == calls_left


@pytest.mark.parametrize(
    ("consultations", "fields", "words"),
    [
        ([decided(state="open")], {}, r"consultations\[0\].state.* still open"),
        ([decided(), decided()], {}, "2 consultations have the id"),
        ([decided(allocation=None)], {}, "has no allocation"),
        ([decided(), decided(600, [MILL | {"price": 1}])], {}, "'mill' has different mw or price"),
        ([decided()], {"terms": [{"provider": "mil", "availability_price": 1}]}, r"terms\[0\] is for"),
        ([], {}, "contracts: this field is required"),
    ],
)
def test_bad_input_is_refused_by_name(consultations, fields, words):
    with pytest.raises(ProblemError, match=words):
        consulted(*consultations, **fields)


def test_calls_left_and_rest_carry_through_the_last_consultation_alone():
    mill, dairy = carried(decided(), minute=200)
    assert (mill.calls_left, mill.rested_minutes, dairy.calls_left, dairy.rested_minutes) == (
        2,
        140,
        None,
        None,
    )
    idle = decided(
        225, [mill.model_dump(exclude={"webhook_url", "webhook_secret"})], allocation={"allocations": []}
    )
    assert carried(idle, minute=500)[0] == carried(decided(), minute=500)[0]
    assert carried(decided(), decided(600), minute=700)[0].calls_left == 1
    assert carried(decided(), minute=200, renew_calls=True)[0] == mill.model_copy(update={"calls_left": 3})


def test_a_provider_still_on_a_call_is_not_called_until_it_has_recovered():
    mill, _ = carried(decided(), minute=20)
    reply = allocate(AllocationRequest(required_mw=2, minutes=400, offers=[mill]))
    assert reply.allocations[0].start_minute == 40 + 300
    idle = decided(
        45, [mill.model_dump(exclude={"webhook_url", "webhook_secret"})], allocation={"allocations": []}
    )
    assert carried(idle, minute=100)[0].rested_minutes == 40


@pytest.mark.parametrize("rules", ["stor", "slow_reserve"])
def test_a_year_settled_month_by_month_equals_the_year_settled_at_once(rules):
    year = simulated_year(SimulationRequest(providers=3, events=80, rules=rules, periods="called", seed=2))
    whole, reply, lines = settle(year), None, []
    for month in range(1, 13):
        part = {
            "windows": [window for window in year.windows if window.start.month == month],
            "events": [each for each in year.events if each.notified_at.month == month],
            "after": reply,
        }
        reply = settle(
            parse(
                SettlementRequest, validate(SettlementRequest, dict(year) | part).model_dump_json().encode()
            )
        )
        lines += reply.statements[0].periods
    assert lines == whole.statements[0].periods
    assert whole.standings[0].failures > 0
    for ours, theirs in zip(
        [*reply.standings, reply.operator_standing], [*whole.standings, whole.operator_standing], strict=True
    ):
        assert dict(ours) == dict(theirs)
    assert [each.year for each in reply.statements] == [each.year for each in whole.statements]


def test_the_next_base_load_passes_over_a_call_already_settled_and_nothing_is_paid_twice():
    readings = [meter([1, 3, 1])]
    first = settled(readings, [event()])
    second = settled(readings, [event(60)], windows=[{"start": at(30), "end": at(90)}], after=first)
    assert second.statements[0].periods[-1].base_mw == 3
    with pytest.raises(ProblemError, match="after: 'mill' is settled until 2026-01-15T17:30"):
        settled(readings, [event()], after=first)


def test_a_provider_that_sits_out_a_settlement_keeps_its_standing():
    first = settled([meter([3])], [event()], terms={"earlier_failures": 4})
    other = settled([], [], contracts=[{"provider": "dairy", "mw": 1, **PRICES}], after=first)
    assert [(each.provider, each.failures) for each in other.standings] == [("mill", 5), ("dairy", 0)]


@pytest.mark.parametrize(("second_mw", "out_minutes", "met"), [(1.2, 90, True), (1.201, 91, False)])
def test_the_years_tests_turn_at_95_and_85_percent(second_mw, out_minutes, met):
    """An excess in one period makes up for nothing in another."""
    out = {"unavailable": [{"start": at(600 - out_minutes), "end": at(9000)}], "tolerance": "0.5"}
    year = settled([meter([0, second_mw])], [event(minutes=60)], until=600, terms=out).statements[0].year
    assert (year.delivered_share, year.available_share) == approx((0.95, 0.85), abs=0.002)
    assert (year.delivery_met, year.availability_met) == (met, met)


def test_a_failed_period_counts_as_unavailable():
    assert settled([meter([3])], [event()], until=120).statements[0].year.available_share == 0.75


def test_a_simulation_keeps_the_terms_of_the_callers_own_providers():
    providers = [
        MILL | {"reliability": 0},
        {"provider": "slow", "mw": 1, "price": 50, "recovery_minutes": 7200, "max_minutes": 45},
        {"provider": "home", "mw": 0.00001, "price": 10.5, "availability_price": "4", "reliability": 1},
    ]
    request = SimulationRequest(providers=providers, events=25)
    calls = [call for each in simulated_year(request).events for call in each.calls]
    slow = [call for call in calls if call.provider == "slow"]
    assert sum(call.provider == "mill" for call in calls) == 3
    assert max(call.minutes for call in slow) == 45 and 5 < len(slow) < 25
    assert all(b.start - a.start >= timedelta(minutes=a.minutes + 7200) for a, b in pairwise(slow))
    mill, _, home = simulate(request).statements
    assert (mill.paid_mwh, mill.year.delivery_met, home.failures, home.year.delivery_met) == (
        0,
        False,
        0,
        True,
    )
    assert home.availability > Decimal(0)
