"""flattop-client, installed outside the checkout with nothing beside it but what it declares."""

import os
import shutil
import subprocess
import sys
import tomllib
import venv
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement

from tests.fixtures.processes import ROOT

pytestmark = pytest.mark.wheel

PROJECT = tomllib.loads((ROOT / "client/pyproject.toml").read_text())["project"]
PROGRAM = """
import importlib, importlib.util, pkgutil, sys
import flattop_client
from flattop_client import Client, ProblemError
from flattop_client.formats import Source
from flattop_client.reserve import AllocationRequest

assert not any(map(importlib.util.find_spec, ["contracts", "service", "solvers", "numpy", "jiter"]))
for module in pkgutil.walk_packages(flattop_client.__path__, "flattop_client."):
    importlib.import_module(module.name)
with Client(sys.argv[1], trust_env=False) as client:
    offers = client.reserve_offers(Source("offers.csv", b"provider,mw,price\\na,2,90\\nb,2,50\\n")).offers
    called = client.reserve_allocate(AllocationRequest(required_mw=2, minutes=30, offers=offers)).allocations
    try:
        client.reserve_consultation("none")
    except ProblemError as error:
        print(called[0].provider, error.problem.type)
"""


def output(*command, cwd):
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    ran = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


@pytest.fixture(scope="module")
def repository(request, tmp_path_factory):
    if not os.environ.get("CI") and "wheel" not in request.config.option.markexpr:
        pytest.skip("the client's distribution is tested in CI, or by `pytest -m wheel`")
    folder = tmp_path_factory.mktemp("repository")
    for name in ("client", "contracts"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], [*author, "commit", "--message=Test"]):
        output("git", *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def server(repository, start_module_server):
    return start_module_server(capabilities="reserve", cores=1)


def lend(requirements, library):
    """Link these distributions and those they need, in place of a download. Gives their size in bytes."""
    size = 0
    for requirement in map(Requirement, requirements):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            lent = distribution(requirement.name)
            tops = {file.parts[0] for file in lent.files} - {"..", "__pycache__"}
            if not any((library / top).exists() for top in tops):
                for top in tops:
                    (library / top).symlink_to(lent.locate_file(top))
                size += sum(file.locate().stat().st_size for file in lent.files if file.locate().exists())
                size += lend(lent.requires or [], library)
    return size


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_it_installs_small_and_calls_a_service(repository, server, tmp_path, way):
    wanted = f"flattop-client @ git+file://localhost{repository}#subdirectory=client"
    if way == "wheel":  # By way of an sdist.
        output(
            sys.executable, "-m", "build", "--no-isolation", "--outdir=.", repository / "client", cwd=tmp_path
        )
        (wanted,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "venv", symlinks=True)
    (library,) = tmp_path.glob("venv/lib/python*/site-packages")
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    output(sys.executable, "-m", "pip", "install", *offline, "--target", library, wanted, cwd=tmp_path)
    assert {path.name.partition("-")[0] for path in library.iterdir()} == {"flattop_client"}
    ours = sum(path.stat().st_size for path in library.rglob("*"))
    assert ours + lend(PROJECT["dependencies"], library) < 30e6
    printed = output(tmp_path / "venv/bin/python", "-c", PROGRAM, server.url, cwd=tmp_path)
    assert printed == "b urn:flattop:problem:not-found\n"


def test_it_has_the_services_version_and_bounds():
    service = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert PROJECT["version"] == service["version"]
    assert {each for each in PROJECT["dependencies"] if ";" not in each} < set(service["dependencies"])
