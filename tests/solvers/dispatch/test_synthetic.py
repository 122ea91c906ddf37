from itertools import pairwise

import pytest

from contracts.dispatch import Options
from solvers.dispatch import solve
from solvers.dispatch.check import check
from solvers.dispatch.synthetic import paper_request, rolling_series, synthetic_request


@pytest.mark.parametrize("generate", [synthetic_request, paper_request])
def test_a_seed_fixes_the_request(generate):
    assert generate(30, seed=1) == generate(30, seed=1)
    assert generate(30, seed=1).units != generate(30, seed=2).units


def test_the_fleet_is_mixed():
    fleet = synthetic_request(200).units
    assert {unit.id.partition("-")[0] for unit in fleet} == {"BESS", "GAS", "CCGT", "WIND", "PUMP"}
    assert any(unit.committed_level for unit in fleet)


@pytest.mark.parametrize(
    "asked",
    [synthetic_request(25), synthetic_request(25, direction="bids"), paper_request(25)],
    ids=["offers", "bids", "paper"],
)
def test_the_requirement_can_be_met(asked):
    options = asked.options.model_copy(update={"gap": 0.1, "deadline_s": 120, "imbalance_price": 1e5})
    response = solve(asked.model_copy(update={"options": options})).response
    assert response.instructions
    assert response.imbalance_mwh == 0


def test_a_rolling_series_moves_a_little_at_a_time():
    for earlier, later in pairwise(rolling_series(100, 8)):
        assert 1 <= (later.start - earlier.start).total_seconds() / 60 <= 5
        assert sum(a != b for a, b in zip(earlier.units, later.units, strict=True)) == 5
        less, more = sorted([earlier.requirement.upper, later.requirement.upper])
        assert more / less == pytest.approx(1.1, abs=0.01)


@pytest.mark.parametrize("direction", ["offers", "bids"])
def test_boundaries_bind_and_can_be_held_or_else_never_bind(direction):
    options = Options(gap=0.02, deadline_s=3, imbalance_price=1e5)
    tight, slack = (
        synthetic_request(60, direction=direction, options=options, boundaries=4, binding=binding)
        for binding in (True, False)
    )
    free = solve(tight.model_copy(update={"boundaries": []})).response.instructions
    assert check(tight, free).overload_mwh > check(slack, free).overload_mwh == 0
    response = solve(tight).response
    assert (response.overload_mwh, response.imbalance_mwh) == (0, 0)
