"""The picture of a dispatch: the bounds, and each unit's response stacked between them."""

from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from contracts.dispatch import DispatchRequest, DispatchResponse, Totals
from service.cli.dispatch.report import gap_text
from service.cli.plotting import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, YELLOW, chart
from service.cli.terminal import plain, pounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from solvers.arrays import Floats

_UNIT_COLOURS = (BLUE, ORANGE, GREEN, SKY, PINK, YELLOW)  # Red is kept for shortfalls.
_MOST_LAYERS = 150


def draw(request: DispatchRequest, response: DispatchResponse, path: Path) -> None:
    with chart(path) as figure:
        axes = figure.subplots()
        _stack(axes, changes_from_base(request, response))
        _bounds(axes, response.totals)
        every = next(step for step in (1, 5, 10, 15, 30) if request.minutes <= 9 * step)
        ticks = range(0, request.minutes + 1, every)
        axes.set_xticks(ticks, [f"{request.start + timedelta(minutes=tick):%H:%M}" for tick in ticks])
        axes.set(
            xlim=(0, request.minutes), xlabel=f"{request.start:%Y-%m-%d, %Z}", ylabel="Change from base, MW"
        )
        imbalance = f"imbalance {response.imbalance_mwh:,.2f} MWh"
        axes.set_title(f"Cost {pounds(response.cost)}, {imbalance}, gap {gap_text(response)}")
        figure.legend(loc="outside right upper")


def changes_from_base(request: DispatchRequest, response: DispatchResponse) -> "dict[str, Floats]":
    """Each instructed unit's MW from its base by minute, the one with the most energy first."""
    import numpy as np

    from solvers.dispatch.check import Checker

    changes = Checker(request).changes(response.instructions)
    return dict(sorted(changes.items(), key=lambda item: -np.abs(item[1]).sum()))


def _stack(axes: "Axes", changes: "dict[str, Floats]") -> None:
    """Offers stack up from zero and bids down. Only the largest units get a colour and a name."""
    import numpy as np

    if not changes:
        return
    named = len(_UNIT_COLOURS)
    labels = [f" {plain(name).plain[:30]}" for name in list(changes)[:named]]  # A leading _ would hide one.
    labels += [f" {len(changes) - named} more"] * (len(changes) > named)
    layers = np.array(list(changes.values()))
    for part, names in ((layers.clip(min=0), labels), (layers.clip(max=0), [])):
        merged = np.add.reduceat(part, range(min(len(part), _MOST_LAYERS)))
        colours = [*_UNIT_COLOURS, *[GREY] * _MOST_LAYERS]
        axes.stackplot(range(part.shape[1]), merged, labels=names, colors=colours, edgecolor="white", lw=0.3)


def _bounds(axes: "Axes", totals: Totals) -> None:
    import numpy as np

    lower, upper, total = map(np.array, (totals.lower_mw, totals.upper_mw, totals.response_mw))
    minutes, wanted = np.arange(len(total)), total.clip(lower, upper)
    axes.plot(minutes, total, color="black", lw=0.8, label=" Total")
    axes.plot(minutes, lower, color="black", lw=1.6, ls="--", label=" Lower bound")
    axes.plot(minutes, upper, color="black", lw=1.6, ls=":", label=" Upper bound")
    if (wanted != total).any():
        axes.fill_between(minutes, total, wanted, fc="none", ec=RED, hatch="////", lw=0, label=" Not met")
    # A bound far from the action, which only means "no limit", must not squash the picture.
    reach = 2 * max(np.abs(total).max(), np.abs(wanted).max(), 1)
    bottom, top = axes.get_ylim()
    margin = 0.05 * (min(top, reach) - max(bottom, -reach))
    axes.set_ylim(max(bottom, -reach) - margin, min(top, reach) + margin)
