"""`flattop papers`, and its page of the manual."""

import csv
import json
from pathlib import Path

import pytest

from contracts.vpp.example import community
from service.cli.papers import dispatch as bulk
from service.cli.papers import vpp
from service.cli.papers.findings import change, compared
from solvers import dispatch

PAGE = (Path(__file__).parents[3] / "docs/papers.md").read_text()
# Proven by the MILP. A proof can take far longer than finding the answer, so each search stops there.
OPTIMA = {"3a": 3126.67, "3b": 3208.33, "3c": 3799.83, "4a": 3120.83, "4b": 2800, "5": 3662.17, "7": 2237.67}
CHEAP_ENOUGH = {"6a": 200, "6b": 1200}


@pytest.fixture
def rerun(flattop, tmp_path):
    def findings(*names):
        ran = flattop("papers", *names, "--json", "--plot", tmp_path / "papers.svg")
        assert (ran.code, ran.stderr) == (0, "")
        papers = json.loads(ran.stdout)["papers"]
        assert all(paper["title"] in (tmp_path / "papers.svg").read_text() for paper in papers)
        return [finding for paper in papers for finding in paper["findings"]]

    return findings


def row(finding):
    return f"| {' | '.join(finding.values())} |".replace("|  |", "| |")


def test_the_examples_with_published_inputs_come_out_as_the_manual_says(rerun):
    findings = rerun("storage", "capacity", "consultation")
    assert [row(each) for each in findings if row(each) not in PAGE] == []
    assert {each["where"] for each in findings if each["verdict"] == "differs"} == {"Table 11"}


def test_bulk_dispatch_reaches_each_figures_optimum(rerun, monkeypatch):
    solve, figures, replies = dispatch.solve, iter(bulk.requests()), {}

    def until_found(request):
        figure, seen = next(figures), []
        pounds = (OPTIMA | CHEAP_ENOUGH)[figure] + 0.01
        found = solve(
            request, on_incumbent=seen.append, should_stop=lambda: bool(seen) and seen[-1].objective <= pounds
        )
        replies[figure] = found.response
        return found

    monkeypatch.setattr(dispatch, "solve", until_found)
    monkeypatch.setattr(bulk, "DEADLINE_S", 120)
    findings = rerun("dispatch")
    for figure, optimum in OPTIMA.items():
        assert replies[figure].objective == pytest.approx(optimum, abs=0.01), figure
        assert (replies[figure].bound or 0) <= optimum + 0.01, figure
    assert replies["6a"].objective < replies["6b"].objective < OPTIMA["3a"]
    # Answers of one cost may differ in their energy.
    assert [
        row(each) for each in findings if "Energy" not in each["quantity"] and row(each) not in PAGE
    ] == []


def test_the_vpp_studies_run_on_other_inputs(rerun, monkeypatch):
    evening = community().model_dump(exclude_none=True, exclude={"day", "network"})
    evening["forecast"] = {name: series[17:19] for name, series in evening["forecast"].items()}
    evening |= {"generators": evening["generators"][:1], "uncertainty": {"draws": 50}}
    monkeypatch.setattr(vpp, "community", lambda: community().model_validate(evening))
    findings = rerun("vpp")
    assert {each["verdict"] for each in findings} == {"other inputs"}
    assert all(f"| {each['quantity']} | {each['published']} |" in PAGE for each in findings)
    hedged, plain = (int(each["ours"][:-1]) for each in findings if each["quantity"].startswith("LOLP"))
    assert hedged <= 6 < plain


def test_it_prints_a_table_and_names_a_paper_that_it_lacks(flattop, tmp_path):
    assert "not rerun" in flattop("papers", "capacity", "--csv", tmp_path / "rows.csv").stdout
    assert next(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))["ours"] == "3832.5"
    ran = flattop("papers", "stor")
    assert ran.code == 2 and "'stor': choose from dispatch" in ran.stderr


def test_a_verdict_follows_the_figures():
    assert [compared("", "", "+3%", change(100, ours)).verdict for ours in (102.6, 103.6)] == [
        "agrees",
        "differs",
    ]
