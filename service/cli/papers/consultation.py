"""The consultation paper's campus: 20 buildings, and one event."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from contracts.reserve import AllocationRequest, Offer
from service.cli.papers.findings import Paper, Rerun, compared, not_rerun
from service.cli.plotting import GREY
from solvers.reserve import allocate

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

KW = 0.001
REQUIRED_KW = 48.457
# Each building's most (Table 10), and what it was told to give (Table 11).
MOST_KW: tuple[float, ...] = (0.391, 0.35, 0.436, 1.98, 1.724, 0.562, 0.196, 1.236, 3.564, 1.493)
MOST_KW += (2.156, 0.715, 3.65, 1.119, 0.929, 0.424, 1.383, 1.283, 0.629, 0.0102)
TOLD_KW: tuple[float, ...] = (0.704, 0.63, 0.914, 5.352, 3.103, 1.011, 0.353, 2.81, 6.414, 2.687)
TOLD_KW += (3.881, 1.287, 6.569, 2.504, 2.029, 0.888, 3.22, 2.938, 1.132, 0.031)


def rerun() -> Rerun:
    offers = [Offer(provider=str(n), mw=kw * KW, price=1) for n, kw in enumerate(MOST_KW, 1)]
    reply = allocate(AllocationRequest(required_mw=REQUIRED_KW * KW, minutes=30, offers=offers))
    called = {call.provider: call.mw / KW for call in reply.allocations}
    ours_kw = [called.get(offer.provider, 0.0) for offer in offers]
    findings = [
        compared(
            "Table 11", f"kW called, of {REQUIRED_KW} required", f"{sum(TOLD_KW):.3f}", f"{sum(ours_kw):.3f}"
        ),
        compared("Table 11", "Buildings called past their most", _past(TOLD_KW), _past(tuple(ours_kw))),
        not_rerun("Fig. 30", "A year's pay to the providers", "€20,713"),
    ]
    notes = [
        "Table 11 calls for twice what Table 10 says that the buildings can give. We keep to Table 10, "
        "call all of it, whatever the prices, and report the rest as a shortfall.",
        "The prices and loads of Fig. 30 are unpublished. `flattop reserve simulate` runs such a year.",
    ]
    title = "Consultation: Schemes, Faria, Fernandes and Vale (2019)"
    return Rerun(Paper(title=title, findings=findings, notes=notes), partial(_draw, ours_kw))


def _past(called_kw: tuple[float, ...]) -> int:
    return sum(round(kw, 6) > most for kw, most in zip(called_kw, MOST_KW, strict=True))


def _draw(ours_kw: list[float], figure: "SubFigure") -> None:
    axes, buildings = figure.subplots(), np.arange(1, len(MOST_KW) + 1)
    axes.bar(buildings - 0.2, TOLD_KW, 0.4, color=GREY, label="Paper")
    axes.bar(buildings + 0.2, ours_kw, 0.4, label="Ours")
    axes.hlines(MOST_KW, buildings - 0.45, buildings + 0.45, color="black", label="Its most")
    axes.set(title="Tables 10 and 11: the call on each building", ylabel="kW", xticks=buildings)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
