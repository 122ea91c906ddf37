"""The VPP paper's five studies, on the synthetic community: its own inputs are unpublished."""

from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from contracts.vpp import BidOptions, Method, StudyCurve, StudyPoint, StudyRequest
from contracts.vpp.example import community
from service.cli.papers.findings import Paper, Rerun, change, on_other_inputs, yes
from solvers.vpp import study

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

RES_INDICES = [0, 0.25, 0.5, 0.75]
TABLE_1 = ("+107%", "+36%", "+11%", "+4%")  # Up reserve from an LOLP of 0.01 to 0.05, at those indices.


def rerun() -> Rerun:
    by_size = _cross(res_index=RES_INDICES, der_index=[0.5, 1])
    by_lolp = _cross(lolp=[0.01, 0.05], res_index=RES_INDICES, der_index=[0.25])
    halved: dict[str, Any] = {"res_index": [0.5], "der_index": [1]}
    (wind,), (load,) = _cross(wind_error=[0, 0.2], **halved), _cross(load_error=[0, 0.05], **halved)
    (congested,) = _cross(congestion=[0, 0.6], **halved)
    taxed = _cross(carbon_tax=[0, 0.039], res_index=[0.125, 0.875], der_index=[1])
    hedged, plain = by_size[-1].points[RES_INDICES.index(0.5)], _cross("deterministic", **halved)[0].points[0]

    small, large = ([point.mean_profit for point in curve.points] for curve in by_size)
    tax_costs = [curve.points[0].mean_profit - curve.points[-1].mean_profit for curve in taxed]
    free, tight = (max(point.energy_kw) - min(point.energy_kw) for point in congested.points)
    rows = [
        (
            "Fig. 4",
            "Profit rises with the DER index",
            "yes",
            yes(all(a < b for a, b in zip(small, large, strict=True))),
        ),
        ("Fig. 4", "Profit rises with the RES index", "yes", yes(all(a < b for a, b in pairwise(large)))),
        ("Fig. 5a", "Profit with no wind error", "up to +5%", _gain_without_error(wind)),
        ("Fig. 5b", "Profit with no load error", "up to +87%", _gain_without_error(load)),
        *(
            (
                "Table 1",
                f"Up reserve, LOLP 1% to 5%, RES {index:g}",
                published,
                change(*map(_up_kw, curve.points)),
            )
            for index, published, curve in zip(RES_INDICES, TABLE_1, by_lolp, strict=True)
        ),
        ("Table 2", "LOLP, chance-constrained", "5%", f"{hedged.worst_period_lolp:.0%}"),
        ("Table 2", "LOLP, deterministic", "69%", f"{plain.worst_period_lolp:.0%}"),
        ("Table 2", "Profit, deterministic", "-3%", change(hedged.mean_profit, plain.mean_profit)),
        ("Fig. 7", "Congestion flattens the energy bid", "yes", yes(tight < free)),
        ("Fig. 8", "More wind lessens the tax's cost", "yes", yes(tax_costs[1] < tax_costs[0])),
    ]
    notes = [
        "The load, wind, prices and costs are unpublished, so only directions can be compared. Figs. 5 and 7 "
        "and Table 2 are at a DER index of 1 and a RES index of 0.5. Our LOLP is the worst period's."
    ]
    if unmet := sum(bool(point.unmet_periods) for curve in by_lolp for point in curve.points):
        notes.append(f"At Table 1's DER index of 0.25, {unmet} of our {2 * len(by_lolp)} bids miss a limit.")
    paper = Paper(
        title="VPP: Fu, Wu, Zhang and Brandt (2017)",
        findings=[on_other_inputs(*row) for row in rows],
        notes=notes,
    )
    return Rerun(paper, partial(_draw, by_size, by_lolp))


def _cross(method: Method = "chance_constrained", **values: list[float]) -> list[StudyCurve]:
    plant = community().model_copy(update={"options": BidOptions(method=method)})
    return study(StudyRequest.model_validate({"plant": plant, "cross": list(values), **values})).curves


def _gain_without_error(curve: StudyCurve) -> str:
    return change(curve.points[-1].mean_profit, curve.points[0].mean_profit)


def _up_kw(point: StudyPoint) -> float:
    return sum(point.up_reserve_kw)


def _draw(by_size: list[StudyCurve], by_lolp: list[StudyCurve], figure: "SubFigure") -> None:
    bids, profit, reserve = figure.subplots(1, 3)
    for point in by_size[-1].points:
        bids.stairs(point.energy_kw, baseline=None, lw=1.5, label=f"RES index {point.value:g}")
    bids.set(title="As Fig. 3a: energy bids, DER index 1", xlabel="Hour", ylabel="kW bought")
    for curve in by_size:
        profit.plot(RES_INDICES, [point.mean_profit for point in curve.points], "o-", label=curve.label)
    profit.set(title="As Fig. 4: profit", xlabel="RES index", ylabel="£")
    for points in zip(*(curve.points for curve in by_lolp), strict=True):
        reserve.plot(RES_INDICES, list(map(_up_kw, points)), "o-", label=f"LOLP {points[0].value:g}")
    reserve.set(title="As Table 1: up reserve offered", xlabel="RES index", ylabel="kWh")
    for axes in (bids, profit, reserve):
        axes.legend(fontsize="small")
