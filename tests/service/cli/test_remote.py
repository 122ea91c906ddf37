import json

import pytest

from tests.fixtures.processes import ROOT, free_port
from tests.solvers.vpp.cases import plant

STORAGE, OFFERS = ROOT / "examples/storage/dispatch.json", ROOT / "examples/reserve/offers.csv"
COMMANDS = {
    "storage dispatch": ([STORAGE], "unserved_mw"),
    "storage capability": ([STORAGE], "capacity_curve"),
    "storage adequacy": (["--example", "--years=20"], "years"),
    "reserve allocate": ([OFFERS, "--required-mw=3", "--minutes=30"], "allocations"),
    "vpp bid": (["-", "--deadline=120"], "periods"),
    "vpp study": (["-", "--deadline=120", "--sweep=lolp", "--values=lolp=0.1"], "warnings"),
}


@pytest.fixture(scope="module")
def server(start_module_server):
    return start_module_server(capabilities="reserve,storage,vpp", cores=1)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_service_gives_the_answer_that_the_command_would(flattop, server, command):
    options, field = COMMANDS[command]
    arguments, stdin = [*command.split(), *options, "--json"], plant().model_dump_json().encode()
    served = server.metric("flattop_solve_seconds_count")
    here, there = (flattop(*arguments, *more, stdin=stdin) for more in ([], ["--url", server.url]))
    assert json.loads(there.stdout)[field] == json.loads(here.stdout)[field]
    assert server.metric("flattop_solve_seconds_count") == served + 1


def test_a_bad_address_is_bad_input_and_a_dead_one_is_no_service(flattop):
    assert flattop("storage", "dispatch", STORAGE, "--url", "127.0.0.1").code == 2
    assert (
        flattop("storage", "dispatch", STORAGE, "--url", f"http://127.0.0.1:{free_port() + 2**16}").code == 2
    )
    assert flattop("storage", "dispatch", STORAGE, "--url", f"http://127.0.0.1:{free_port()}").code == 4
