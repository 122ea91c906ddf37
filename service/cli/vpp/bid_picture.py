"""A bid as a picture: the schedule, the bids and the risk, down one day."""

from pathlib import Path
from typing import TYPE_CHECKING

from contracts.vpp import BidResponse
from service.cli.plotting import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, YELLOW, chart
from service.cli.stacking import stack
from service.cli.terminal import plain, pounds
from service.cli.vpp.bid_report import battery_kw, clock, cut_kw, methods_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GENERATOR_COLOURS = (BLUE, ORANGE, SKY, PINK, YELLOW, RED)
_BATTERY_COLOUR, _CUT_COLOUR = "#5B3A8C", "#4D4D4D"


def draw_bid(reply: BidResponse, path: Path) -> None:
    with chart(path, height=9) as figure:
        panels = figure.subplots(4, sharex=True, height_ratios=[3, 2, 1, 1.5])
        for draw, axes in zip((_schedule, _bids, _price, _risk), panels, strict=True):
            draw(reply, axes)
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        ticks = range(0, len(reply.periods), max(round(len(reply.periods) / 12), 1))
        panels[-1].set_xticks(ticks, [clock(reply.periods[t]) for t in ticks])
        panels[-1].set(xlim=(0, len(reply.periods)), xlabel="Start" if reply.periods[0].start else "Period")
        figure.suptitle(f"{plain(reply.name or 'Bid').plain}: {pounds(reply.expected_profit)} expected")


def _schedule(reply: BidResponse, axes: "Axes") -> None:
    periods = reply.periods
    generators = [(plain(each.id).plain[:30], each.output_kw) for each in reply.generators if any(each.on)]
    if len(generators) > len(_GENERATOR_COLOURS):
        generators = [("Generators", [period.generation_kw for period in periods])]
    layers = [
        ("Wind", [period.wind_kw for period in periods], GREEN),
        *((name, kw, colour) for (name, kw), colour in zip(generators, _GENERATOR_COLOURS, strict=False)),
        ("Bought", [max(period.energy_kw, 0) for period in periods], GREY),
    ]
    if reply.batteries:
        layers.insert(-1, ("Batteries", battery_kw(reply), _BATTERY_COLOUR))
    if reply.controllable_loads:
        layers.insert(-1, ("Load cut", cut_kw(reply), _CUT_COLOUR))
    stack(axes, layers)
    axes.stairs([period.load_kw for period in periods], baseline=None, color="black", lw=1.5, label="Load")
    axes.use_sticky_edges = False
    title = "Schedule: what is above the load is sold" + ", or charges batteries" * bool(reply.batteries)
    axes.set(title=title, ylabel="kW", ylim=(None if reply.batteries else 0, None))


def _bids(reply: BidResponse, axes: "Axes") -> None:
    energy = [period.energy_kw for period in reply.periods]
    called_up = [period.energy_kw - period.up_reserve_kw for period in reply.periods]
    called_down = [period.energy_kw + period.down_reserve_kw for period in reply.periods]
    axes.stairs(called_down, baseline=energy, fill=True, color=SKY, label="Down reserve")
    axes.stairs(energy, baseline=None, color="black", lw=1.5, zorder=3, label="Energy")
    axes.stairs(called_up, baseline=energy, fill=True, color=ORANGE, label="Up reserve")
    axes.use_sticky_edges = False
    axes.set(title="Energy bid, and where a call would take it", ylabel="kW bought")


def _price(reply: BidResponse, axes: "Axes") -> None:
    axes.stairs([period.price for period in reply.periods], baseline=None, lw=1.5, label="Day ahead")
    axes.set(title="Price", ylabel="£/kWh")


def _risk(reply: BidResponse, axes: "Axes") -> None:
    for name, method in methods_of(reply).items():
        axes.stairs([100 * lolp for lolp in method.out_of_sample.lolp], baseline=None, lw=1.5, label=name)
    axes.axhline(100 * reply.lolp, color="black", ls=":", label="Asked for")
    for count, period in enumerate(sorted({missed.period for missed in reply.shortfalls})):
        axes.axvspan(
            period - 1, period, color=RED, alpha=0.15, lw=0, label=None if count else "A limit is missed"
        )
    axes.set(title="Loss-of-load probability, on fresh scenarios", ylabel="%", ylim=(0, None))
