"""Samples as Markdown."""

import math
from collections.abc import Iterable, Sequence
from statistics import mean

from benchmarks.load.traffic import DISPATCH, Sample

_LATE_S = 0.1
_REFUSALS = (429, 503)
_HEADERS = ["Load", "Calls", "Sent", "Answered/s", "p50", "p99", "Late", "Refused", "Refusal p99", "Failed"]


def table(phases: Iterable[tuple[str, Sequence[Sample], float]]) -> str:
    rows = [_HEADERS, ["---"] * 2 + ["---:"] * (len(_HEADERS) - 2)]
    for name, samples, seconds in phases:
        rows.append([name, "dispatch", *_figures([s for s in samples if s.call.path == DISPATCH], seconds)])
        rows.append([name, "others", *_figures([s for s in samples if s.call.path != DISPATCH], seconds)])
    rows.append(["Target", "", "", "", "", "", "1% or less", "", "50 ms", "0"])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def memory(megabytes: Sequence[float]) -> str:
    """The mean of each fifth of the soak. The first includes the workers' growth to their working size."""
    size = max(1, len(megabytes) // 5)
    fifths = [f"{mean(megabytes[at : at + size]):,.0f}" for at in range(0, len(megabytes), size)][:5]
    return f"Memory through the soak, by fifths: {', '.join(fifths)} MB. Target: flat."


def _figures(samples: Sequence[Sample], seconds: float) -> list[str]:
    accepted = [each for each in samples if each.status not in _REFUSALS]
    answered = [each.seconds for each in accepted if each.status == 200]
    refused = [each.seconds for each in samples if each.status in _REFUSALS]
    late = [s.status != 200 or s.seconds > s.call.deadline_s + _LATE_S for s in accepted if s.call.deadline_s]
    return [
        f"{len(samples):,}",
        f"{len(answered) / seconds:.1f}",
        _percentile(answered, 0.5),
        _percentile(answered, 0.99),
        f"{mean(late):.1%}" if late else "–",
        f"{len(refused):,}",
        _percentile(refused, 0.99),
        f"{len(accepted) - len(answered):,}",
    ]


def _percentile(seconds: Sequence[float], share: float) -> str:
    return f"{1000 * sorted(seconds)[math.ceil(share * len(seconds)) - 1]:,.0f} ms" if seconds else "–"
