"""The process that workers are copied from.

It is spawned afresh, imports the solvers and never runs one. So its copies inherit no solver's threads or
licence, and a killed worker is replaced without paying for the imports again.
"""

import multiprocessing
import os
from collections.abc import Iterable
from multiprocessing import forkserver

PROCESSES = multiprocessing.get_context("forkserver")
PRELOAD = "_FLATTOP_PRELOAD"  # The only way to tell the template anything is through its environment.
_LOADED_LATE = ("gurobipy", "numpy.ma")  # The solvers import these only when they first run.


def start(capabilities: Iterable[str]) -> None:
    """Begin the imports now, beside the web process's own. A module that cannot be loaded is passed over."""
    for library in ("OPENBLAS", "OMP", "MKL"):  # Their thread pools would ignore the lanes' share of cores.
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    theirs = [module for name in capabilities for module in (f"solvers.{name}", f"service.{name}.jobs")]
    # Left to import these itself, the template would die of any error but an ImportError.
    os.environ[PRELOAD] = " ".join([*_LOADED_LATE, *theirs])
    PROCESSES.set_forkserver_preload(["service.workers.child", "service.workers.primer"])
    forkserver.ensure_running()
