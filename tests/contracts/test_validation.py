import copy
import json
from datetime import datetime

import pytest

from contracts.dispatch import CheckRequest, DispatchRequest, Point
from contracts.formats import Source, read_json
from contracts.problems import ProblemError
from contracts.validation import parse, validate
from service.dispatch.examples import REQUEST

NOON, ONE = "2026-01-15T12:00:00Z", "2026-01-15T13:00:00Z"


def refusal_of(document, model=DispatchRequest):
    with pytest.raises(ProblemError) as refused:
        parse(model, document if isinstance(document, bytes) else json.dumps(document).encode())
    return refused.value.problem


def with_engine(**fields):
    request = copy.deepcopy(REQUEST)
    request["units"][1] |= fields
    return request


@pytest.mark.parametrize(
    ("fields", "field", "fix"),
    [
        ({"export_limit": float("nan")}, "export_limit", "give a finite number"),
        ({"export_limit": "20"}, "export_limit", 'without quotes (got "20")'),
        ({"export_limit": None}, "export_limit", "required"),
        ({"export_limit": 20_000}, "export_limit", "not kW"),
        ({"ramp_up": -1}, "ramp_up", "give at least 0 (got -1)"),
        ({"ramp_up": [{"rat": 1}]}, "ramp_up[0].rat", "did you mean rate?"),
        ({"minZeroTime": 3}, "minZeroTime", "did you mean min_zero_time?"),
        ({"owner": "us"}, "owner", "remove it. The fields are id, physical_notification"),
        ({"min_flat_top": 1.5}, "min_flat_top", "whole number"),
        ({"closed": "yes"}, "closed", "true or false"),
        ({"export_limit": [{"time": NOON[:-1], "mw": 1}]}, "export_limit[0].time", "no offset"),
        ({"export_limit": [{"time": "noon", "mw": 1}]}, "export_limit[0].time", "ISO 8601"),
        ({"export_limit": [{"time": ONE, "mw": 1}, {"time": NOON, "mw": 1}]}, "export_limit", "time order"),
        ({"prices": [{"pairs": []}, {"start": NOON, "pairs": []}]}, "prices", "overlap"),
    ],
)
def test_a_refusal_names_the_unit_the_field_and_the_fix(fields, field, fix):
    problem = refusal_of(with_engine(**fields))
    first = problem.errors[0]
    assert (problem.status, first.id, first.field) == (422, "ENGINE-1", f"units[1].{field}")
    assert fix in first.message
    assert "ENGINE-1" in problem.detail


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (with_engine(id="BATTERY-1"), "2 units have the id 'BATTERY-1'"),
        (REQUEST | {"requirement": {"lower": 5, "upper": 4}}, "requirement.lower (5 MW) is above"),
        (REQUEST | {"minutes": 241}, "minutes: give at most 240"),
        (REQUEST | {"units": REQUEST["units"][:1] * 10_001}, "at most 10000 items"),
        ([], "the whole input must be one object"),
    ],
)
def test_faults_of_the_whole_request(request_, words):
    assert words in refusal_of(request_).detail


def test_a_unit_is_named_inside_another_contract():
    problem = refusal_of({"request": with_engine(ramp_dwn=1), "instructions": []}, CheckRequest)
    assert problem.detail.startswith("request.units[1].ramp_dwn (id 'ENGINE-1'): there is no such field")


def test_a_flood_of_faults_is_counted_and_not_listed():
    some = refusal_of(with_engine(export_limit=[{}] * 100))
    assert len(some.errors) == 20
    assert some.detail.endswith("(and 199 more)")
    assert refusal_of(with_engine(export_limit=[{}] * 30_000)).detail.startswith("60,000 fields")


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (b"", "empty"),
        (json.dumps(REQUEST).encode()[:100], "cut short"),
        (json.dumps(REQUEST).encode("utf-16")[:101], "cut short"),
        (b"[" * 100_000, "nested too deeply"),
        ('{"zone": "£"}'.encode("cp1252"), "save it as UTF-8"),
        (b"{'zone': 1}", "line 1 column 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_json_is_told_from_invalid(document, cause):
    problem = refusal_of(document)
    assert problem.status == 400
    assert cause in problem.detail


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_is_read(encoding):
    request = with_engine(id="Môr £1")
    document = json.dumps(request, ensure_ascii=False).encode(encoding)
    assert parse(DispatchRequest, document) == validate(DispatchRequest, request)


@pytest.mark.parametrize("time", ["9999-12-31T23:59:59Z", "1970-01-01T00:00:00+01", "20260114T170000Z"])
def test_a_profile_takes_any_iso_time_with_an_offset(time):
    assert validate(Point, {"time": time, "mw": 1}).time == datetime.fromisoformat(time)


@pytest.mark.parametrize("time", [5, 1768410000, "1768410000", True])
def test_a_number_is_never_read_as_a_time(time):
    with pytest.raises(ProblemError, match="ISO 8601"):
        validate(Point, {"time": time, "mw": 1})


def test_a_field_in_the_wrong_place_is_told_where_it_belongs():
    with pytest.raises(ProblemError, match=r"deadline_s: .* move it into options"):
        validate(DispatchRequest, {"deadline_s": 1})


def test_a_field_given_twice_is_refused_with_its_line():
    document = json.dumps(REQUEST, indent=1).replace('"id": "ENGINE-1",', '"id": "ENGINE-1", "id": "B",')
    line = document[: document.index("ENGINE-1")].count("\n") + 1
    problem = refusal_of(document.encode())
    assert problem.status == 422
    assert f'"id" is given twice in one object, at line {line} ' in problem.detail


def test_a_field_given_twice_in_a_file_is_refused_with_the_files_name():
    with pytest.raises(ProblemError, match=r'fleet\.json: The field "mw" is given twice'):
        read_json(Source("fleet.json", b'[{"mw": 1}, {"mw": 2, "mw": 3}]'))
