import random
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from contracts.dispatch import Point, Unit
from contracts.elexon import CashflowRequest
from solvers.elexon import cashflow
from solvers.settlement import acceptances_cashflow, instruction_cashflow
from tests.fixtures.elexon import at, points

PAIRS = [{"mw": 20, "offer": 80, "bid": 60}, {"mw": 30, "offer": 120, "bid": 70}]
FIRST = points((0, 100), (2, 140), (20, 140), (22, 100))
SECOND = points((10, 140), (12, 100), (22, 100))


def settled(*acceptances, notified=100, prices=None, span=None, **fields):
    unit = {"id": "A", "physical_notification": notified, "prices": prices or [{"pairs": PAIRS}], **fields}
    unit["acceptances"] = [each if isinstance(each, dict) else {"points": each} for each in acceptances]
    return cashflow(CashflowRequest(units=[unit], **span or {}))


def test_a_later_acceptance_is_paid_the_undo_price():
    [unit] = settled(FIRST, SECOND).units
    assert [each.cashflow for each in unit.acceptances] == [1320.00, -433.33]
    assert [(each.pair, each.offer_mwh, each.bid_mwh) for each in unit.pairs] == [
        (1, 7, pytest.approx(10 / 3)),
        (2, pytest.approx(19 / 3), pytest.approx(10 / 3)),
    ]


def test_a_dispatchs_acceptances_are_each_settled_against_the_earlier_ones():
    fields = {"physical_notification": 100, "export_limit": 150, "ramp_up": 20, "ramp_down": 20}
    unit = Unit(id="A", prices=[{"pairs": PAIRS}], **fields)
    laid = [[Point(**point) for point in each] for each in (FIRST, SECOND, FIRST)]
    assert acceptances_cashflow(unit, laid[:2]) == pytest.approx(1320 - 433.33, abs=0.01)
    assert acceptances_cashflow(unit, laid) == pytest.approx(settled(FIRST, SECOND, FIRST).cashflow, abs=0.01)


def test_the_time_of_issue_gives_the_order():
    reply = settled({"points": SECOND, "issued_at": at(5)}, {"points": FIRST, "issued_at": at(-5)})
    assert [(each.number, each.cashflow) for each in reply.units[0].acceptances] == [(2, 1320), (1, -433.33)]


def test_losses_scale_cashflows_but_not_volumes():
    reply = settled(FIRST, loss_multiplier=0.99)
    assert (reply.cashflow, reply.offer_mwh) == (1306.80, pytest.approx(40 / 3))


def test_periods_split_an_acceptance_and_a_span_cuts_it():
    flat = points((20, 110), (70, 110))
    pairs = settled(flat).units[0].pairs
    assert [(each.settlement_period, each.cashflow) for each in pairs] == [
        (35, 133.33),
        (36, 400),
        (37, 133.33),
    ]
    assert pairs[0].settlement_date == date(2025, 1, 15)
    assert settled(flat, span={"start": at(30), "end": at(45)}).cashflow == 200


@pytest.mark.parametrize(("notified", "pounds", "warnings"), [(100, 6400, 0), (0, 6400, 0), (-100, 5200, 1)])
def test_the_last_band_stretches_only_away_from_zero(notified, pounds, warnings):
    reply = settled(points((0, notified + 60), (60, notified + 60)), notified=notified)
    assert (reply.cashflow, reply.offer_mwh, len(reply.warnings)) == (pounds, 60, warnings)


def test_a_numbered_band_of_no_width_still_prices_what_lies_beyond():
    prices = [{"pairs": [{"number": 2, "mw": 0, "offer": 500, "bid": 0}, PAIRS[0] | {"number": 1}]}]
    assert settled(points((0, 130), (60, 130)), prices=prices).cashflow == 20 * 80 + 10 * 500


@pytest.mark.parametrize(
    ("acceptances", "prices", "message"),
    [
        ([points((0, 1), (2000, 1))], None, "more than a day"),
        ([{"points": FIRST, "issued_at": at(0)}, SECOND], None, "give every acceptance an issued_at"),
        ([FIRST], [{"pairs": PAIRS}, {"pairs": PAIRS}], "overlap"),
        ([FIRST], [{"pairs": [PAIRS[0] | {"number": -1}]}], "number a pair from 1 up"),
        ([FIRST], [{"pairs": [PAIRS[0] | {"number": 1}, PAIRS[1]]}], "a number of its own"),
    ],
)
def test_what_cannot_be_settled_is_refused(acceptances, prices, message):
    with pytest.raises(ValidationError, match=message):
        settled(*acceptances, prices=prices)


MINUTES = (np.arange(60 * 400) + 0.5) / 400


def sampled(corners):
    return np.interp(MINUTES, *zip(*corners, strict=True))


def by_small_steps(new, old, notified, ladders):
    """Section T's definition, summed over steps of 0.15 s."""
    total = 0.0
    for period, pairs in enumerate(ladders):
        for side in (1, -1):
            bands, inner = [pair for pair in pairs if pair["mw"] * side > 0], 0.0
            for band in bands:
                outer = inner + abs(band["mw"])
                edge = np.where(side * notified >= 0, np.inf, outer) if band is bands[-1] else outer
                mw = side * (
                    np.clip(side * (new - notified), inner, edge)
                    - np.clip(side * (old - notified), inner, edge)
                )
                total += (mw * np.where(mw > 0, band["offer"], band["bid"]))[period == MINUTES // 30].sum()
                inner = outer
    return total / 400 / 60


@pytest.mark.parametrize("seed", range(60))
def test_random_acceptances_agree_with_the_definition(seed):
    rng = random.Random(seed)

    def corners(count):
        return [(minute, rng.randint(-80, 80)) for minute in sorted(rng.choices(range(61), k=count))]

    def pair():
        return {
            "mw": rng.choice((-1, 1)) * rng.randint(1, 40),
            "offer": rng.randint(0, 200),
            "bid": rng.randint(-90, 90),
        }

    ladders = [[pair() for _ in range(rng.randint(0, 5))] for _ in range(2)]
    prices = [
        {"start": at(30 * n), "end": at(30 * n + 30), "pairs": pairs} for n, pairs in enumerate(ladders)
    ]
    notified, series = corners(rng.choice((1, 5))), [corners(5) for _ in range(3)]
    reply = settled(*(points(*each) for each in series), notified=points(*notified), prices=prices)
    paid, old = {each.number: each.cashflow for each in reply.units[0].acceptances}, sampled(notified)
    for number, each in enumerate(series, 1):
        new = np.where((each[0][0] < MINUTES) & (each[-1][0] > MINUTES), sampled(each), old)
        assert paid.get(number, 0) == pytest.approx(
            by_small_steps(new, old, sampled(notified), ladders), abs=0.5
        )
        old = new

    committed, instruction = corners(rng.choice((1, 4))), [(0, 5), *corners(3), (60, 5)]
    fixed = {"id": "A", "export_limit": 99, "ramp_up": 1, "ramp_down": 1, "prices": prices}
    unit = Unit(physical_notification=points(*notified), committed_level=points(*committed), **fixed)
    exact = instruction_cashflow(unit, [Point(**point) for point in points(*instruction)])
    assert exact == pytest.approx(
        by_small_steps(*map(sampled, (instruction, committed, notified)), ladders), abs=0.5
    )
