"""`auto` against other solvers, which are given the MILP that `flattop model` writes. All start cold."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.dispatch.methods import COLD, run_method
from benchmarks.dispatch.peer_solvers import PEERS, Job
from benchmarks.dispatch.report import gap_text, label, row, seconds_text, times_sooner
from benchmarks.dispatch.runs import CRASHED, PENNY, Run, measure, relative
from contracts.dispatch import DispatchRequest
from contracts.problems import ProblemError
from solvers.dispatch.check import check
from solvers.dispatch.milp import write_model

OPTIMAL = 1e-4  # A run ends once it has proven this gap, which is where HiGHS and Gurobi stop by default.
MARKS_S = (1, 10, 60)
TARGETS = {50: 20, 500: 100}  # By units: so many times sooner within 1% than the fastest peer.
TOLERANCE = 1e-6  # Of the objective: a peer's answer may break a row by about this much.
NOTES = """\
Each is offered {threads} threads, and "Cores" is what it used. SCIP takes one, since its concurrent mode
gives no answer until it ends. A peer's time leaves out writing and reading the file; ours includes building
the model and checking each reply. A gap is the solver's own proof. CP-SAT puts continuous variables on a
grid, so its proof holds only there."""


def peers_table(
    cases: Iterable[tuple[str, DispatchRequest]], threads: int, cap_s: float, faults: list[str]
) -> Iterator[str]:
    """Whatever should fail the benchmark is added to `faults`."""
    marks = [*(mark for mark in MARKS_S if mark < cap_s), cap_s]
    gaps = [f"Gap at {mark:g} s" for mark in marks]
    yield row("Case", "Solver", "Within 1%", *gaps, "Proven 0.01%", "Above the best", "Cores", "Peak memory")
    yield "|---|---|" + "--:|" * (len(marks) + 5)
    verdicts = []
    for case, request in cases:
        try:
            ours, *peers = runs = _race(request, threads, cap_s)
        except ProblemError as error:
            yield row(case, f"no model: {error.problem.detail}", *[""] * (len(marks) + 5))
            continue
        yield from (row(case, label(run), *_cells(run, runs, marks)) for run in runs)
        verdicts.append(row(case, *verdict(ours, peers, marks, TARGETS.get(len(request.units)))))
        faults += [f"{case}: {fault}" for fault in faults_in(ours, peers)]
    yield "\n| Case | Fastest peer | We are within 1% sooner by | Target | Where a peer wins |"
    yield "|---|---|--:|--:|---|"
    yield from verdicts
    yield "\n" + NOTES.format(threads=threads)


def _race(request: DispatchRequest, threads: int, cap_s: float) -> list[Run]:
    with TemporaryDirectory() as folder:
        job, idle = Job(Path(folder, "model.mps"), threads, cap_s, OPTIMAL), check(request, []).objective
        write_model(request, job.path)
        ours = run_method(COLD, request, request, threads, cap_s, OPTIMAL)
        return [ours, *(measure(name, partial(peer, job), cap_s, idle) for name, peer in PEERS.items())]


def _cells(run: Run, runs: list[Run], marks: list[float]) -> list[str]:
    best = min(each.objective for each in runs)
    return [
        seconds_text(run.within_1_percent(runs), run.seconds),
        *map(gap_text, _gaps(run, marks)),
        seconds_text(_proven(run), run.seconds),
        gap_text(relative(run.objective, best, best)),
        f"{run.cores:.1f}",
        f"{run.peak_mb:,.0f} MB",
    ]


def _gaps(run: Run, marks: list[float]) -> list[float]:
    """The last mark is the cap, and a solver's final word comes a little after it."""
    return [run.gap_at(mark) for mark in (*marks[:-1], math.inf)]


def _proven(run: Run) -> float:
    return run.first(lambda step: step.gap <= 1.01 * OPTIMAL)  # Solvers define the gap a little differently.


def verdict(ours: Run, peers: list[Run], marks: list[float], target: int | None) -> list[str]:
    """The fastest peer, how much sooner we are, the target, and whatever a peer does better."""
    runs = [ours, *peers]
    # A peer that was stopped early might have been about to get there.
    fastest = min(peers, key=lambda peer: min(peer.within_1_percent(runs), peer.seconds))
    times, text = times_sooner(ours, fastest, runs)
    arrived = math.isfinite(fastest.within_1_percent(runs))
    outcome = "met" if times >= (target or 0) else "missed" if arrived or not times else "not shown"
    return [
        fastest.method if arrived else f"none by {fastest.seconds:.3g} s",
        text,
        f"{target} times: {outcome}" if target else "–",
        "; ".join(f"{peer.method}: {won}" for peer in peers if (won := _wins(peer, runs, marks)))
        or "nowhere",
    ]


def _wins(peer: Run, runs: list[Run], marks: list[float]) -> str:
    ours = runs[0]
    gaps = zip(marks, _gaps(peer, marks), _gaps(ours, marks), strict=True)
    contests = {
        "within 1% sooner": peer.within_1_percent(runs) < ours.within_1_percent(runs),
        **{f"gap at {mark:g} s": theirs + OPTIMAL < own for mark, theirs, own in gaps},
        "proven sooner": _proven(peer) < _proven(ours),
        "cheaper answer": math.isfinite(peer.objective)
        and relative(ours.objective, peer.objective, peer.objective) > OPTIMAL,
    }
    return ", ".join(contest for contest, won in contests.items() if won)


def faults_in(ours: Run, peers: list[Run]) -> list[str]:
    least = ours.bound - PENNY - TOLERANCE * abs(ours.bound)
    return [f"{run.method} crashed." for run in (ours, *peers) if run.remark == CRASHED] + [
        f"{peer.method} found £{peer.objective:,.2f}, below our bound of £{ours.bound:,.2f}."
        for peer in peers
        if peer.objective < least
    ]
