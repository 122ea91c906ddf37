import gzip
import json
import re

import pytest

from contracts.dispatch import DispatchRequest, DispatchResponse
from service.cli.dispatch.picture import changes_from_base
from tests.fixtures.dispatches import small
from tests.fixtures.processes import free_port


@pytest.fixture
def saved(tmp_path):
    def save(name, document):
        (tmp_path / name).write_bytes(
            document if isinstance(document, bytes) else json.dumps(document).encode()
        )
        return tmp_path / name

    return save


def test_dispatch_prints_a_table_and_draws_a_picture(flattop, saved, tmp_path):
    ran = flattop("dispatch", saved("request.json", small()), "--plot", tmp_path / "picture.svg", "--strict")
    assert ran.code == 0
    assert all(words in ran.stdout for words in ("BATTERY-1", "ENGINE-1", "Cost", "optimal", "a gap of"))
    assert "BATTERY-1" in (tmp_path / "picture.svg").read_text()


def test_a_reply_passes_the_check_until_it_is_tampered_with(flattop, saved):
    request = saved("request.json.gz", gzip.compress(json.dumps(small()).encode("utf-16")))
    reply = flattop("dispatch", request, "--json").stdout
    assert flattop("check", request, "-", stdin=reply.encode()).code == 0
    tampered = json.loads(reply)
    tampered["instructions"][0]["points"][1]["mw"] = 500
    ran = flattop("check", request, saved("reply.json", tampered))
    assert (ran.code, "limits" in ran.stdout) == (1, True)
    assert not json.loads(flattop("check", request, saved("reply.json", tampered), "--json").stdout)["lawful"]


def test_an_unmet_requirement_is_explained_and_is_an_error_only_if_strict(flattop):
    request = json.dumps(small() | {"requirement": {"lower": 500, "upper": 500}}).encode()
    ran = flattop("dispatch", stdin=request)
    assert (ran.code, "Where the requirement is not met" in ran.stdout) == (0, True)
    assert flattop("dispatch", "-", "--strict", stdin=request).code == 3


def test_flags_replace_the_requests_options(flattop, saved):
    file = saved("request.json", small())
    ran = flattop("dispatch", file, "--method", "milp", "--solver", "highs", "--json")
    assert json.loads(ran.stdout)["solver"].items() >= {"method": "milp", "backend": "highs"}.items()
    assert "deadline_s: give more than 0" in flattop("dispatch", file, "--deadline", "0").stderr


def test_explain_prints_marginal_prices_and_the_cheaper_unit_that_was_skipped(flattop, saved):
    request = small() | {"requirement": {"lower": small()["requirement"]["lower"], "upper": 99}}
    battery, engine = request["units"]
    request["units"] = [battery | {"max_offer_mwh": None}, engine | {"notice_to_offer": 40}]
    printed = flattop("dispatch", saved("request.json", request), "--explain").stdout
    assert "Marginal price" in printed
    assert re.search(r"ENGINE-1 +offer +95.00 +0.0 +notice ", printed)


def test_bad_input_exits_with_2_and_names_the_file_the_unit_and_the_field(flattop, saved, tmp_path):
    request = small()
    request["units"] = [request["units"][0] | {"ramp_upp": 1}]
    ran = flattop("dispatch", saved("typo.json", request))
    assert (ran.code, ran.stdout) == (2, "")
    assert all(words in ran.stderr for words in ("typo.json", "BATTERY-1", "did you mean ramp_up?"))
    assert flattop("dispatch", tmp_path / "absent.json").code == 2
    assert flattop("dispatch", saved("good.json", small()), "--plot", "picture.doc").code == 2


def test_an_id_cannot_command_the_terminal_or_the_picture(flattop, saved, tmp_path):
    request = small()
    request["units"] = [request["units"][0] | {"id": "_[/red]\x1b[2J$\\x$"}]
    ran = flattop("dispatch", saved("request.json", request), "--plot", tmp_path / "picture.svg")
    assert "_[/red]\\x1b[2J$\\x$" in ran.stdout
    assert "_[/red]" in (tmp_path / "picture.svg").read_text()


def test_the_demo_solves_the_request_that_it_prints_and_its_picture_adds_up(flattop):
    options = ["demo", "--units", "30", "--seed", "3", "--deadline", "2"]
    request = DispatchRequest.model_validate_json(flattop(*options, "--request").stdout)
    response = DispatchResponse.model_validate_json(flattop(*options, "--json").stdout)
    assert response.instructions
    assert sum(changes_from_base(request, response).values()).tolist() == pytest.approx(
        response.totals.response_mw
    )


def test_dispatch_can_use_a_service(flattop, saved, start_server, monkeypatch):
    server = start_server(capabilities="dispatch", cores=1, api_keys="room:0123456789abcdef:dispatch")
    file = saved("request.json", small())
    assert "No API key" in flattop("dispatch", file, "--url", server.url).stderr
    monkeypatch.setenv("FLATTOP_API_KEY", "0123456789abcdef")
    assert "ENGINE-1" in flattop("dispatch", file, "--url", server.url).stdout
    assert server.metric("flattop_dispatches_total") == 1
    assert flattop("dispatch", file, "--url", f"http://127.0.0.1:{free_port()}").code == 4
