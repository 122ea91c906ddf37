"""In seeded random markets, solving again without the named rules does at least as well as was claimed."""

from random import Random

import pytest

from tests.solvers.dispatch.cases import line, pairs, request, unit
from tests.solvers.dispatch.explain.relaxing import LIFTED, explained, mwh_of, relaxed, solved

SEEDS = range(16)


def random_unit(random, name):
    top, price = random.randint(4, 9), random.randint(20, 200)
    rules = {
        "notice_to_offer": random.randint(1, 6),
        "notice_to_bid": random.randint(1, 6),
        "notice_to_deviate_from_zero": random.randint(2, 9),
        "ramp_up": random.randint(1, 3),
        "ramp_down": random.randint(1, 3),
        "stable_export_limit": random.randint(2, top),
        "min_flat_top": random.randint(2, 6),
        "min_zero_time": random.randint(2, 9),
        "min_non_zero_time": random.randint(3, 12),
        "max_offer_mwh": random.randint(0, 20) / 60,
        "max_bid_mwh": random.randint(0, 20) / 60,
    }
    return unit(
        id=name,
        physical_notification=random.choice([0, top // 2, top]),
        export_limit=top,
        prices=[pairs((3, price, price - 5), (9, price + 40, price), (-9, price - 100, price - 110))],
        **dict(random.sample(sorted(rules.items()), random.randint(0, 4))),
    )


def random_request(seed):
    random = Random(seed)
    mw, first = random.randint(3, 10) * random.choice([1, -1]), random.randint(2, 4)
    need = line((first - 1, 0), (first, mw), (first + 3, mw), (first + 4, 0))
    outer = random.choice([need, 2 * mw])
    bounds = (need, outer) if mw > 0 else (outer, need)
    return request(
        [random_unit(random, name) for name in "ABCD"], 9, *bounds, ramp_cost=random.choice([0, 0.5])
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_every_reason_is_true(seed):
    asked = random_request(seed)
    before = solved(asked)
    for entry in explained(asked, before).merit_order:
        assert entry.used_mwh == pytest.approx(mwh_of(before, entry.unit, entry.side), abs=1e-5)
        assert entry.used_mwh <= entry.in_merit_mwh + 1e-6 <= entry.available_mwh + 2e-6
        if skip := entry.skip:
            assert skip.cause not in ("search", "unexamined")
        if skip and skip.saving:
            lifted = relaxed(asked, [skip.cause, *skip.together_with], entry.unit)
            after = solved(relaxed(lifted, skip.other_rules, skip.other_unit))
            assert after.objective <= before.objective - skip.saving + 1e-4, skip.reason
            assert mwh_of(after, entry.unit, entry.side) > entry.used_mwh, skip.reason
    for shortfall in before.shortfalls:
        assert shortfall.cause not in ("search", "unexamined")
        if shortfall.cause in (*LIFTED, "capacity", "actions", "other_bound"):
            after = solved(relaxed(asked, [shortfall.cause, *shortfall.together_with], side=shortfall.side))
            assert after.imbalance_mwh < before.imbalance_mwh, shortfall.reason
