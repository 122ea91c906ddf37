"""docker/flattop.sh, in front of a command that prints its arguments and environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.fixtures.processes import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the launcher runs on Linux alone")


@pytest.fixture
def launch(tmp_path):
    for folder in ("bin", "venv/bin", "kernels/paths", "tmp"):
        (tmp_path / folder).mkdir(parents=True)
    shutil.copy(ROOT / "docker/flattop.sh", tmp_path / "bin/flattop")
    (tmp_path / "venv/bin/flattop").write_text('#!/bin/sh\necho "COUNT=$#"\nenv\n')
    (tmp_path / "venv/bin/flattop").chmod(0o755)
    (tmp_path / "kernels/paths/index").write_text("built")
    (tmp_path / "kernels/paths/index").chmod(0o444)

    def run(*arguments, **variables):
        variables = {"PATH": os.environ["PATH"], "TMPDIR": str(tmp_path / "tmp")} | variables
        return subprocess.run(
            [tmp_path / "bin/flattop", *arguments], env=variables, capture_output=True, text=True
        )

    return run


def seen_by_flattop(ran):
    assert ran.returncode == 0, ran.stderr
    return dict(line.split("=", 1) for line in ran.stdout.splitlines())


def test_numba_gets_a_writable_copy_which_a_second_command_leaves_alone(launch, tmp_path):
    seen = seen_by_flattop(launch("dispatch", "two words.json"))
    assert seen["COUNT"] == "2"
    cache = Path(seen["NUMBA_CACHE_DIR"])
    assert list((tmp_path / "tmp").iterdir()) == [cache]
    index = cache / "paths/index"
    assert index.read_text() == "built"
    assert index.stat().st_mode & 0o200
    index.write_text("compiled since")
    seen_by_flattop(launch())
    assert index.read_text() == "compiled since"


def test_kernels_are_for_the_class_of_this_cpu(launch):
    flags = set(Path("/proc/cpuinfo").read_text().split())
    seen = seen_by_flattop(launch())
    assert seen["NUMBA_CPU_NAME"] == ("x86-64-v3" if {"avx2", "bmi2", "fma"} <= flags else "generic")
    assert seen["NUMBA_CPU_FEATURES"] == ""


def test_a_cpu_without_avx2_is_given_no_avx2_kernels(launch):
    assert seen_by_flattop(launch(GLIBC_TUNABLES="glibc.cpu.hwcaps=-AVX2"))["NUMBA_CPU_NAME"] == "generic"


def test_the_operator_may_name_the_cpu(launch):
    assert seen_by_flattop(launch(NUMBA_CPU_NAME="x86-64-v4"))["NUMBA_CPU_NAME"] == "x86-64-v4"


def test_nowhere_to_write_is_named(launch, tmp_path):
    ran = launch(TMPDIR=str(tmp_path / "absent"))
    assert ran.returncode == 2
    assert f"cannot write to {tmp_path / 'absent'}: mount a tmpfs" in ran.stderr
