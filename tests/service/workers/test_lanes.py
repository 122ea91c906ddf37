"""Real worker processes, running drills that would take a minute if they were left to finish."""

import json
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import psutil
import pytest

from tests.fixtures.processes import wait_until

DRILLS = {"module": "tests.fixtures.drill_service", "capabilities": "drill", "cores": 3, "workers": 1}


class Drills:
    def __init__(self, server, folder, threads):
        self.server, self._threads = server, threads
        self._pid_files = (folder / str(number) for number in count())

    def post(self, lane="dispatch", **drill):
        return self.server.http.post(f"/v1/drill/{lane}", json=drill)

    def begin(self, lane="dispatch", **drill):
        """A drill that is under way: the future of its reply, and its worker's process id."""
        file = next(self._pid_files)
        reply = self._threads.submit(self.post, lane, **{"seconds": 60, "pid_file": str(file)} | drill)
        wait_until(file.is_symlink)
        return reply, int(file.readlink().name)

    def restarts(self, reason):
        return self.server.metric("flattop_worker_restarts_total", reason=reason)


@pytest.fixture(scope="module")
def server(start_module_server):
    return start_module_server(**DRILLS, worker_memory_mb=300, study_limit_s=2)


@pytest.fixture
def drills_on(tmp_path):
    with ThreadPoolExecutor() as threads:
        yield lambda server: Drills(server, tmp_path, threads)


@pytest.fixture
def drills(server, drills_on):
    wait_until(lambda: server.metric("flattop_workers", state="idle") == 5)
    return drills_on(server)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_counters_that_alerts_watch_start_at_zero(drills):
    metrics = drills.server.http.get("/metrics").text
    for name in ("overload_refusals", "deadline_misses"):
        assert f'flattop_{name}_total{{lane="quick"}} 0.0' in metrics


def test_a_request_alone_gets_every_core_in_a_worker_without_the_web_framework(drills):
    done = drills.post().json()
    assert (done["finished"], done["threads"], done["loaded"]) == (True, 3, [])


def test_a_solver_that_stops_when_told_keeps_its_worker(drills):
    before = drills.restarts("overran")
    first = drills.post(seconds=60, deadline_s=0.5).json()
    wait_until(lambda: drills.server.metric("flattop_workers", state="busy") == 0)
    assert not first["finished"]
    assert drills.post().json()["pid"] == first["pid"]
    assert drills.restarts("overran") == before


def test_back_to_back_overruns_are_each_killed_and_each_answered(drills):
    before = drills.restarts("overran")
    answers = [drills.post(seconds=60, deadline_s=1, obedient=False).json() for _ in range(5)]
    assert [answer["finished"] for answer in answers] == [False] * 5
    assert len({answer["pid"] for answer in answers}) == 5
    wait_until(lambda: drills.restarts("overran") == before + 5)


def test_no_answer_by_the_deadline_is_a_refusal_that_names_a_longer_one(drills):
    reply = drills.post(seconds=60, deadline_s=0.2, incumbent=False)
    assert reply.status_code == 422
    assert "Set deadline_s to 0.5 or more" in reply.json()["detail"]


@pytest.mark.parametrize("lane", ["dispatch", "quick"])
def test_a_job_whose_worker_dies_is_run_again(drills, lane):
    future, pid = drills.begin(lane, seconds=0.3)
    os.kill(pid, signal.SIGKILL)
    done = future.result().json()
    assert (done["finished"], done["pid"] != pid) == (True, True)


@pytest.mark.parametrize("incumbent", [True, False])
def test_a_job_that_kills_two_workers_leaves_its_best_answer_or_a_503(drills, incumbent):
    before = drills.restarts("died")
    reply = drills.post(fatal=True, incumbent=incumbent)
    if incumbent:
        assert not reply.json()["finished"]
    else:
        assert (reply.status_code, reply.headers["retry-after"]) == (503, "1")
    assert drills.post().json()["finished"]
    assert drills.restarts("died") == before + 2


