"""One replica with no Redis."""

import hashlib
import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import psutil
import pytest

from contracts.client import Client
from contracts.dispatch import DispatchResponse
from contracts.problems import ProblemError
from contracts.shift import AdvanceRequest
from service.dispatch.examples import ADVANCE
from solvers.shift import advance
from tests.fixtures.dispatches import endless, events, small
from tests.fixtures.processes import wait_until


@pytest.fixture(scope="module")
def server(start_module_server):
    return start_module_server(capabilities="dispatch", cores=1)


def is_lawful(server, request, answer):
    body = {"request": request, "instructions": answer["instructions"]}
    verdict = server.http.post("/v1/dispatch/check", json=body).json()
    return verdict["lawful"] and verdict["objective"] == pytest.approx(answer["objective"], abs=0.05)


def test_a_dispatch_is_answered_audited_and_counted(server):
    before = server.metric("flattop_dispatches_total")
    body = json.dumps(small("audited")).encode()
    reply = server.http.post("/v1/dispatch", content=body)
    answer = DispatchResponse.model_validate_json(reply.content)
    assert (answer.status, answer.imbalance_mwh) == ("optimal", 0)
    assert is_lawful(server, small(), reply.json())
    (line,) = server.logs(logger="flattop.audit", request_id=reply.headers["x-request-id"])
    assert (line["caller"], line["zone"], line["outcome"]) == ("(anonymous)", "audited", "optimal")
    assert line["request_sha256"] == hashlib.sha256(body).hexdigest()
    assert line["reply_sha256"] == hashlib.sha256(reply.content).hexdigest()
    assert server.metric("flattop_dispatches_total") == before + 1
    assert server.metric("flattop_dispatch_gap_count") == before + 1


@pytest.mark.parametrize("path", ["/v1/dispatch", "/v1/dispatch/stream"])
@pytest.mark.parametrize("deadline_s", [-1, "soon", float("nan"), 601])
def test_a_bad_deadline_is_refused_by_name_and_audited(server, path, deadline_s):
    reply = server.http.post(path, content=json.dumps(small(deadline_s=deadline_s)))
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, "options.deadline_s")
    (line,) = server.logs(logger="flattop.audit", request_id=reply.headers["x-request-id"])
    assert (line["outcome"], line["status"]) == ("refused", 422)


def test_a_body_too_big_for_its_deadline_is_told_of_one_that_works(server):
    unit = small()["units"][0]
    request = small(gap=1e6) | {"units": [unit | {"id": str(number)} for number in range(10_000)]}
    solves = server.metric("flattop_solve_seconds_count")
    refused = server.http.post("/v1/dispatch", json=request | {"options": {"deadline_s": 0.01}})
    assert (refused.status_code, refused.json()["title"]) == (422, "Deadline too short")
    assert float(re.search(r"deadline_s to ([\d.]+) or more", refused.json()["detail"])[1]) >= 0.5
    assert server.metric("flattop_solve_seconds_count") == solves


def test_a_body_that_would_take_all_of_a_long_deadline_to_read_never_reaches_a_worker(server):
    points = [{"time": f"2026-01-15T17:{minute:02}:00Z", "mw": 0} for minute in range(60)]
    unit = small()["units"][0] | {"physical_notification": points}
    request = small(deadline_s=6) | {"units": [unit | {"id": str(number)} for number in range(10_000)]}
    solves = server.metric("flattop_solve_seconds_count")
    refused = server.http.post("/v1/dispatch", json=request)
    assert (refused.status_code, refused.json()["title"]) == (422, "Deadline too short")
    assert server.metric("flattop_solve_seconds_count") == solves


def test_warm_starts_are_kept_by_zone_unless_turned_off(server):
    def is_warm(zone, **options):
        return server.http.post("/v1/dispatch", json=small(zone, **options)).json()["solver"]["warm_start"]

    assert [is_warm("north"), is_warm("north"), is_warm("north", warm_start=False)] == [False, True, False]
    assert [is_warm("south", warm_start=False), is_warm("south")] == [False, False]


def test_a_stream_gives_better_and_better_answers_then_the_final_one(server):
    with server.http.stream("POST", "/v1/dispatch/stream", json=endless(gap=0.05)) as reply:
        assert reply.headers["content-type"].startswith("text/event-stream")
        names, answers = zip(*events(reply), strict=True)
    assert names == ("incumbent",) * (len(names) - 1) + ("final",)
    objectives = [answer["objective"] for answer in answers]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] < objectives[0]
    assert all(is_lawful(server, endless(), answer) for answer in answers)


