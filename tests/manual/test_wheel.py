"""The wheel, installed outside the checkout beside the test environment's libraries."""

import os
import shutil
import subprocess
import sys
import sysconfig
import time
import venv
from contextlib import suppress
from pathlib import Path

import httpx
import pytest
from numba.core.caching import UserProvidedCacheLocator

from tests.fixtures.processes import ROOT, environment, free_port, wait_until

pytestmark = pytest.mark.wheel

PACKAGES = ("contracts", "service", "solvers")


def output(*command, **options):
    ran = subprocess.run(command, env=environment(), capture_output=True, text=True, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def lend_kernels(library):
    """numba files kernels under their source's path, and loads them only if its content is the same."""
    subpath = UserProvidedCacheLocator.get_suitable_cache_subpath
    for package in ROOT.glob("solvers/**/__init__.py"):
        installed = library / package.relative_to(ROOT)
        for cache in package.parent.glob(f"__pycache__/kernels-*/{subpath(package)}"):
            shutil.copytree(cache, library / cache.parent.relative_to(ROOT) / subpath(installed))


@pytest.fixture(scope="module")
def home(request, tmp_path_factory):
    """A virtual environment that holds the wheel."""
    if not os.environ.get("CI") and "wheel" not in request.config.option.markexpr:
        pytest.skip("the wheel is tested in CI, or by `pytest -m wheel`")
    home = tmp_path_factory.mktemp("wheel").resolve()
    output(sys.executable, "-m", "build", "--no-isolation", "--outdir", home, ROOT, cwd=home)
    venv.create(home, symlinks=True)
    pip = sys.executable, "-m", "pip", "--python", home / "bin/python"
    output(*pip, "install", "--no-deps", "--no-index", "--no-compile", *home.glob("*.whl"), cwd=home)
    (library,) = home.glob("lib/python*/site-packages")
    # Python reads no .pth file in a folder added this way, so the editable install stays out of reach.
    (library / "libraries.pth").write_text(
        "\n".join(sysconfig.get_path(each) for each in ("purelib", "platlib"))
    )
    lend_kernels(library)
    return home


@pytest.fixture(scope="module")
def server(home):
    """A client of the installed `flattop serve`."""
    port = free_port()
    command = home / "bin/flattop", "serve", "--port", str(port)
    process = subprocess.Popen(command, env=environment(cores=1), cwd=home)

    def is_ready():
        assert process.poll() is None
        time.sleep(0.1)
        with suppress(httpx.ConnectError):
            return http.get("/readyz").is_success

    with process, httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as http:
        try:
            wait_until(is_ready, 280)
            yield http
        finally:
            process.terminate()
    assert process.returncode == 0


def test_only_the_wheels_code_can_be_imported(home):
    code = f"import sys; print(*(__import__(name).__file__ for name in {PACKAGES}), *sys.path, sep='\\n')"
    paths = [Path(line) for line in output(home / "bin/python", "-c", code, cwd=home).splitlines()]
    assert all(path.is_relative_to(home) for path in paths[: len(PACKAGES)])
    assert ROOT not in paths


def test_the_demo_runs(home):
    printed = output(home / "bin/flattop", "demo", cwd=home)
    assert "500" in printed
    assert "£" in printed


def test_the_service_dispatches(server):
    request = (ROOT / "examples/dispatch/battery-and-engine.json").read_bytes()
    reply = server.post("/v1/dispatch", content=request).raise_for_status().json()
    assert {instruction["unit"] for instruction in reply["instructions"]} == {"BATTERY", "ENGINE"}


def test_the_console_is_served_whole(server):
    console = ROOT / "service/console"
    assert server.get("/").content == (console / "dispatch/index.html").read_bytes()
    for file in filter(Path.is_file, console.rglob("[!.]*")):
        assert server.get(f"/console/{file.relative_to(console)}").content == file.read_bytes(), file
