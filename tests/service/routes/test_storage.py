import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from contracts.client import AsyncClient, Client
from contracts.formats import Source
from contracts.problems import ProblemError
from contracts.storage import AdequacyRequest, CapabilityRequest, StorageDispatchRequest
from tests.fixtures.processes import wait_until

EXAMPLES = Path(__file__).parents[3] / "examples/storage"
BATTERY = {"id": "north", "power_mw": 2, "energy_mwh": 3}
BODY = {"devices": [BATTERY], "request_mw": [2, 2], "step_hours": 1}


@pytest.fixture(scope="module")
def server(start_module_server):
    return start_module_server(capabilities="storage")


def example(name):
    return Source.from_path(EXAMPLES / name)


def test_the_least_body_works_and_the_state_posts_back(server):
    reply = server.http.post("/v1/storage/dispatch", json=BODY).json()
    assert (reply["power_mw"], reply["unserved_mw"], reply["unserved_mwh"]) == ([[2], [1]], [0, 1], 1)
    assert server.http.post("/v1/storage/capability", json=BODY).json()["max_energy_gap_mwh"] == 1
    recharge = BODY | {"devices": reply["devices"], "request_mw": [-9, -9]}
    assert server.http.post("/v1/storage/dispatch", json=recharge).json()["power_mw"] == [[-2], [-1]]


@pytest.mark.parametrize("route", ["dispatch", "capability"])
@pytest.mark.parametrize(
    "fault", [{"energy_mwh": -1}, {"power_mw": 0}, {"capacity_mwh": 2.5}, {"energy_mwh": float("nan")}]
)
def test_a_bad_device_is_named(server, route, fault):
    body = json.dumps(BODY | {"devices": [BATTERY | {"id": "south"}, BATTERY | fault]})
    reply = server.http.post(
        f"/v1/storage/{route}", content=body, headers={"Content-Type": "application/json"}
    )
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert "north" in reply.json()["detail"] and next(iter(fault)) in reply.json()["detail"]


STUDY = {"devices": [BATTERY], "generators": [{"capacity_mw": 5}], "demand_mw": [[1, 2]]}


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("dispatch", BODY | {"step_hours": [1]}, "request_mw has 2 steps and step_hours has 1"),
        ("dispatch", BODY | {"devices": [BATTERY] * 2}, "2 devices have the id 'north'"),
        ("capability", BODY | {"step_hours": None}, "give step_hours"),
        ("adequacy", STUDY | {"years": 10**9}, "at most 1000000"),
        ("adequacy", STUDY | {"years": 10**6, "demand_mw": [[1] * 8760]}, "limit of 2,000,000,000"),
        ("adequacy", STUDY | {"wind_mw": [[1]]}, "wind_mw[0] has 1 steps"),
        ("adequacy", STUDY | {"target_lole_hours": 2}, "less than the year's 2 hours"),
        ("adequacy", STUDY | {"target_lole_hours": 1, "demand_shift_mw": 0}, "not both"),
    ],
)
def test_a_bad_request_is_told_why(server, route, body, cause):
    reply = server.http.post(f"/v1/storage/{route}", json=body)
    assert reply.status_code == 422 and cause in reply.json()["detail"]


def test_uploaded_tables_make_requests(server):
    with Client(server.url) as client:
        read = client.storage_tables(
            devices=example("fleet.csv"),
            request=example("request.csv"),
            generators=example("generators.csv"),
            history=[example("peak-days.csv")],
            wind_capacity_mw=100,
        )
        event = read.model_dump(include={"devices", "request_mw", "step_hours"})
        system = read.model_dump(include={"devices", "generators", "demand_mw", "wind_mw"})
        assert client.storage_dispatch(StorageDispatchRequest(**event)).unserved_mwh == pytest.approx(14.5)
        assert client.storage_capability(CapabilityRequest(**event)).falls_short == "mix"
        assert 0 < client.storage_adequacy(AdequacyRequest(**system, years=500)).derating_factor.mean < 1
        assert max(map(max, read.wind_mw)) <= 100
        assert len(client.storage_adequacy_example().demand_mw[0]) == 8760
        with pytest.raises(ProblemError, match=r"request\.csv, line 1: no column is headed 'power_mw'"):
            client.storage_tables(devices=example("request.csv"))
        with pytest.raises(ProblemError, match="Attach a file"):
            client.storage_tables()


def test_the_async_client_reaches_every_route(server):
    async def calls():
        async with AsyncClient(server.url) as client:
            study = await client.storage_adequacy_example()
            assert (await client.storage_adequacy(study.model_copy(update={"years": 20}))).years == 20
            assert (await client.storage_dispatch(StorageDispatchRequest(**BODY))).unserved_mwh == 1
            assert (await client.storage_capability(CapabilityRequest(**BODY))).falls_short == "energy"
            assert len((await client.storage_tables(other_devices=example("fleet.csv"))).other_devices) == 4

    asyncio.run(calls())


def test_a_dispatch_is_answered_while_a_study_runs(server):
    study = server.http.get("/v1/storage/adequacy/example").json() | {"years": 10_000}
    with ThreadPoolExecutor() as pool:
        running = pool.submit(server.http.post, "/v1/storage/adequacy", json=study, timeout=200)
        wait_until(lambda: server.metric("flattop_workers", lane="study", state="busy"))
        assert server.http.post("/v1/storage/dispatch", json=BODY).status_code == 200
        assert not running.done()
        assert running.result().status_code == 200
