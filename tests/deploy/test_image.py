"""The Dockerfile is clean, has all that it needs, and agrees with the chart and the compose file."""

import ast
import json
import subprocess
import sys
import tomllib
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from service.settings import Settings
from tests.deploy.chart import rendered
from tests.deploy.dockerfile import copies, instructions
from tests.deploy.tools import HADOLINT, yaml
from tests.fixtures.processes import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


def test_hadolint_finds_nothing():
    command = [HADOLINT, "--failure-threshold", "style", "--no-color", ROOT / "Dockerfile"]
    linted = subprocess.run(command, capture_output=True, text=True)
    assert (linted.returncode, linted.stdout) == (0, "")


def test_the_build_is_given_what_it_copies_and_no_more():
    sources = {source for source, _ in copies()}
    rules = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if not line.startswith("#")]
    assert rules[0] == "*"
    assert {rule[1:] for rule in rules if rule.startswith("!")} == sources
    assert all((ROOT / source).exists() for source in sources)
    assert {*PACKAGES, PROJECT["project"]["readme"]} <= sources


def installed_with(requirements):
    """The distributions that these requirements bring, however indirectly."""
    seen, waiting = set(), [Requirement(each) for each in requirements]
    while waiting:
        wanted = waiting.pop()
        for extra in ("", *wanted.extras):
            if (entry := (canonicalize_name(wanted.name), extra)) not in seen:
                seen.add(entry)
                needs = map(Requirement, metadata.requires(wanted.name) or [])
                waiting += [
                    each for each in needs if not each.marker or each.marker.evaluate({"extra": extra})
                ]
    return {name for name, _ in seen}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_the_image_has_all_that_is_imported_but_gurobi():
    """The tests' own tools could otherwise hide a dependency that pyproject.toml leaves out."""
    installed = installed_with(PROJECT["project"]["dependencies"])
    providers = metadata.packages_distributions()
    present = {
        module for module, names in providers.items() if installed & set(map(canonicalize_name, names))
    }
    imported = {
        name for each in PACKAGES for path in (ROOT / each).rglob("*.py") for name in imports_of(path)
    }
    assert imported - present - sys.stdlib_module_names - set(PACKAGES) == {"gurobipy"}
    assert instructions("ARG") == ['EXTRAS=""']


def test_the_chart_runs_the_image_as_it_was_built():
    release = rendered("default")
    assert instructions("USER") == ["{runAsUser}:{runAsGroup}".format(**release.pod["securityContext"])]
    assert [json.loads(each) for each in instructions("CMD")] == [release.container["args"]]
    assert instructions("EXPOSE") == [str(release.container["ports"][0]["containerPort"])]
    assert {"name": "tmp", "mountPath": "/tmp"} in release.container["volumeMounts"]
    assert release.pod["enableServiceLinks"] is False


def test_compose_confines_both_services_and_waits_for_the_drain():
    flattop, redis = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"].values()
    assert flattop["read_only"] and redis["read_only"]
    assert flattop["tmpfs"][0].startswith("/tmp:")
    assert flattop["ports"] == [f"127.0.0.1:8000:{instructions('EXPOSE')[0]}"]
    assert "ports" not in redis
    assert int(flattop["stop_grace_period"].removesuffix("s")) >= Settings.model_fields["drain_s"].default + 5
    bundled = rendered("default").one("StatefulSet", "redis")["spec"]["template"]["spec"]["containers"][0]
    assert redis["image"] == bundled["image"]
