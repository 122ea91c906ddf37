"""The contract capacity paper's calendar and penalty. Its three sites' demand is unpublished."""

from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from contracts.reserve import CalendarRequest, CapacityRequest, DemandBin, MonthHours
from service.cli.papers.findings import Paper, Rerun, compared, not_rerun
from solvers.reserve import calendar_hours, size_contract

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

TABLE_3 = (270, 346, 334, 339.5, 339, 302.5, 306.5, 325, 331.5, 334.5, 288, 316)  # Hours, from April 2018.


def rerun() -> Rerun:
    year = calendar_hours(CalendarRequest(first_day=date(2018, 4, 1)))
    same = sum(month.hours == hours for month, hours in zip(year.months, TABLE_3, strict=True))
    nothing, half = _penalty(delivered_mw=0), _penalty(delivered_mw=0.5)
    findings = [
        compared("Table 3", "Hours of availability in STOR year 12", "3832.5", f"{year.hours:g}"),
        compared("Table 3", "Each month's hours", "12 months", f"{same} months"),
        compared("Eq. 17", "Penalty for each MW contracted, in hours' pay", 224, f"{nothing:g}"),
        compared("Eq. 17", "Less, for each MW delivered", 160, f"{(nothing - half) / 0.5:g}"),
        not_rerun("Table 4", "Site 1's kW with 5, 25 and 50 bins", "821 987 966"),
        not_rerun("Figs. 26, 32", "Sites 2 and 3's kW", "1470 1568"),
        not_rerun("Abstract", "Gain on the existing contracts", "6.2% to 29.8%"),
    ]
    notes = [
        "The sites' readings and calls are unpublished. `flattop reserve capacity --existing-mw` makes the "
        "same comparisons for a site of your own."
    ]
    title = "Contract capacity: Rai, Oluleye and Hawkes"
    return Rerun(Paper(title=title, findings=findings, notes=notes), partial(_draw, year.months))


def _penalty(delivered_mw: float) -> float:
    """For one call on a contract of 1 MW, at £1/MW/h."""
    site = CapacityRequest(
        generator_mw=1,
        existing_mw=1,
        availability_price=1,
        utilisation_price=0,
        fuel_price=0,
        call_hours=1.5,
        bins=[DemandBin(demand_mw=1 - delivered_mw, hours=0, calls=1)],
    )
    existing = size_contract(site).existing
    assert existing
    return existing.penalties


def _draw(months: list[MonthHours], figure: "SubFigure") -> None:
    axes, names = figure.subplots(), [month.month for month in months]
    axes.bar(names, [month.hours for month in months], label="Ours")
    axes.plot(names, TABLE_3, "kD", label="Paper")
    axes.set(title="Table 3: hours of availability", ylabel="Hours")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