def test_a_solver_that_fails_leaves_its_best_answer_and_a_log_line(drills):
    reply = drills.post(crash=True)
    assert not reply.json()["finished"]
    (line,) = drills.server.logs(level="ERROR", request_id=reply.headers["x-request-id"])
    assert "a bug in a solver" in line["exception"]
    bare = drills.post(crash=True, incumbent=False)
    assert bare.status_code == 500
    assert "a bug" not in bare.text


def test_a_worker_past_its_memory_is_killed(drills):
    reply = drills.post(megabytes=400, seconds=60, incumbent=False)
    assert reply.status_code == 413
    assert "300 MB" in reply.json()["detail"]


def test_a_worker_that_keeps_much_memory_is_replaced_once_it_is_idle(drills):
    done = drills.post(megabytes=170).json()
    assert done["finished"]
    wait_until(lambda: not psutil.pid_exists(done["pid"]))


def test_a_request_that_cannot_start_in_time_is_refused_and_not_queued(drills):
    drills.begin(deadline_s=2)[0].result()  # It learns that such a drill takes all of its time.
    future, _ = drills.begin(deadline_s=2)
    refused = drills.post(deadline_s=0.5)
    assert not future.done()
    assert (refused.status_code, refused.headers["retry-after"]) in [(429, "1"), (429, "2")]
    assert drills.post(deadline_s=30).json()["finished"]


def test_a_burst_of_small_requests_is_queued_and_served(drills):
    with ThreadPoolExecutor(20) as threads:
        replies = list(threads.map(lambda _: drills.post(deadline_s=100), range(20)))
    assert [reply.status_code for reply in replies] == [200] * 20


def test_a_study_holds_up_nothing_else_and_is_stopped_at_its_limit(drills):
    study, pid = drills.begin("study", incumbent=False)
    assert psutil.Process(pid).nice() == 19
    assert drills.post().json()["niceness"] == os.nice(0)
    assert drills.post("quick").json()["finished"]
    assert "limit of 2 s" in study.result().json()["detail"]


def test_a_caller_that_hangs_up_frees_its_worker(drills, tmp_path):
    file = tmp_path / "pid"
    body = json.dumps({"seconds": 60, "obedient": False, "pid_file": str(file)})
    with socket.create_connection(("127.0.0.1", drills.server.http.base_url.port)) as caller:
        head = f"POST /v1/drill/quick HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n"
        caller.sendall((head + body).encode())
        wait_until(file.is_symlink)
        worker = psutil.Process(int(file.readlink().name))
    wait_until(lambda: is_gone(worker))
    assert drills.server.logs(route="/v1/drill/quick", status=499)


def test_sigterm_finishes_what_it_can_gives_the_rest_their_best_and_leaves_no_process(
    start_server, drills_on
):
    drills = drills_on(start_server(**DRILLS, drain_s=3))
    processes = drills.server.descendants()
    endless, _ = drills.begin(obedient=False)
    hopeless, _ = drills.begin("study", incumbent=False)
    brief, _ = drills.begin("quick", seconds=1)
    for process in [drills.server.process, *processes]:  # As a service manager does.
        process.terminate()
    assert brief.result().json()["finished"]
    assert not endless.result().json()["finished"]
    assert hopeless.result().status_code == 503
    assert drills.server.process.wait(30) == 0
    wait_until(lambda: all(map(is_gone, processes)))


def test_a_service_that_is_not_ready_is_alive_and_says_to_try_again(start_server, monkeypatch):
    monkeypatch.setenv("DRILL_WARM_UP_S", "600")
    server = start_server(**DRILLS, ready=False)
    assert server.http.get("/healthz").status_code == 200
    for reply in (server.http.get("/readyz"), server.http.post("/v1/drill/quick", json={})):
        assert (reply.status_code, reply.headers["retry-after"]) == (503, "1")
    processes = wait_until(lambda: len(found := server.descendants()) >= 5 and found)
    assert server.stop() == 0
    wait_until(lambda: all(map(is_gone, processes)))


def test_workers_do_not_outlive_a_web_process_that_is_killed(start_server, drills_on):
    drills = drills_on(start_server(**DRILLS))
    drills.begin(obedient=False)
    processes = drills.server.descendants()
    assert len(processes) >= 5
    drills.server.kill()
    wait_until(lambda: all(map(is_gone, processes)))
