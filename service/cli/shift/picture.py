"""The picture of a shift: what was delivered against the need, what it cost, and what each run sent."""

from datetime import timedelta
from itertools import accumulate
from pathlib import Path

from contracts.shift import ShiftReport
from service.cli.dispatch.picture import clock_axis
from service.cli.plotting import BLUE, GREY, ORANGE, RED, chart
from service.cli.terminal import plain, pounds


def draw(report: ShiftReport, path: Path) -> None:
    import numpy as np

    rolling, foresight, options = report.rolling, report.foresight, report.options
    totals, minutes = rolling.totals, range(report.minutes + 1)
    lower, upper, delivered = map(np.array, (totals.lower_mw, totals.upper_mw, totals.response_mw))
    wanted, runs = (
        delivered.clip(lower, upper),
        [(run.start - report.start) / timedelta(minutes=1) for run in rolling.runs],
    )
    with chart(path, height=8) as figure:
        power, missed, cost, sent = figure.subplots(4, sharex=True, height_ratios=[3, 1, 1.3, 1])
        power.plot(minutes, delivered, color=BLUE, lw=1.4, label="Run by run", zorder=3)
        if foresight:
            power.plot(minutes, foresight.totals.response_mw, color=ORANGE, lw=1.2, label="With foresight")
            cost.axhline(
                foresight.settlement_cost, color=ORANGE, lw=1.2, ls="--", label="With foresight, in all"
            )
        power.update_datalim([(0, wanted.min()), (0, wanted.max())])
        power.set_ylim(power.get_ylim())  # A bound that only means "no limit" must not squash the picture.
        power.fill_between(minutes, lower, upper, color=GREY, alpha=0.6, lw=0, label="Needed")
        if options.trip and options.trip_at:
            power.axvline(
                options.trip_at, color=RED, lw=1, ls=":", label=f" {plain(options.trip).plain[:30]} trips"
            )
        missed.fill_between(minutes, delivered - wanted, color=RED, lw=0.5)
        cost.step(
            [*runs, report.minutes], [0, *accumulate(run.settlement_cost for run in rolling.runs)], color=BLUE
        )
        cost.yaxis.set_major_formatter("{x:,.0f}")
        sent.bar(
            runs, [run.acceptances for run in rolling.runs], 0.8 * options.every, align="edge", color=BLUE
        )
        labels = ("Change from base, MW", "Missed, MW", "Committed, £", "Acceptances")
        for axes, label in zip((power, missed, cost, sent), labels, strict=True):
            axes.set_ylabel(label)
        clock_axis(sent, report.start, report.minutes, most_ticks=12)
        sent.set_xlabel(f"From {report.start:%Y-%m-%d, %Z}")
        power.set_title(
            f"Cost {pounds(rolling.settlement_cost)} as settled, {rolling.missed_mwh:,.2f} MWh missed"
        )
        figure.align_ylabels()
        figure.legend(loc="outside lower center", ncols=5)
