"""Other solvers on an MPS file, with their default settings. Each reads the file before its clock starts.

Each is imported only in its own process, since OR-Tools and highspy cannot share one.
"""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from threading import Thread
from typing import Any, NamedTuple

from benchmarks.dispatch.runs import Report

# Such as `#3  0.52s best:1024.5 next:[1019.7,1024.4] core`. The interval is empty once the search is over.
_CP_SAT_STEP = re.compile(r"#(?:\d+|Bound) +\S+ +best:(\S+) +next:\[([^,\]]*)")


class Job(NamedTuple):
    path: Path
    threads: int
    cap_s: float
    gap: float


def highs(job: Job, start: Callable[[], Report]) -> None:
    import highspy

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "time_limit": float(job.cap_s), "mip_rel_gap": job.gap}
    parallel = {"threads": job.threads, "parallel": "on" if job.threads > 1 else "off"}
    statuses = [solver.setOptionValue(name, value) for name, value in (options | parallel).items()]
    if highspy.HighsStatus.kError in (*statuses, solver.readModel(str(job.path))):
        raise ValueError(f"HiGHS refused {job.path} or an option")
    report = start()
    for callback in (solver.cbMipImprovingSolution, solver.cbMipInterrupt):
        callback.subscribe(lambda e: report(e.data_out.mip_primal_bound, e.data_out.mip_dual_bound))
    solver.run()
    if (info := solver.getInfo()).primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        report(info.objective_function_value, info.mip_dual_bound)


def scip(job: Job, start: Callable[[], Report]) -> None:
    """On one thread: `solveConcurrent` takes more, but gives no answer or bound until it ends."""
    from pyscipopt.scip import PY_SCIP_EVENTTYPE, Model

    model, events = Model(), PY_SCIP_EVENTTYPE
    model.hideOutput()
    model.readProblem(str(job.path))
    model.setParams({"limits/time": job.cap_s, "limits/gap": job.gap})

    def tell(*_: object) -> None:
        # The primal bound still has its old value when a solution is announced.
        objective = model.getSolObjVal(model.getBestSol()) if model.getNSols() else math.inf
        bound = model.getDualbound()
        report(objective, -math.inf if model.isInfinity(-bound) else bound)

    model.attachEventHandlerCallback(tell, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])
    report = start()
    model.optimize()
    tell()


def cp_sat(job: Job, start: Callable[[], Report]) -> None:
    """Its interface for MILPs has no callback that works from Python, so progress is read from its log."""
    from ortools.linear_solver.python import model_builder_helper as ortools

    model, solver = ortools.ModelBuilderHelper(), ortools.ModelSolverHelper("sat")
    if not model.import_from_mps_file(str(job.path)):
        raise ValueError(f"OR-Tools refused {job.path}")
    solver.set_time_limit_in_seconds(job.cap_s)
    solver.set_solver_specific_parameters(f"num_workers:{job.threads} relative_gap_limit:{job.gap}")
    solver.enable_output(True)
    log, stdout = os.pipe()
    os.dup2(stdout, 1)
    os.close(stdout)
    report = start()
    (follower := Thread(target=_follow, args=(log, report), daemon=True)).start()
    solver.solve(model)
    os.dup2(2, 1)
    follower.join()
    if solver.has_solution():
        report(solver.objective_value(), solver.best_objective_bound())
    elif solver.status() != ortools.SolveStatus.NOT_SOLVED:
        raise ValueError(f"CP-SAT ended with {solver.status()}: {solver.status_string()}")


def _follow(log: int, report: Report) -> None:
    with os.fdopen(log) as lines:
        for step in filter(None, map(_CP_SAT_STEP.match, lines)):
            report(float(step[1]), float(step[2] or step[1]))


PEERS = {"HiGHS": highs, "SCIP": scip, "CP-SAT": cp_sat}
MODULES = ("pyscipopt", "ortools")  # The `bench` extra.
