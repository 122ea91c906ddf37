"""How long a day's bid takes on HiGHS, and whether it keeps its loss-of-load probability."""

import time
from statistics import median
from typing import NamedTuple

from contracts.vpp import BidOptions, BidRequest, BidResponse
from contracts.vpp.example import community, flexible_community
from solvers import vpp

VARIED_DAYS = 10
HARD_DAYS = 8


class Run(NamedTuple):
    seconds: float  # From the request to the reply: drawing, reduction and the out-of-sample test included.
    reply: BidResponse


def hemmed_in(seed: int) -> BidRequest:
    """Cheap fuel behind a small connection: which generators to run is then a close choice."""
    request = community(seed=seed)
    request.exchange_limit_kw = 600
    for generator in request.generators:
        generator.fuel_cost -= 0.02
    return request


def run(request: BidRequest, keep: int = 50, *, compare: bool = False) -> Run:
    request.options = BidOptions(solver="highs", keep_scenarios=keep, compare=compare)
    began = time.perf_counter()
    reply = vpp.bid(request)
    return Run(time.perf_counter() - began, reply)


def speed(runs: list[Run]) -> str:
    seconds, gaps = [each.seconds for each in runs], [each.reply.gap for each in runs]
    proven = [gap for gap in gaps if gap is not None]
    gap = f"{max(proven):.3%}" if proven == gaps else "not proven"
    if len(runs) == 1:
        return f"{seconds[0]:.2f} s, gap {gap}"
    return f"median {median(seconds):.2f} s, worst {max(seconds):.2f} s, worst gap {gap}"


def risk_rows(reply: BidResponse) -> list[tuple[str, str, str]]:
    assert reply.comparison
    own, other = reply.out_of_sample, reply.comparison.out_of_sample
    return [
        (
            f"Example's worst-period LOLP, {own.scenarios:,} fresh scenarios",
            f"{own.worst_period_lolp:.1%} ± {own.standard_error:.1%}",
            f"{reply.lolp:.0%}, give or take sampling error",
        ),
        (
            "The same for the deterministic bid",
            f"{other.worst_period_lolp:.1%} ± {other.standard_error:.1%}",
            "",
        ),
    ]


def main() -> None:
    vpp.warm_up()
    days = [community(seed=seed) for seed in (None, *range(VARIED_DAYS))]
    hard = [run(hemmed_in(seed)) for seed in range(HARD_DAYS)]
    flexible = [run(flexible_community(seed=seed)) for seed in (None, *range(VARIED_DAYS))]
    few, many = ([run(day, keep) for day in days] for keep in (50, 500))
    ratio = sum(each.seconds for each in many) / sum(each.seconds for each in few)
    rows = [
        ("Example: 24 hours, 4 generators, 1,000 scenarios cut to 50", speed(few[:1]), "0.1% in 2 s"),
        (f"{VARIED_DAYS} varied days, cut to 50", speed(few[1:]), "0.1% in 2 s"),
        (f"{HARD_DAYS} days of cheap fuel and a 600 kW connection, cut to 50", speed(hard), "0.1% in 2 s"),
        ("Example with a battery and a controllable load", speed(flexible[:1]), "0.1% in 2 s"),
        (f"{VARIED_DAYS} varied days with them", speed(flexible[1:]), ""),
        ("Example, cut to 500", speed(many[:1]), "tenfold"),
        (f"{VARIED_DAYS} varied days, cut to 500", speed(many[1:]), "tenfold"),
        ("Example and varied days: time at 500 over time at 50", f"{ratio:.1f}×", "10×"),
        ("Example by half hours, cut to 50", speed([run(community(30))]), ""),
        *risk_rows(run(community(), compare=True).reply),
    ]
    print("| Case | Measured | Target |\n|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
