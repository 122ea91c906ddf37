"""`flattop storage dispatch`."""

from itertools import accumulate
from pathlib import Path
from typing import Annotated

import typer

from contracts.formats import csv_text
from contracts.problems import refusal
from contracts.storage import Device, DispatchPolicy, StorageDispatchRequest, StorageDispatchResponse
from contracts.validation import validate
from service.cli.files import write_file
from service.cli.options import (
    ApiKeyOption,
    JsonOption,
    PlotOption,
    SheetOption,
    StrictOption,
    UrlOption,
    given,
)
from service.cli.plotting import COLOURS, GREY, chart
from service.cli.remote import service_at
from service.cli.stacking import stack
from service.cli.storage import inputs
from service.cli.storage.figures import figure
from service.cli.terminal import Exit, plain, print_facts, print_json, print_table, progress, say

MOST_DEVICES_SHOWN = len(COLOURS)
MOST_STEPS_SHOWN = 100


def dispatch(
    fleet: inputs.FleetArgument,
    series: inputs.SeriesArgument = None,
    mw: inputs.MegawattsOption = None,
    step_hours: inputs.StepOption = None,
    policy: Annotated[
        DispatchPolicy | None, typer.Option(help="How to share.", show_default="optimal")
    ] = None,
    cross_charging: Annotated[
        bool, typer.Option("--cross-charging", help="With foresight, let devices charge from each other.")
    ] = False,
    efficiency: inputs.EfficiencyOption = None,
    totals_only: Annotated[
        bool, typer.Option("--totals-only", help="Leave out each device's power.")
    ] = False,
    schedule: Annotated[
        Path | None, typer.Option("--csv", "--schedule", metavar="FILE", help="Write every step as CSV.")
    ] = None,
    state: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the final fleet as CSV.")] = None,
    sheet: SheetOption = None,
    url: UrlOption = None,
    api_key: ApiKeyOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    strict: StrictOption = False,
) -> None:
    """Share a series of requests among a fleet, leaving the least energy unserved."""
    options = given(
        policy=policy,
        cross_charging=cross_charging or None,
        efficiency=efficiency,
        totals_only=totals_only or None,
        keep_state=bool(state) or None,
    )
    devices, steps = inputs.opened(sheet, fleet, series)
    fields = inputs.fleet_fields(devices) | inputs.series_fields(steps, mw, step_hours) | options
    if "request_mw" not in fields:
        raise refusal("Nothing is asked of the fleet: give a table of steps or --mw.")
    request = validate(StorageDispatchRequest, fields)
    if url:
        with progress("Waiting for the service"), service_at(url, api_key) as client:
            reply = client.storage_dispatch(request)
    else:
        from solvers import storage

        reply = storage.dispatch(request)
    if as_json:
        print_json(reply)
    else:
        _print(request, reply)
    if schedule:
        columns = _columns(request, reply, by_device=True)
        write_file(
            schedule, csv_text([name for name, _ in columns], zip(*(c for _, c in columns), strict=True))
        )
    if plot:
        _draw(request, reply, plot)
    if state:  # Last, so that a run that fails can be repeated from the same fleet file.
        write_file(
            state, csv_text(list(Device.model_fields), ([*dict(d).values()] for d in reply.devices or []))
        )
    if strict and reply.unserved_mwh:
        raise typer.Exit(Exit.UNMET)


def _step_hours(request: StorageDispatchRequest) -> list[float]:
    hours = request.step_hours
    return hours if isinstance(hours, list) else [hours] * len(request.request_mw)


def _device_mw(request: StorageDispatchRequest, reply: StorageDispatchResponse) -> dict[str, list[float]]:
    """Each device's output by step; empty if the reply has only totals."""
    if reply.power_mw is None:
        return {}
    return {device.id: [step[i] for step in reply.power_mw] for i, device in enumerate(request.devices)}


def _columns(
    request: StorageDispatchRequest, reply: StorageDispatchResponse, *, by_device: bool
) -> list[tuple[str, list[float]]]:
    devices = _device_mw(request, reply) if by_device else {}
    return [
        ("Hours", _step_hours(request)),
        ("Request MW", request.request_mw),
        *((f"{name} MW", mw) for name, mw in devices.items()),
        ("Fleet MW", reply.total_mw),
        ("Unserved MW", reply.unserved_mw),
        ("Stored MWh", reply.stored_mwh),
    ]


def _print(request: StorageDispatchRequest, reply: StorageDispatchResponse) -> None:
    columns = _columns(request, reply, by_device=len(request.devices) <= MOST_DEVICES_SHOWN)
    steps = len(request.request_mw)
    rows = ([t + 1, *(figure(c[t]) for _, c in columns)] for t in range(min(steps, MOST_STEPS_SHOWN)))
    print_table([">Step", *(f">{name}" for name, _ in columns)], rows)
    if steps > MOST_STEPS_SHOWN or (reply.power_mw and len(request.devices) > MOST_DEVICES_SHOWN):
        say("Only part is shown: --csv or --json gives it all.")
    say()
    greedy_mwh = reply.greedy_unserved_mwh
    print_facts(
        [
            ("Policy", reply.policy),
            ("Served", f"{figure(reply.served_mwh)} MWh"),
            ("Unserved", f"{figure(reply.unserved_mwh)} MWh"),
            *([] if greedy_mwh is None else [("Unserved with no forecast", f"{figure(greedy_mwh)} MWh")]),
            ("Drawn to recharge", f"{figure(reply.charged_mwh)} MWh"),
        ]
    )


def _draw(request: StorageDispatchRequest, reply: StorageDispatchResponse, path: Path) -> None:
    """The devices' outputs stacked under the request, and the energy left below."""
    edges = [0.0, *accumulate(_step_hours(request))]
    layers = _device_mw(request, reply) if len(request.devices) <= MOST_DEVICES_SHOWN else {}
    with chart(path, height=6.5) as picture:
        power, energy = picture.subplots(2, sharex=True, height_ratios=[3, 1])
        bands = [*zip((layers or {"Fleet": reply.total_mw}).items(), COLOURS, strict=False)]
        drawn = stack(power, [(plain(name).plain, mw, colour) for (name, mw), colour in bands], edges)
        reached = [given + short for given, short in zip(reply.total_mw, reply.unserved_mw, strict=True)]
        drawn.append(
            power.stairs(reached, edges, baseline=reply.total_mw, fill=True, color=GREY, label="Unserved")
        )
        drawn.append(power.stairs(request.request_mw, edges, baseline=None, color="black", label="Request"))
        power.set(ylabel="MW", title=f"{reply.policy}: {figure(reply.unserved_mwh)} MWh unserved")
        power.use_sticky_edges = False
        picture.legend(drawn, [str(layer.get_label()) for layer in drawn], loc="outside right upper")
        energy.plot(edges, [sum(device.energy_mwh for device in request.devices), *reply.stored_mwh])
        energy.set(xlabel="Hours", ylabel="Stored MWh", ylim=(0, None))
