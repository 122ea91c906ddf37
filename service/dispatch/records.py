"""The metrics and the audit line of a dispatch."""

import logging
from typing import Any

from prometheus_client import Counter, Histogram

from service.dispatch.answer import Facts

DISPATCHES = Counter("flattop_dispatches", "Dispatches solved.", ["status", "method", "backend"])
GAP = Histogram(
    "flattop_dispatch_gap",
    "The proven relative gap. An answer with no bound counts as 1.",
    buckets=(0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.05, 0.1, 0.5),
)
IMBALANCE = Histogram(
    "flattop_dispatch_imbalance_mwh", "Energy outside the bounds.", buckets=(0, 0.1, 1, 10, 100, 1000)
)
FALLBACKS = Counter("flattop_backend_fallbacks", "Dispatches that HiGHS took since Gurobi could not.")
WARM_STARTS = Counter("flattop_warm_starts", "What came of looking for a warm start.", ["result"])
REJECTIONS = Counter("flattop_checker_rejections", "Answers that the checker refused to let out.")
REPLAYS = Counter("flattop_idempotent_replays", "Retries answered with a stored reply.")

for _result in ("hit", "miss", "unused", "off", "store_down"):
    WARM_STARTS.labels(_result)

_audit = logging.getLogger("flattop.audit")


def count(facts: Facts, warm_start: str) -> None:
    DISPATCHES.labels(facts.status, facts.solver.method, facts.solver.backend).inc()
    GAP.observe(1 if facts.gap is None else facts.gap)
    IMBALANCE.observe(facts.imbalance_mwh)
    FALLBACKS.inc(facts.solver.fallback_reason is not None)
    WARM_STARTS.labels("hit" if facts.solver.warm_start else warm_start).inc()
    REJECTIONS.inc(facts.solver.rejected_answers)


def audit(line: dict[str, Any]) -> None:
    _audit.info("dispatch", extra=line)
