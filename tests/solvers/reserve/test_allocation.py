import itertools
import math
import random

import numpy as np
import pytest
from pydantic import ValidationError

from contracts.reserve import AllocationRequest
from solvers.backends import Backend, Model
from solvers.reserve import allocate
from solvers.reserve.allocation import steady


def offer(provider, mw, price, **terms):
    return {"provider": provider, "mw": mw, "price": price, **terms}


def solve(required_mw, offers, minutes=60, **more):
    request = AllocationRequest(required_mw=required_mw, minutes=minutes, offers=offers, **more)
    answer = allocate(request)
    assert_lawful(request, answer)
    return answer


def called(answer):
    return {each.provider: each.mw for each in answer.allocations}


def least(offer):
    return offer.mw if offer.all_or_nothing else offer.min_mw


def assert_lawful(request, answer):
    offers, cover, cost = {each.provider: each for each in request.offers}, np.zeros(request.minutes), 0
    for call in answer.allocations:
        terms = offers.pop(call.provider)
        waited = request.notice_minutes + call.start_minute
        assert least(terms) <= call.mw <= terms.mw
        assert terms.calls_left != 0
        assert waited >= terms.response_minutes
        assert terms.rested_minutes is None or terms.rested_minutes + waited >= terms.recovery_minutes
        assert 0 < call.minutes <= min(terms.max_minutes or math.inf, request.minutes - call.start_minute)
        cover[call.start_minute : call.start_minute + call.minutes] += call.mw
        cost += call.mw * terms.price * call.minutes / 60
    short = np.maximum(request.required_mw - cover, 0)
    assert answer.cost == pytest.approx(cost, abs=1e-6)
    assert answer.shortfall_mw == pytest.approx(short.max(), abs=2e-6)
    assert answer.shortfall_mwh == pytest.approx(short.sum() / 60, abs=1e-5)
    assert [c.mw for c in answer.cover for _ in range(c.minutes)] == pytest.approx(cover, abs=1e-6)
    assert answer.bound <= answer.cost


def cheapest_by_enumeration(required_mw, offers):
    """Try every set of providers: each gives its least, and the rest comes in merit order."""
    target, best = min(required_mw, sum(each.mw for each in offers)), math.inf
    for size in range(len(offers) + 1):
        for chosen in itertools.combinations(sorted(offers, key=lambda each: each.price), size):
            total, cost = sum(map(least, chosen)), sum(least(each) * each.price for each in chosen)
            for each in chosen:
                room = each.mw - least(each)
                extra = room if each.price < 0 else min(room, max(target - total, 0))
                total, cost = total + extra, cost + extra * each.price
            if total >= target - 1e-9:
                best = min(best, cost)
    return best


def random_offers(rng, count):
    prices = rng.choice([range(-20, 200), range(100, 103), range(3), range(50, 300)])
    offers = []
    for number in range(count):
        mw = rng.choice([rng.randint(1, 6), round(rng.uniform(0.1, 6), 2), rng.uniform(0.1, 6)])
        terms = rng.choice([{}, {"all_or_nothing": True}, *[{"min_mw": mw * rng.uniform(0.3, 1)}] * 2])
        offers.append(offer(f"p{number}", mw, rng.choice(prices), **terms))
    return offers


def test_merit_order_with_fractional_mw():
    answer = solve(3.5, [offer("dear", 5, 200), offer("cheap", 2.25, 100)], minutes=30)
    assert called(answer) == {"dear": 1.25, "cheap": 2.25}
    assert (answer.cost, answer.shortfall_mw, answer.status) == (237.5, 0, "optimal")


def test_a_block_may_overshoot_if_that_is_cheaper():
    assert called(solve(4, [offer("block", 5, 70, all_or_nothing=True), offer("fine", 9, 100)])) == {
        "block": 5
    }


def test_everything_is_called_if_it_is_too_little():
    answer = solve(10, [offer("a", 2, 50), offer("b", 3, 900, all_or_nothing=True)])
    assert (called(answer), answer.shortfall_mw) == ({"a": 2, "b": 3}, 5)


def test_no_offers_and_no_requirement():
    assert solve(3, []).shortfall_mw == 3
    assert solve(0, [offer("a", 2, 50), offer("free", 2, 0)]).allocations == []


def test_thirds_add_up_to_one():
    offers = [offer(name, 1 / 3, 10, all_or_nothing=True) for name in "abc"]
    assert set(called(solve(1, [*offers, offer("dear", 1, 99)]))) == set("abc")


@pytest.mark.parametrize("width", [steady.FIRST_WIDTH, 1])
def test_steady_allocation_matches_enumeration(monkeypatch, width):
    monkeypatch.setattr(steady, "FIRST_WIDTH", width)
    for seed in range(250):
        rng = random.Random(seed)
        offers = random_offers(rng, rng.randint(1, 8))
        required_mw = round(rng.uniform(0, 1.1) * sum(each["mw"] for each in offers), rng.randint(0, 3))
        answer = solve(required_mw, offers)
        request = AllocationRequest(required_mw=required_mw, minutes=60, offers=offers)
        assert answer.status == "optimal", seed
        assert answer.cost == pytest.approx(cheapest_by_enumeration(required_mw, request.offers), abs=1e-5), (
            seed
        )


