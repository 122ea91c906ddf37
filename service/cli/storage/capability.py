"""`flattop storage capability`."""

from pathlib import Path
from typing import Annotated

import typer

from contracts.storage import Capability, CapabilityRequest, CapabilityResponse
from contracts.validation import validate
from service.cli.options import ApiKeyOption, JsonOption, PlotOption, SheetOption, StrictOption, UrlOption
from service.cli.plotting import RED, chart
from service.cli.remote import service_at
from service.cli.storage import inputs
from service.cli.storage.figures import figure
from service.cli.terminal import Exit, print_json, print_table, progress, say, warn

_VERDICTS = {
    "devices": "The fleet meets every request that the other can, and more.",
    "other_devices": "The other fleet meets every request that the first can, and more.",
    "equal": "The two fleets meet the same requests.",
    "neither": "The curves cross: each fleet meets some requests that the other cannot.",
}


def capability(
    fleet: inputs.FleetArgument,
    series: inputs.SeriesArgument = None,
    mw: inputs.MegawattsOption = None,
    step_hours: inputs.StepOption = None,
    compare: Annotated[Path | None, typer.Option(metavar="FLEET", help="A second fleet.")] = None,
    sheet: SheetOption = None,
    url: UrlOption = None,
    api_key: ApiKeyOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    strict: StrictOption = False,
) -> None:
    """Find the least energy that a fleet must leave unserved and why, or compare two fleets."""
    devices, steps, others = inputs.opened(sheet, fleet, series, compare)
    fields = inputs.fleet_fields(devices) | inputs.series_fields(steps, mw, step_hours)
    if others:
        fields["other_devices"] = inputs.fleet_fields(others).get("devices")
        if fields["other_devices"] is None:
            raise typer.BadParameter("the file holds no devices", param_hint="--compare")
    request = validate(CapabilityRequest, fields)
    if url:
        with progress("Waiting for the service"), service_at(url, api_key) as client:
            reply = client.storage_capability(request)
    else:
        from solvers import storage

        reply = storage.capability(request)
    warn(reply.warnings)
    if as_json:
        print_json(reply)
    else:
        _print(reply)
    if plot:
        _draw(reply, plot)
    if strict and reply.max_energy_gap_mwh:
        raise typer.Exit(Exit.UNMET)


def _fleets(reply: CapabilityResponse) -> dict[str, Capability]:
    return {"Fleet": reply} | ({"Other fleet": reply.comparison.other} if reply.comparison else {})


def _print(reply: CapabilityResponse) -> None:
    fleets = _fleets(reply)
    rows = [
        ["Power, MW", *(figure(f.fleet_power_mw) for f in fleets.values())],
        ["Energy, MWh", *(figure(f.fleet_energy_mwh) for f in fleets.values())],
    ]
    if reply.request_energy_mwh:
        rows += [
            ["Max energy gap, MWh", *(figure(f.max_energy_gap_mwh) for f in fleets.values())],
            ["of which from the mix", *(figure(f.mix_gap_mwh) for f in fleets.values())],
            ["Peak-shaving level, MW", *(figure(f.peak_shaving_level_mw) for f in fleets.values())],
            ["Falls short in", *(f.falls_short for f in fleets.values())],
        ]
    print_table(["", *(f">{name}" for name in fleets)], rows)
    say()
    if reply.request_energy_mwh:
        for name, fleet in fleets.items():
            say(f"{name}: {fleet.reason}" if reply.comparison else fleet.reason)
    if reply.comparison:
        say(_VERDICTS[reply.comparison.stronger])


def _draw(reply: CapabilityResponse, path: Path) -> None:
    """The E-p curves, with the widest gap marked."""
    import numpy as np

    with chart(path) as picture:
        axes, wanted = picture.subplots(), reply.request_curve
        for name, fleet in _fleets(reply).items():
            axes.plot(fleet.capacity_curve.power_mw, fleet.capacity_curve.energy_mwh, label=name, linewidth=2)
        if reply.request_energy_mwh:
            axes.plot(wanted.power_mw, wanted.energy_mwh, "--", color="black", label="Request")
        if reply.gap_at_mw is not None:
            top, gap = (
                np.interp(reply.gap_at_mw, wanted.power_mw, wanted.energy_mwh),
                reply.max_energy_gap_mwh,
            )
            label = f"Max energy gap, {figure(gap)} MWh"
            axes.vlines(
                reply.gap_at_mw, top - gap, top, RED, linewidth=3, label=label, clip_on=False, zorder=3
            )
        axes.set(
            title="A fleet meets any request whose curve stays under its own", xlim=(0, None), ylim=(0, None)
        )
        axes.set(xlabel="Power, MW", ylabel="Energy above that power, MWh")
        axes.legend()
