"""The real gurobipy, with a token server on loopback that accepts and never answers."""

import select
import socket
import time

import gurobipy
import pytest

from contracts.vpp.example import community
from solvers.licence import SILENT, GurobiUnusableError, Licence
from tests.fixtures.processes import wait_until


@pytest.fixture
def silent_server(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(20)
        (file := tmp_path / "gurobi.lic").write_text(
            f"TOKENSERVER=127.0.0.1\nPORT={listener.getsockname()[1]}\n"
        )
        monkeypatch.setenv("GRB_LICENSE_FILE", str(file))
        yield listener


def test_a_licence_is_taken_up_though_the_first_question_still_hangs(silent_server, monkeypatch):
    licence = Licence(patience_s=0.05, retry_s=0.1)
    assert licence.why_unusable() == SILENT
    with silent_server.accept()[0]:
        with pytest.raises(GurobiUnusableError, match="has not answered"), licence.environment(0.05):
            pass
        monkeypatch.delenv("GRB_LICENSE_FILE")
        wait_until(lambda: licence.why_unusable() is None)


def test_a_refused_licence_is_asked_for_again(tmp_path, monkeypatch):
    (file := tmp_path / "gurobi.lic").write_text("not a licence")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(file))
    licence = Licence(retry_s=0.1)
    assert "10009" in licence.why_unusable()
    monkeypatch.delenv("GRB_LICENSE_FILE")
    wait_until(lambda: licence.why_unusable() is None)


def is_given_back(environment):
    try:
        gurobipy.Model(env=environment).dispose()
    except gurobipy.GurobiError:
        return True
    return False


def test_a_token_is_kept_while_in_use_given_back_when_idle_and_taken_again():
    licence = Licence(idle_s=0.05)
    with licence.environment(5) as first:
        time.sleep(0.15)
        assert not is_given_back(first)
    time.sleep(0.5)
    assert is_given_back(first)
    with licence.environment(5) as second:
        assert not is_given_back(second)


def test_a_service_asks_for_no_token_until_it_has_work_and_does_that_on_highs(silent_server, start_server):
    server = start_server(capabilities="vpp", cores=1)
    assert not select.select([silent_server], [], [], 0)[0]
    plant = community().model_dump(mode="json")
    solver = server.http.post("/v1/vpp/bid", json=plant | {"options": {"gap": 0.5}}).json()["solver"]
    assert (solver["backend"], solver["fallback_reason"]) == ("highs", SILENT)
    insisting = server.http.post(
        "/v1/vpp/bid", json=plant | {"options": {"solver": "gurobi", "deadline_s": 3}}
    )
    assert (insisting.status_code, SILENT in insisting.json()["detail"]) == (422, True)
