"""The comparison with other solvers is fair to them, and fails when they refute a bound."""

from functools import partial
from importlib.util import find_spec

import pytest

from benchmarks.dispatch.peer_solvers import MODULES, PEERS, Job
from benchmarks.dispatch.peers import faults_in, verdict
from benchmarks.dispatch.runs import CRASHED, Progress, Run, measure
from solvers.dispatch import solve
from solvers.dispatch.check import check
from solvers.dispatch.milp import write_model
from tests.solvers.dispatch.cases import by_point, request, unit


def run(method, *steps, seconds=60):
    return Run(method, [Progress(*step) for step in steps], seconds=seconds)


OURS = run("auto", (0.1, 1005, 990), (5, 1000, 995))


@pytest.mark.parametrize(
    ("peers", "expected"),
    [
        (
            [run("A", (9, 1001, 900)), run("B", (0.5, 2000, 0), (3, 1009, 900))],
            ["B", "30.0 times", "20 times: met", "nowhere"],
        ),
        (
            [run("A", (0.05, 1000, 998), (2, 996, 996), seconds=2), run("B")],
            [
                "A",
                "0.5 times",
                "20 times: missed",
                "A: within 1% sooner, gap at 1 s, gap at 60 s, proven sooner, cheaper answer",
            ],
        ),
        ([run("A"), run("B")], ["none by 60 s", "more than 600.0 times", "20 times: met", "nowhere"]),
        (
            [run("A"), run("stopped", seconds=1)],
            ["none by 1 s", "more than 10.0 times", "20 times: not shown", "nowhere"],
        ),
    ],
)
def test_the_verdict_names_the_fastest_peer_and_what_any_peer_wins(peers, expected):
    assert verdict(OURS, peers, [1, 60], 20) == expected


def test_an_answer_below_any_of_our_bounds_is_a_fault():
    peers = [run("A", (1, 995, 900)), run("B", (1, 1100, 900), (2, 994.9, 900)), Run("C", remark=CRASHED)]
    assert faults_in(OURS, peers) == ["C crashed.", "B found £994.90, below our bound of £995.00."]


@pytest.mark.skipif(not all(map(find_spec, MODULES)), reason="needs the bench extra")
@pytest.mark.parametrize("name", PEERS)
def test_each_peer_reports_its_way_to_our_optimum(name, tmp_path):
    units = [unit(id=f"U{n}", ramp_up=2 + n, ramp_down=3, min_flat_top=2) for n in range(2)]
    asked = request(units, 6, by_point([0, 0, 7, 9, 4, 4, 0]))
    write_model(asked, path := tmp_path / "model.mps")
    ran = measure(name, partial(PEERS[name], Job(path, 2, 60, 0.0)), 60, check(asked, []).objective)
    assert ran.remark == ""
    assert len(ran.progress) > 1
    assert (ran.objective, ran.bound) == pytest.approx([solve(asked).response.objective] * 2, abs=0.01)
