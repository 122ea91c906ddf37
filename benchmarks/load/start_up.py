"""How long a new install keeps its user waiting: the demo and then the service, from an empty cache."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

from benchmarks.load.service import running_service


def main() -> None:
    print("| What | Seconds | Target |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        _row("`flattop demo`, with nothing compiled", _demo, "40")
        _row("Then `flattop serve`, until `/readyz` answers 200", _serve, "10")
        _row("`flattop serve` again", _serve)
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        _row("`flattop serve`, with nothing compiled", _serve)


def _row(what: str, finish: Callable[[], float], target: str = "") -> None:
    began = time.monotonic()
    print(f"| {what} | {finish() - began:.1f} | {target} |", flush=True)


def _demo() -> float:
    subprocess.run([sys.executable, "-m", "service.cli", "demo"], check=True, stdout=subprocess.DEVNULL)
    return time.monotonic()


def _serve() -> float:
    with running_service():
        return time.monotonic()


if __name__ == "__main__":
    main()
