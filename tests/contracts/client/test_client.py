import asyncio
import subprocess
import sys

import httpx
import pytest

from contracts.client import AsyncClient, Client, ProblemError
from contracts.client.operation import Operation
from contracts.dispatch import DispatchRequest
from contracts.health import Health
from tests.fixtures.dispatches import small
from tests.fixtures.processes import wait_until

KEY = "0123456789abcdef"
REQUEST = DispatchRequest.model_validate(small())
REQUEST.units[0].id = "BATTERY\u2028ONE"


@pytest.fixture(scope="module")
def server(start_module_server):
    return start_module_server(capabilities="dispatch,console", cores=1, api_keys=f"room:{KEY}:dispatch")


class Unreliable(httpx.HTTPTransport):
    """Passes requests on, but meets the first few with these failures. A ReadError loses the real reply."""

    def __init__(self, *failures):
        super().__init__()
        self.failures, self.requests, self.lost = list(failures), [], None

    def handle_request(self, request):
        self.requests.append(request)
        failure = self.failures.pop(0) if self.failures else None
        if isinstance(failure, httpx.ReadError):
            self.lost = super().handle_request(request).read()
        if isinstance(failure, Exception):
            raise failure
        return failure or super().handle_request(request)


def test_the_blocking_client(server):
    with Client(server.url, KEY) as client:
        answer = client.dispatch(REQUEST)
        assert client.check(REQUEST, answer.instructions).lawful
        *earlier, last = client.dispatch_stream(REQUEST)
        assert last.final
        assert not any(update.final for update in earlier)
        assert REQUEST.units[0].id in [each.unit for each in last.response.instructions]
        assert (client.health().status, client.readiness().status) == ("ok", "ready")
        assert "flattop_dispatches_total" in client.metrics()
        assert len(client.dispatch_example(7).units) == 7


def test_the_async_client(server):
    async def use():
        async with AsyncClient(server.url, KEY) as client:
            answer = await client.dispatch(REQUEST, idempotency_key="async")
            assert (await client.check(REQUEST, answer.instructions)).lawful
            updates = [update async for update in client.dispatch_stream(REQUEST, idempotency_key="async")]
            assert [(update.response, update.final) for update in updates] == [(answer, True)]
            assert ((await client.health()).status, (await client.readiness()).status) == ("ok", "ready")
            assert "flattop_dispatches_total" in await client.metrics()
            assert len((await client.dispatch_example(7)).units) == 7
        async with AsyncClient(server.url) as client:
            with pytest.raises(ProblemError, match="No API key"):
                await anext(client.dispatch_stream(REQUEST))

    asyncio.run(use())


def test_both_clients_have_the_same_methods():
    blocking, waiting = ({name for name in dir(each) if name[0] != "_"} for each in (Client, AsyncClient))
    assert blocking == waiting


def test_a_lost_reply_is_fetched_again_and_not_solved_again(server):
    network = Unreliable(httpx.ReadError("reset"), httpx.Response(502))
    with Client(server.url, KEY, transport=network) as client:
        answer = client.dispatch(REQUEST)
    assert answer == answer.model_validate_json(network.lost)
    assert len(network.requests) == 3
    assert network.requests[0].extensions["timeout"]["read"] == REQUEST.options.deadline_s + 2


def test_a_refusal_is_raised_with_its_problem_and_not_retried(server):
    with Client(server.url, "wrong", transport=(network := Unreliable())) as client:  # noqa: SIM117
        with pytest.raises(ProblemError) as refused:
            client.dispatch(REQUEST)
    assert (refused.value.problem.status, len(network.requests)) == (401, 1)


def test_headers_of_ones_own_go_with_the_key(server):
    with Client(server.url, KEY, headers={"X-Request-ID": "mine"}) as client:
        assert len(client.dispatch_example(1).units) == 1
    assert wait_until(lambda: server.logs(request_id="mine"))[0]["caller"] == "room"


@pytest.mark.parametrize("kind", [Client, AsyncClient])
def test_a_timeout_that_would_be_ignored_is_refused(kind):
    with pytest.raises(TypeError, match="deadline"):
        kind(timeout=5)


def test_retries_run_out(server):
    network = Unreliable(*(httpx.Response(503, text="<html>") for _ in range(3)))
    with (
        Client(server.url, retries=1, transport=network) as client,
        pytest.raises(ProblemError, match="html"),
    ):
        client.health()
    assert len(network.requests) == 2


@pytest.mark.parametrize(
    ("failure", "retried"),
    [
        (httpx.ConnectError("refused"), True),
        (httpx.Response(429, headers={"Retry-After": "1"}), True),
        (httpx.Response(429, headers={"Retry-After": "600"}), False),
        (httpx.ReadTimeout("slow"), False),
        (httpx.Response(503), False),
    ],
)
def test_a_call_that_must_not_be_repeated_is_retried_only_if_it_was_never_begun(failure, retried):
    operation = Operation("POST", "/", Health, repeatable=False)
    assert (operation.pause_before_retry(failure, 0) is not None) == retried


def test_a_stream_that_breaks_off_is_an_error():
    broken = Unreliable(httpx.Response(200, content=b"event: final\ndata: {"))
    with Client(transport=broken) as client, pytest.raises(httpx.RemoteProtocolError):
        list(client.dispatch_stream(REQUEST))


def test_a_large_request_travels_gzipped(server):
    units = [REQUEST.units[1].model_copy(update={"id": str(number)}) for number in range(3000)]
    with Client(server.url, KEY, transport=(network := Unreliable())) as client:
        assert client.check(REQUEST.model_copy(update={"units": units}), []).lawful
    assert network.requests[0].headers["content-encoding"] == "gzip"


def test_importing_the_client_loads_no_solver():
    script = "import sys, contracts.client; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"solvers", "service", "numba", "highspy", "fastapi"} & set(loaded.split())


@pytest.mark.parametrize("kind", [Client, AsyncClient])
def test_a_port_that_the_system_would_wrap_round_is_refused_before_any_call(kind):
    with pytest.raises(ProblemError, match="from 1 to 65535"):
        kind("http://127.0.0.1:65536")
