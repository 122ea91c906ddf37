"""Two keys on one replica, one of which floods it."""

import gzip
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.fixtures.processes import wait_until

KEYS = {"flood": "0123456789abcdef", "room": "fedcba9876543210"}


@pytest.fixture(scope="module")
def shared_server(start_module_server):
    return start_module_server(
        module="tests.fixtures.drill_service",
        capabilities="drill",
        workers=2,
        worker_memory_mb=400,
        api_keys=",".join(f"{name}:{key}:drill" for name, key in KEYS.items()),
    )


@pytest.fixture
def server(shared_server):
    wait_until(lambda: shared_server.metric("flattop_workers", state="idle") == 7)
    return shared_server


def post(server, caller, route, headers=None, **body):
    return server.http.post(
        f"/v1/drill/{route}", headers={"X-API-Key": KEYS[caller]} | (headers or {}), **body
    )


def at_once(count, call):
    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(lambda _: call(), range(count)))


def test_a_flood_of_dispatches_does_not_shut_out_another_key(server):
    enough, flooded = threading.Event(), []

    def flood():
        while not enough.wait(0.05):
            flooded.append(
                post(server, "flood", "dispatch", json={"seconds": 60, "deadline_s": 1}).status_code
            )

    with ThreadPoolExecutor() as threads:
        threads.submit(at_once, 8, flood)
        try:
            wait_until(lambda: 429 in flooded)
            served = [
                post(server, "room", "dispatch", json={"seconds": 0.1, "deadline_s": 1}) for _ in range(4)
            ]
        finally:
            enough.set()
    assert [reply.status_code for reply in served] == [200] * 4
    assert set(flooded) == {200, 429}


def test_keys_take_turns_in_a_lane_that_has_no_spares(server):
    with ThreadPoolExecutor() as threads:
        threads.submit(at_once, 8, lambda: post(server, "flood", "study", json={"seconds": 0.1}))
        wait_until(lambda: server.metric("flattop_queued_requests") >= 5)
        assert post(server, "room", "study", json={}).is_success
        assert server.metric("flattop_queued_requests") >= 1


def test_a_request_that_others_hold_up_is_told_to_try_again(server):
    def send(deadline_s):
        return post(server, "flood", "dispatch", {"Content-Encoding": "gzip"}, content=bodies[deadline_s])

    bodies = {
        s: gzip.compress(json.dumps({"deadline_s": s}).encode() + b" " * 31_000_000, 1) for s in (0.001, 0.3)
    }
    assert send(0.001).json()["type"] == "urn:flattop:problem:deadline-too-short"
    replies = at_once(10, lambda: send(0.3))
    assert {(reply.status_code, "retry-after" in reply.headers) for reply in replies} - {(200, False)} == {
        (429, True)
    }


def unpack(server, file):
    return post(server, "flood", "unpack", files={"file": file})


def test_large_uploads_are_read_in_turn_while_a_small_one_passes(server):
    large = gzip.compress(b"x" * 25_000_000, 1)
    with ThreadPoolExecutor() as threads:
        together = threads.submit(at_once, 2, lambda: unpack(server, large))
        wait_until(lambda: server.metric("flattop_workers", state="busy"))
        assert unpack(server, b"small").is_success
    first, second = sorted(reply.json() for reply in together.result())
    assert first[1] < second[0]


def test_uploads_that_understate_their_size_still_share_one_workers_memory(server):
    understated = gzip.compress(b"x" * 25_000_000, 1) + gzip.compress(b"")
    replies = at_once(2, lambda: unpack(server, understated))
    assert sorted(reply.status_code for reply in replies) == [200, 429]
