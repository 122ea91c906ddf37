import json
import subprocess
import sys

import pytest
import typer

from service.cli import frame
from tests.fixtures.dispatches import small
from tests.fixtures.processes import ROOT, environment


def commands_of(app):
    return set(typer.main.get_command(app).commands)


def python(*arguments, stdin=b"", **variables):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, cwd=ROOT, env=environment() | variables)


def test_the_help_lists_every_command_and_each_has_a_home(flattop):
    homed = {command for commands in frame.HOMES.values() for command in commands}
    assert commands_of(frame.build()) == homed
    listed = flattop("--help").stdout
    assert all(f" {command} " in listed for command in homed)


@pytest.mark.parametrize("module", frame.HOMES)
def test_a_command_loads_only_its_own_module(module):
    assert commands_of(frame.build(frame.HOMES[module][0])) == set(frame.HOMES[module])


def test_an_ascii_terminal_is_given_escapes_for_what_it_cannot_show(tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(small()))
    points = [{"time": small()["start"], "mw": 0}] * 2
    reply = json.dumps({"instructions": [{"unit": "Tŷ-1", "points": points}]}).encode()
    ran = python(
        "-m", "service.cli", "check", tmp_path / "request.json", "-", stdin=reply, PYTHONIOENCODING="ascii"
    )
    assert (ran.returncode, ran.stderr) == (1, b"")
    assert b"T\\u0177-1" in ran.stdout


def test_json_shows_an_ids_control_characters_and_still_reads_back(flattop):
    name = "a\x1b[2J\x9b\u202e"
    ran = flattop(
        "reserve",
        "allocate",
        "-",
        "--required-mw=1",
        "--minutes=30",
        "--json",
        stdin=json.dumps({"offers": [{"provider": name, "mw": 1, "price": 9}]}).encode(),
    )
    assert ran.stdout.strip().isprintable()
    assert json.loads(ran.stdout)["allocations"][0]["provider"] == name
