"""A real service and real Redis servers, which fail over, fill up and stall."""

import asyncio
import os
import signal
import time
from contextlib import closing

import pytest

from contracts.client import Client
from contracts.reserve import ConsultationRequest, ProviderReply
from service.store import RedisStore
from tests.fixtures.processes import Forwarder, wait_until

PROVIDERS = [{"provider": f"p{number}", "mw": 1, "price": 90} for number in range(200)]
REQUEST = ConsultationRequest(
    required_mw=3, minutes=60, start_in_minutes=30, reply_in_s=900, providers=PROVIDERS
)


@pytest.fixture(scope="module")
def forwarder(module_redis_server):
    with closing(Forwarder(module_redis_server.port)) as forwarder:
        yield forwarder


@pytest.fixture(scope="module")
def server(start_module_server, forwarder):
    return start_module_server(capabilities="reserve", cores=1, redis_url=forwarder.url, drain_s=0)


@pytest.fixture
def client(server):
    with Client(server.url, retries=0, trust_env=False) as client:
        yield client


def causes(server, word):
    return [line for line in server.logs(message="The store failed") if word in line["cause"]]


def fill_caches(redis, megabytes):
    async def fill():
        await (store := RedisStore(redis.url)).ping()
        for number in range(20 * megabytes):
            await store.set(f"cached:{number}", os.urandom(50_000), 600, "flood")
        await store.close()

    asyncio.run(fill())


def test_caches_keep_to_half_of_redis_and_give_even_that_up_for_a_consultation(client, module_redis_server):
    redis = module_redis_server.client
    redis.config_set("maxmemory", "8mb")
    try:
        fill_caches(module_redis_server, 10)
        assert 3e6 < 50_000 * len(redis.keys("cached:*")) < 2**22
        redis.config_set("maxmemory", "4mb")
        assert len(client.reserve_open_consultation(REQUEST).tokens) == 200
    finally:
        redis.config_set("maxmemory", 0)


def test_a_redis_that_takes_no_writes_shows_in_the_probe_and_once_in_the_log(
    server, client, module_redis_server
):
    module_redis_server.client.config_set("min-replicas-to-write", 1)
    try:
        body = REQUEST.model_dump(mode="json")
        refusals = [server.http.post("/v1/reserve/consultations", json=body).json() for _ in range(5)]
        wait_until(lambda: not client.readiness().store_writable)
    finally:
        module_redis_server.client.config_set("min-replicas-to-write", 0)
    assert {each["type"] for each in refusals} == {"urn:flattop:problem:store-down"}
    assert len(causes(server, "NOREPLICAS")) == 1
    wait_until(lambda: client.readiness().store_writable)


def test_a_failover_loses_no_reply_and_is_logged_once(
    server, client, forwarder, module_redis_server, redis_server
):
    old, new = module_redis_server.client, redis_server.client
    old.config_set("repl-diskless-sync-delay", 0)
    new.replicaof("127.0.0.1", module_redis_server.port)
    opened = client.reserve_open_consultation(REQUEST)

    def reply(numbers):
        for number in numbers:
            client.reserve_reply(opened.id, opened.tokens[f"p{number}"], ProviderReply(mw=1))

    reply(range(10))
    old.set("all copied", 1)
    wait_until(lambda: new.info("replication")["master_link_status"] == "up" and new.get("all copied"))
    new.replicaof("NO", "ONE")
    forwarder.port = redis_server.port
    old.replicaof("127.0.0.1", redis_server.port)
    try:
        reply(range(10, 40))
        statuses = [each.status for each in client.reserve_consultation(opened.id).providers]
        assert statuses.count("accepted") == 40
        assert len(causes(server, "READONLY")) == 1
    finally:
        old.replicaof("NO", "ONE")
        forwarder.port = module_redis_server.port


def test_sigterm_ends_a_service_that_stalls_as_its_port_closes(server, client):
    wait_until(lambda: client.readiness().store_writable)
    server.process.terminate()
    wait_until(lambda: server.logs(message="Shutting down"))
    server.process.send_signal(signal.SIGSTOP)
    time.sleep(0.3)
    server.process.send_signal(signal.SIGCONT)
    assert server.process.wait(10) == 0
    assert server.logs(message="Application shutdown complete.")
