import json

import pytest

from contracts.dispatch import DispatchRequest, Totals
from contracts.problems import ProblemError
from contracts.validation import validate
from service.dispatch.examples import REQUEST

B6 = {"id": "B6", "units": ["ENGINE-1"], "export_limit": 10}
EARLY, LATE = "2026-01-15T17:05:00Z", "2026-01-15T17:10:00Z"


def first_error(**fields):
    with pytest.raises(ProblemError) as refused:
        validate(DispatchRequest, REQUEST | fields)
    return refused.value.problem.errors[0]


@pytest.mark.parametrize(
    ("fields", "field", "fix"),
    [
        ({"units": ["ENGINE-1", "ENGINE-9"]}, "units", "no unit 'ENGINE-9'"),
        ({"units": ["ENGINE-1", "ENGINE-1"]}, "units", "2 of its units"),
        ({"units": {"ENGINE-1": float("inf")}}, "units.ENGINE-1", "finite"),
        ({"units": "ENGINE-1"}, "units", "give a list"),
        ({"import_limit": 11}, "import_limit", "11 MW is above export_limit (10 MW) at minute 0"),
        ({"id": "B4"}, "id", "give each its own"),
    ],
)
def test_a_refusal_names_the_boundary_and_the_field(fields, field, fix):
    error = first_error(boundaries=[B6 | {"id": "B4"}, B6 | fields])
    assert (error.id, error.field) == ((B6 | fields)["id"], f"boundaries[1].{field}")
    assert fix in error.message


@pytest.mark.parametrize(
    ("boundaries", "limit"), [([{}] * 201, "at most 200"), ([{"units": [0] * 1001}] * 200, "at most 200,000")]
)
def test_too_large_a_network_is_refused_unread(boundaries, limit):
    assert first_error(boundaries=boundaries).message.endswith(limit)


def test_limits_may_step_past_each_other_together():
    def step(before, after):
        return [{"time": EARLY, "mw": before}, {"time": EARLY, "mw": after}]

    boundary = B6 | {"export_limit": step(10, 30), "import_limit": step(0, 20)}
    assert validate(DispatchRequest, REQUEST | {"boundaries": [boundary]}).boundaries[0].factors == {
        "ENGINE-1": 1
    }


@pytest.mark.parametrize(
    ("profile", "fix"),
    [
        ([], "too short"),
        ([{"time": EARLY, "mwh": -1}], "at least 0"),
        ([{"time": LATE, "mwh": 1}, {"time": EARLY, "mwh": 1}], "time order"),
    ],
)
def test_a_bad_volume_profile_is_refused(profile, fix):
    error = first_error(units=[REQUEST["units"][0] | {"max_bid_mwh": profile}])
    assert error.field.startswith("units[0].max_bid_mwh") and fix in error.message


def test_a_whole_response_is_written_as_an_integer():
    totals = Totals(lower_mw=[], upper_mw=[], response_mw=[2.0, 2.5, -3])
    assert [type(mw) for mw in json.loads(totals.model_dump_json())["response_mw"]] == [int, float, int]
