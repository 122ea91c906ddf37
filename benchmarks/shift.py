"""A day of dispatches in a closed loop: its time, its breaches and how much of the need it misses."""

import argparse
import time
from statistics import mean, median

from contracts.dispatch import Options
from contracts.shift import ShiftOptions
from service.settings import available_cores
from solvers.dispatch import warm_up
from solvers.dispatch.synthetic import synthetic_shift
from solvers.shift import simulate

TARGET = "Target, for a day of 500 units: under 180 s, no breach, and with no error under 0.5% missed."


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks shift", description=__doc__)
    parser.add_argument("--units", type=int, default=500)
    parser.add_argument("--hours", type=int, default=24, choices=range(1, 49), metavar="1..48")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--deadline", type=float, default=0.4, help="seconds for each solve")
    parser.add_argument("--errors", type=float, nargs="+", default=[0, 0.03], help="forecast errors to try")
    asked = parser.parse_args()
    options = Options(
        ramps="straight", ramp_cost=10, deadline_s=asked.deadline, gap=0.01, absolute_gap=50, solver="highs"
    )
    shift = synthetic_shift(asked.units, seed=asked.seed, minutes=60 * asked.hours, options=options)
    warm_up()
    print(f"{asked.hours} hours of {asked.units:,} units, a run every 5 minutes. {TARGET}\n")
    print("| Forecast error | Time | CPU time | Median solve | Acceptances a run | Need missed | Breaches |")
    print("|---|---|---|---|---|---|---|")
    for error in asked.errors:
        began, cpu = time.perf_counter(), time.process_time()
        how = ShiftOptions(forecast_error=error, seed=asked.seed, foresight=False)
        report = simulate(shift, how, threads=available_cores())
        runs = report.rolling.runs
        print(
            f"| {error:.0%} | {time.perf_counter() - began:.0f} s | {time.process_time() - cpu:.0f} s "
            f"| {median(run.seconds for run in runs):.2f} s | {mean(run.acceptances for run in runs):.1f} "
            f"| {report.rolling.missed_mwh / report.need_mwh:.3%} | {len(report.rolling.breaches)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
