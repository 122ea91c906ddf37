import json
import socket
import subprocess
import sys

from tests.fixtures.processes import environment


def test_serve_says_why_it_cannot_start(flattop, monkeypatch):
    monkeypatch.setenv("FLATTOP_CAPABILITIES", "dispatch")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = flattop("serve", "--port", taken.getsockname()[1])
    assert (ran.code, "Cannot listen" in ran.stderr) == (2, True)
    monkeypatch.setenv("FLATTOP_CAPABILITIES", "despatch")
    assert "choose from" in flattop("serve").stderr


def test_openapi_writes_the_document(flattop, tmp_path):
    assert flattop("openapi", tmp_path / "openapi.json").code == 0
    assert "/v1/dispatch/stream" in json.loads((tmp_path / "openapi.json").read_text())["paths"]


def test_neither_the_commands_nor_the_routes_import_a_solver():
    script = (
        "import sys; from service import app, settings; from service.cli import frame;"
        "frame.build(); app.create_app(settings.Settings()); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, env=environment()).split()
    assert not {"numba", "highspy", "matplotlib"} & set(loaded)
