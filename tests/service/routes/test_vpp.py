import asyncio
from datetime import date
from pathlib import Path

import pytest

from contracts.client import AsyncClient, Client
from contracts.formats import Source
from contracts.problems import ProblemError
from contracts.vpp import BidRequest, BidResponse, StudyRequest
from contracts.vpp.example import community
from tests.solvers.vpp.cases import plant
from tests.solvers.vpp.referee import audit

EXAMPLES = Path(__file__).parents[3] / "examples" / "vpp"


@pytest.fixture(scope="module")
def server(start_module_server):
    return start_module_server(capabilities="vpp")


def test_the_routes_example_gets_a_lawful_bid_and_its_comparison(server):
    operation = server.http.get("/openapi.json").json()["paths"]["/v1/vpp/bid"]["post"]
    body = operation["requestBody"]["content"]["application/json"]["examples"]["example"]["value"]
    assert BidRequest.model_validate(body) == community()
    body["options"]["deadline_s"] = 120
    reply = BidResponse.model_validate_json(server.http.post("/v1/vpp/bid", json=body, timeout=125).content)
    audit(community(), reply)
    assert (reply.status, reply.comparison.method) == ("optimal", "deterministic")
    assert (reply.solver.backend == "highs") == (reply.solver.fallback_reason is not None)


def test_a_disconnected_network_gets_a_problem_that_names_the_field(server):
    request = community()
    request.network.buses.append("isle")
    with Client(server.url) as client, pytest.raises(ProblemError) as refused:
        client.vpp_bid(request)
    assert (refused.value.problem.status, refused.value.problem.errors[0].field) == (422, "network.lines")


def test_uploads_become_a_request(server):
    names = ("plant.json", "forecast.csv", "prices.csv", "scenarios.csv")
    *files, scenarios = (Source.from_path(EXAMPLES / name) for name in names)
    with Client(server.url) as client:
        request = client.vpp_tables(*files, scenarios=scenarios, day=date(2026, 1, 14)).request
    assert (request.periods, request.forecast.price[:2], len(request.scenarios)) == (48, [0.085, 0.085], 3)


def test_the_async_client_bids_and_studies(server):
    async def calls():
        async with AsyncClient(server.url) as client:
            study = StudyRequest(plant=plant(), sweeps=["carbon_tax"], carbon_tax=[0, 0.01])
            return await client.vpp_bid(plant()), await client.vpp_study(study)

    reply, study = asyncio.run(calls())
    assert reply.expected_profit == pytest.approx(18)
    assert [point.expected_profit for point in study.curves[0].points] == pytest.approx([18, 15.6])
