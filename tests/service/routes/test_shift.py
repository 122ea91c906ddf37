"""Accepting instructions, and asking for straight ramps and boundaries, through the client."""

import pytest

from contracts.client import Client
from contracts.problems import ProblemError
from contracts.shift import AdvanceRequest
from service.dispatch.examples import ADVANCE
from solvers.shift import advance

BODY = AdvanceRequest.model_validate(ADVANCE)


@pytest.fixture(scope="module")
def client(start_module_server):
    with Client(start_module_server(capabilities="dispatch", cores=1).url) as client:
        yield client


def test_the_route_advances_as_the_function_does_and_refuses_what_is_unlawful(client):
    later = client.advance(BODY.request, BODY.instructions, 5)
    assert later == advance(BODY.request, BODY.instructions, 5)
    with pytest.raises(ProblemError) as refused:
        client.advance(BODY.request.model_copy(update={"minutes": 20}), BODY.instructions, 5)
    assert (refused.value.problem.status, refused.value.problem.errors[0].id) == (422, "BATTERY-1")


def test_the_example_has_straight_ramps_and_boundaries_only_when_asked(client):
    plain, asked = client.dispatch_example(30), client.dispatch_example(30, ramps="straight", boundaries=3)
    assert (plain.options.ramps, plain.boundaries) == ("declared", [])
    assert (asked.options.ramps, len(asked.boundaries)) == ("straight", 3)