@pytest.mark.parametrize("seed", range(5))
def test_larger_allocations_match_a_milp(seed):
    rng = random.Random(seed)
    offers = [
        offer(f"p{n}", mw := rng.uniform(1, 30), rng.uniform(90, 110), min_mw=0.9 * mw) for n in range(60)
    ]
    model, most = Model(), np.array([each["mw"] for each in offers])
    mw = model.add_variables("mw", 60, cost=[each["price"] for each in offers])
    on = model.add_variables("on", 60, upper=1, integer=True)
    model.add_rows("most", [(1, mw), (-most, on)], upper=0)
    model.add_rows("least", [(1, mw), (-0.9 * most, on)], lower=0)
    model.add_rows("required", [(1, mw[None, :])], shape=1, lower=300)
    assert solve(300, offers).cost == pytest.approx(Backend("highs").solve(model).objective, abs=1e-3)


def test_identical_blocks_are_proven_without_trying_every_set():
    answer = solve(501, [offer(f"p{n}", 2, 100, all_or_nothing=True) for n in range(1000)])
    assert (answer.cost, answer.status) == (50_200, "optimal")


def test_a_search_cut_short_says_so_and_keeps_a_true_bound():
    rng = random.Random(1)
    offers = [offer(f"p{n}", rng.uniform(1, 9), rng.uniform(99, 101), all_or_nothing=True) for n in range(40)]
    hurried, full = solve(77, offers, deadline_s=1e-9), solve(77, offers)
    assert (hurried.status, hurried.shortfall_mw, full.status) == ("feasible", 0, "optimal")
    assert hurried.bound <= full.cost < hurried.cost


def test_terms_rule_offers_out_with_a_reason():
    offers = [
        offer("spent", 5, 1, calls_left=0),
        offer("slow", 5, 1, response_minutes=240),
        offer("tired", 5, 1, recovery_minutes=1200, rested_minutes=600),
        offer("rested", 5, 9, recovery_minutes=1200, rested_minutes=1180, response_minutes=20, calls_left=1),
    ]
    answer = solve(5, offers, notice_minutes=20)
    assert (called(answer), answer.shortfall_mw) == ({"rested": 5}, 0)
    reasons = {each.provider: each.reason for each in answer.excluded}
    assert "no calls" in reasons["spent"] and "respond" in reasons["slow"] and "recover" in reasons["tired"]


def test_a_quick_provider_bridges_until_a_slow_one_is_ready():
    answer = solve(
        4, [offer("battery", 4, 300, max_minutes=30), offer("diesel", 4, 150, response_minutes=17)]
    )
    assert [(a.provider, a.start_minute, a.minutes) for a in answer.allocations] == [
        ("battery", 0, 17),
        ("diesel", 17, 43),
    ]
    assert (answer.shortfall_mw, answer.status) == (0, "optimal")


def test_providers_who_cannot_last_are_relayed():
    offers = [offer(name, 3, 100, max_minutes=40) for name in "abc"]
    answer = solve(3, [*offers, offer("dear", 3, 500)], minutes=120)
    assert sorted(each.start_minute for each in answer.allocations) == [0, 40, 80]
    assert (answer.cost, answer.status) == (600, "optimal")


def best_relay_by_enumeration(request):
    """Every minute for each start and end, and every half MW for each level: least missed, then cost."""
    minute = np.arange(request.minutes)
    cover, cost = np.zeros((1, request.minutes)), np.zeros(1)
    for each in request.offers:
        shapes = [0 * minute] + [
            mw * ((minute >= start) & (minute < end))
            for start, end in itertools.combinations(
                range(int(each.response_minutes), request.minutes + 1), 2
            )
            if end - start <= each.max_minutes
            for mw in np.arange(max(least(each), 0.5), each.mw + 0.1, 0.5)
        ]
        cover = (cover[:, None] + np.array(shapes)).reshape(-1, request.minutes)
        cost = (cost[:, None] + np.sum(shapes, axis=1) * each.price / 60).ravel()
    missed = np.maximum(request.required_mw - cover, 0).sum(axis=1) / 60
    return missed.min(), cost[missed < missed.min() + 1e-9].min()


@pytest.mark.parametrize("seed", range(60))
def test_relays_match_enumeration(seed):
    rng = random.Random(seed)
    scale, count = rng.choice([(1, 4), (2, 3)])
    offers = [
        offer(
            f"p{number}",
            rng.randint(1, 2),
            rng.randint(-20, 200),
            max_minutes=scale * rng.randint(1, 3),
            response_minutes=scale * rng.choice([0, 0, 1]),
            **rng.choice([{}, {"min_mw": 1}, {"all_or_nothing": True}]),
        )
        for number in range(count)
    ]
    request = AllocationRequest(
        required_mw=rng.randint(1, 3), minutes=3 * scale + (scale == 1), offers=offers
    )
    answer = allocate(request)
    assert_lawful(request, answer)
    assert answer.status == "optimal"
    assert (answer.shortfall_mwh, answer.cost) == pytest.approx(best_relay_by_enumeration(request), abs=1e-4)


def test_a_large_relay_is_lawful_and_close_to_its_bound():
    rng = random.Random(0)
    offers = [
        each | {"price": rng.uniform(50, 300), "max_minutes": rng.choice([30, 45, 60, 90, 120])}
        for each in random_offers(rng, 900)
    ]
    answer = solve(600, offers, minutes=120, deadline_s=30)
    assert answer.shortfall_mw == 0
    assert answer.cost < 1.01 * answer.bound


@pytest.mark.parametrize(
    ("offers", "message"),
    [
        ([offer("mill", 1, 5, min_mw=2)], "'mill' has min_mw"),
        ([offer("mill", 1, 5), offer("mill", 2, 6)], "'mill' has 2 offers"),
    ],
)
def test_bad_offers_name_their_provider(offers, message):
    with pytest.raises(ValidationError, match=message):
        AllocationRequest(required_mw=1, minutes=30, offers=offers)
