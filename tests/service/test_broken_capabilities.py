"""One service in which all that can go wrong with the other capabilities has. It listens on IPv6."""

import socket

import pytest

from tests.fixtures.processes import ROOT

BREAK_IMPORTS = """
import sys
class Breaker:
    def find_spec(self, name, *_):
        if name in ("service.routes.storage", "solvers.vpp"):
            raise RuntimeError("a damaged install")
sys.meta_path.insert(0, Breaker())
"""


@pytest.fixture(scope="module")
def server(start_module_server, tmp_path_factory):
    (folder := tmp_path_factory.mktemp("site")).joinpath("sitecustomize.py").write_text(BREAK_IMPORTS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", f"{folder}:{ROOT}")
        patch.setenv("DRILL_STUBBORN", "1")
        return start_module_server(
            module="tests.fixtures.drill_service",
            capabilities="drill,storage,vpp",
            cores=1,
            drain_s=0,
            host="[::1]" if has_ipv6() else "127.0.0.1",
        )


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


def test_a_capability_that_cannot_be_loaded_fails_alone_and_says_so(server):
    assert server.http.post("/v1/drill/study", json={}).json()["finished"]
    for path in ("/v1/storage/dispatch", "/v1/vpp/bid"):
        refused = server.http.post(path, json={})
        assert (refused.status_code, refused.json()["type"]) == (503, "urn:flattop:problem:not-loaded")
    assert server.http.get("/readyz").json()["failed"] == ["storage", "vpp"]
    assert [server.metric("flattop_capability_up", capability=name) for name in ("drill", "vpp")] == [1, 0]
    assert all("a damaged install" in line["exception"] for line in server.logs(level="ERROR"))


def test_sigterm_ends_a_service_whose_background_work_will_not_stop(server):
    server.process.terminate()
    assert server.process.wait(10) == 0
    assert server.logs(message="Exiting without waiting for work that would not stop")
