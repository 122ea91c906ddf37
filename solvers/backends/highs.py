"""The HiGHS adapter."""

import errno
import math
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from solvers.backends.model import Matrix
from solvers.backends.solution import Search, Solution, Status

_Model = highspy.HighsModelStatus
_STATUS: dict[Any, Status] = {
    _Model.kOptimal: "optimal",
    _Model.kInfeasible: "infeasible",
    _Model.kTimeLimit: "stopped",
    _Model.kInterrupt: "stopped",
}
_NO_DETOURS = {"mip_allow_restart": False} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}


def solve(matrix: Matrix, search: Search) -> Solution:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    # One thread: the first solve fixes the count for the process, and the default ignores CPU quotas.
    options: dict[str, Any] = {
        "output_flag": False,
        "threads": 1,
        "time_limit": max(float(search.seconds), 0.0),
    }
    options |= _NO_DETOURS if search.small_tree else {}
    options |= {} if search.highs_presolve else {"presolve": "off"}
    for name, value in (options | {"mip_rel_gap": float(search.gap)}).items():
        _must(highs.setOptionValue(name, value), f"option {name}")
    _must(_load(highs, matrix), "the model")
    is_milp = bool(matrix.integer.any())
    if is_milp:
        _attach(highs, search)
    highs.run()

    info, outcome = highs.getInfo(), highs.getModelStatus()
    status, reason = _STATUS.get(outcome, "failed"), highs.modelStatusToString(outcome)
    bound = info.mip_dual_bound if is_milp and status in ("optimal", "stopped") else -math.inf
    # col_value is full even where there is no solution.
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution(status, reason, bound=bound)
    found, objective = highs.getSolution(), info.objective_function_value
    if status == "optimal" and not is_milp:
        return Solution(
            status, reason, np.array(found.col_value), objective, objective, np.array(found.row_dual)
        )
    return Solution(status, reason, np.array(found.col_value), objective, bound)


def write(matrix: Matrix, variable_names: list[str], row_names: list[str], path: Path) -> None:
    """As MPS or LP, by the path's suffix."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    _must(highs.setOptionValue("output_flag", False), "to be quiet")
    _must(_load(highs, matrix), "the model")
    named = highs.getLp()
    named.col_names_, named.row_names_ = variable_names, row_names
    _must(highs.passModel(named), "the names")
    path.touch()  # HiGHS would not say why it cannot.
    _must(highs.writeModel(str(path)), f"to write {path}")
    with path.open("rb") as written:  # Nor does it notice a write that fails.
        written.seek(max(path.stat().st_size - 16, 0))
        if written.read().split()[-1:] not in ([b"ENDATA"], [b"end"]):
            raise OSError(errno.ENOSPC, "There is no room for the whole file")


def _load(highs: Any, m: Matrix) -> Any:
    return highs.passModel(
        len(m.cost),
        len(m.row_lower),
        len(m.column),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        m.offset,
        m.cost,
        m.lower,
        m.upper,
        m.row_lower,
        m.row_upper,
        m.row_start.astype(np.int32),
        m.column.astype(np.int32),
        m.coefficient,
        m.integer.astype(np.int32),
    )


def _attach(highs: Any, search: Search) -> None:
    if report := search.on_incumbent:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: report(
                np.array(event.data_out.mip_solution),
                event.data_out.objective_function_value,
                event.data_out.mip_dual_bound,
            )
        )
    if should_stop := search.should_stop:
        highs.cbMipInterrupt.subscribe(
            lambda event: event.interrupt(should_stop(event.data_out.mip_dual_bound))
        )
    if search.start is not None:  # Last, because any later edit drops it.
        start = highspy.HighsSolution()
        start.col_value = search.start.tolist()
        _must(highs.setSolution(start), "the start")


def _must(status: Any, what: str) -> None:
    """HiGHS returns its errors and raises nothing."""
    if status == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS refused {what}")