def test_to_leave_a_stream_frees_the_worker(server):
    with server.http.stream("POST", "/v1/dispatch/stream", json=endless(deadline_s=600)) as reply:
        assert next(events(reply))[0] == "incumbent"
    wait_until(lambda: server.logs(request_id=reply.headers["x-request-id"], outcome="abandoned"))
    assert server.http.post("/v1/dispatch", json=small()).status_code == 200


def test_a_dispatch_whose_workers_are_killed_is_solved_again_and_never_gets_worse(server):
    request, key = endless(deadline_s=3), {"Idempotency-Key": "killed"}
    with server.http.stream("POST", "/v1/dispatch/stream", json=request, headers=key) as reply:
        stream = events(reply)
        seen = next(answer for _, answer in stream if answer["instructions"])
        for process in server.descendants():
            if not process.children():
                process.kill()
        names, later = zip(*stream, strict=True)
    assert names[-1] == "final"
    assert max(answer["objective"] for answer in later) <= seen["objective"]
    assert any("worker died" in warning for warning in later[-1]["warnings"])
    assert server.logs(request_id=reply.headers["x-request-id"], rerun=True)
    assert server.http.post("/v1/dispatch", json=request, headers=key).json() == later[-1]
    wait_until(lambda: server.http.get("/readyz").json()["workers"] == {"dispatch": 3, "quick": 1}, 120)
    assert is_lawful(server, request, later[-1])


def test_the_route_advances_as_the_function_does_and_refuses_what_is_unlawful(server):
    with Client(server.url) as client:
        body = AdvanceRequest.model_validate(ADVANCE)
        later = client.advance(body.request, body.instructions, 5)
        assert later == advance(body.request, body.instructions, 5)
        with pytest.raises(ProblemError) as refused:
            client.advance(body.request.model_copy(update={"minutes": 20}), body.instructions, 5)
        assert (refused.value.problem.status, refused.value.problem.errors[0].id) == (422, "BATTERY-1")


def test_the_example_has_straight_ramps_and_boundaries_only_when_asked(server):
    with Client(server.url) as client:
        plain, asked = (
            client.dispatch_example(30),
            client.dispatch_example(30, ramps="straight", boundaries=3),
        )
        assert (plain.options.ramps, plain.boundaries) == ("declared", [])
        assert (asked.options.ramps, len(asked.boundaries)) == ("straight", 3)


def test_with_no_keys_another_sites_page_is_refused(server):
    for site, status in [("cross-site", 403), ("same-origin", 200)]:
        assert (
            server.http.post("/v1/dispatch", json=small(), headers={"Sec-Fetch-Site": site}).status_code
            == status
        )


def test_the_web_process_loads_no_solver(server):
    libraries = " ".join(each.path for each in psutil.Process(server.process.pid).memory_maps())
    assert "pydantic_core" in libraries
    assert not re.search("numba|llvmlite|highspy", libraries)


def test_sigterm_under_load_answers_every_request_that_was_admitted(start_server):
    server = start_server(capabilities="dispatch", cores=1, workers=2, drain_s=1)
    with (
        ThreadPoolExecutor() as threads,
        closing(HTTPConnection(server.url.removeprefix("http://"))) as stalled,
    ):
        stalled.request("POST", "/v1/dispatch", b"{", {"Content-Length": "100"})
        running = [threads.submit(server.http.post, "/v1/dispatch", json=endless()) for _ in range(2)]
        wait_until(lambda: server.metric("flattop_workers", state="busy") == 2)
        queued = threads.submit(server.http.post, "/v1/dispatch", json=small(deadline_s=600))
        wait_until(lambda: server.metric("flattop_queued_requests") == 1)
        server.process.terminate()
        assert all("shutting down" in each.result().json()["warnings"][-1] for each in running)
        assert (queued.result().status_code, queued.result().headers["retry-after"]) == (503, "1")
        cut_off = stalled.getresponse()
        assert (cut_off.status, json.load(cut_off)["title"]) == (503, "Unavailable")
    assert server.process.wait(30) == 0
    assert "Traceback" not in server.log_file.read_text()
