import ast
import re

from contracts.problems import TYPE_PREFIX, plain_refusal, refusal
from tests.fixtures.processes import ROOT

MAKERS = {"refusal", "Problem", "TryLaterError", "unavailable", "_refusal"}


def types_in(source):
    tree = ast.parse(source.read_text())
    constants = {
        node.targets[0].id: node.value
        for node in tree.body
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
    }
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and (maker := ast.unparse(call.func).split(".")[-1]) in MAKERS:
            given = {each.arg: each.value for each in call.keywords}
            third = call.args[2] if maker == "_refusal" and len(call.args) > 2 else None
            word = given.get("kind") or given.get("title") or third
            word = constants.get(getattr(word, "id", None), word)
            if isinstance(word, ast.Constant):
                yield refusal("", title=word.value).problem.type


def test_the_manual_lists_every_type_of_problem_that_a_route_can_send():
    sources = [
        path for package in ("contracts", "solvers", "service") for path in (ROOT / package).rglob("*.py")
    ]
    only_for_commands = (
        "service/cli/",
        "service/settings.py",
        "service/elexon/insights.py",
        "solvers/dispatch/milp/export.py",
    )
    served = [path for path in sources if not str(path.relative_to(ROOT)).startswith(only_for_commands)]
    made = {each.removeprefix(TYPE_PREFIX) for path in served for each in types_in(path)}
    assert {"overloaded", "worker-died", "outside-the-contract"} < made
    assert made - set(re.findall(r"`([a-z0-9-]+)`", (ROOT / "docs/api.md").read_text())) == set()


def test_a_problem_with_no_type_of_its_own_has_its_statuss_phrase_as_its_title():
    problem = plain_refusal("From a proxy.", 502).problem
    assert (problem.type, problem.title) == ("about:blank", "Bad Gateway")


def test_a_refusal_reaches_a_log_with_its_control_characters_spelt_out():
    assert str(refusal("unit a\x1b[2J\nb\x9b")) == r"unit a\x1b[2J\nb\x9b"
