"""The baseline is only worth beating if it solves the same problem."""

import pytest

from benchmarks.dispatch import baseline
from solvers.backends import Backend
from solvers.dispatch import solve
from solvers.dispatch.model.grid import sample
from solvers.dispatch.synthetic import paper_request, synthetic_request
from tests.solvers.dispatch.cases import by_point, request, unit


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"min_flat_top": 4},
        {"notice_to_offer": 2},
        {"min_zero_time": 4},
        {"min_non_zero_time": 7},
        {"max_offer_mwh": 0.2, "max_delivery_period": 6},
        {"closed": False, "physical_notification": 7},
    ],
    ids=str,
)
def test_the_papers_model_has_our_optimum(fields):
    need = by_point([0, 0, 5, 5, 0, 0, 0, 0, 0, 2, 2, 0, 1])
    asked = request([unit(ramp_up=3, ramp_down=3, **fields)], 12, need, ramps="whole_steps", method="milp")
    assert baseline.why_inexpressible(sample(asked)) is None
    theirs = Backend("highs").solve(baseline.big_m_model(sample(asked))).objective
    assert theirs == pytest.approx(solve(asked).response.objective, abs=0.01)


def test_it_takes_the_papers_kind_of_fleet_and_says_why_not_another():
    assert baseline.why_inexpressible(sample(paper_request(20))) is None
    assert baseline.why_inexpressible(sample(synthetic_request(20))) == "cannot express part steps"
