"""Requests generated from the OpenAPI document, valid and not, on every route."""

import subprocess
import sys


def test_schemathesis_finds_no_server_error(start_server, tmp_path):
    # A study that is under way after a second has taken its input, and the rest is only waiting.
    server = start_server(cores=1, study_limit_s=1)
    operations = sum(map(len, server.http.get("/openapi.json").json()["paths"].values()))
    options = {
        "--checks": "not_a_server_error,status_code_conformance,content_type_conformance",
        "--phases": "fuzzing",
        "--max-examples": "12",
        "--seed": "1",
        "--generation-database": "none",
        "--suppress-health-check": "all",
        "--request-timeout": "120",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json", "--no-shrink"]
    ran = subprocess.run(
        [*command, *map("=".join, options.items())], cwd=tmp_path, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert f"Tested: {operations}" in ran.stdout
    assert server.logs(level="ERROR") == []
