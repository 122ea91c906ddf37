"""The storage paper's four devices, and its adequacy study on a synthetic system."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from contracts.storage import CapabilityRequest, CapabilityResponse, Device, StorageDispatchResponse
from service.cli.papers.findings import Finding, Paper, Rerun, change, compared, on_other_inputs, yes
from service.cli.plotting import COLOURS, GREY, RED
from service.cli.stacking import stack
from solvers import storage

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

KW = 0.001
RATINGS = ((8, 2), (12, 4), (6, 3), (7, 7))  # kWh and kW.
REQUEST_KW = (4, 18, 12, 1)
TABLE_I = {  # Rows are devices, and columns steps.
    "Time-to-go of 4 devices, h": [[4, 3, 2, 1], [3, 2.5, 1.5, 0.5], [2, 2, 1, 0], [1, 1, 0, 0]],
    "Level ẑ, h": [[2.5, 0, 0, 0.5]],
    "Output of 4 devices, kW": [[2, 2, 2, 1], [2, 4, 4, 0], [0, 3, 3, 0], [0, 7, 0, 0]],
    "Unserved, kWh": [[0, 2, 3, 0]],
}
# Requests of our own for the same devices, meant to fall short in each of the ways that Fig. 3 shows.
SHORTAGES_KW = {"power": [18], "energy": [5] * 8, "power_and_energy": [18, 18], "mix": [14, 14]}
STUDY_YEARS = 2000


def rerun() -> Rerun:
    request = _request(REQUEST_KW)
    steps, curves = storage.dispatch(request), storage.capability(request)
    outputs_kw = np.array(steps.power_mw).T / KW
    energy_kwh, power_kw = np.array(RATINGS).T[:, :, None]
    ours = [
        (energy_kwh - outputs_kw.cumsum(axis=1) + outputs_kw) / power_kw,
        np.array([steps.level_hours]),
        outputs_kw,
        np.array([steps.unserved_mw]) / KW,
    ]
    findings = [
        _cells(name, table, own.round(9).tolist())
        for (name, table), own in zip(TABLE_I.items(), ours, strict=True)
    ]
    findings.append(
        compared("Fig. 2", "Max energy gap of the E-p curves, kWh", 5, f"{curves.max_energy_gap_mwh / KW:g}")
    )
    kinds = {storage.capability(_request(tuple(kw))).falls_short for kw in SHORTAGES_KW.values()} - {"none"}
    findings.append(on_other_inputs("Fig. 3", "Ways of falling short", "4", str(len(kinds))))
    notes = [
        "The demand and wind of Fig. 3 and Table II are unpublished. Table II is rerun here on the synthetic "
        "island; docs/storage.md reruns it on NESO's history.",
    ]
    title = "Storage: Evans, Tindemans and Angeli (2019)"
    return Rerun(
        Paper(title=title, findings=[*findings, *_study()], notes=notes), partial(_draw, steps, curves)
    )


def _request(request_kw: tuple[float, ...]) -> CapabilityRequest:
    devices = [
        Device(id=f"Device {n}", energy_mwh=kwh * KW, power_mw=kw * KW)
        for n, (kwh, kw) in enumerate(RATINGS, 1)
    ]
    return CapabilityRequest(devices=devices, request_mw=[kw * KW for kw in request_kw], step_hours=1)


def _cells(name: str, published: object, ours: list[list[float]]) -> Finding:
    """One row is shown whole. Of several, the cells that are the same are counted."""
    table = np.array(published, float)
    if len(table) == 1:
        return compared(
            "Table I", name, *(" ".join(f"{cell:g}" for cell in row) for row in (table[0], ours[0]))
        )
    return compared("Table I", name, f"{table.size} cells", f"{(table == ours).sum()} cells")


def _study() -> list[Finding]:
    reply = storage.adequacy(storage.example_study().model_copy(update={"years": STUDY_YEARS}))
    optimal, *others = (each.eens_mwh.mean for each in reply.policies)
    return [
        on_other_inputs(
            "Table II", "The optimal policy has the least EENS", "yes", yes(optimal <= min(others))
        ),
        on_other_inputs(
            "Table II", "EENS, against no storage", "-36%", change(reply.no_storage.eens_mwh.mean, optimal)
        ),
        on_other_inputs(
            "Table II", "Shortfalls that find the fleet full", "99.4%", f"{reply.full_at_event_share:.1%}"
        ),
    ]


def _draw(steps: StorageDispatchResponse, curves: CapabilityResponse, figure: "SubFigure") -> None:
    power, energy = figure.subplots(1, 2)
    outputs_kw = (np.array(steps.power_mw).T / KW).tolist()
    layers = [(f"Device {n + 1}", kw, COLOURS[n]) for n, kw in enumerate(outputs_kw)]
    stack(power, [*layers, ("Unserved", [mw / KW for mw in steps.unserved_mw], GREY)])
    power.set(title="Table I and Fig. 2a: who gives what", xlabel="Hours", ylabel="kW")
    for label, curve in (("Fleet", curves.capacity_curve), ("Request", curves.request_curve)):
        energy.plot(np.divide(curve.power_mw, KW), np.divide(curve.energy_mwh, KW), label=label)
    at, gap = curves.gap_at_mw or 0, curves.max_energy_gap_mwh
    foot = np.interp(at, curves.capacity_curve.power_mw, curves.capacity_curve.energy_mwh)
    energy.vlines(at / KW, foot / KW, (foot + gap) / KW, color=RED, lw=3, label=f"Gap: {gap / KW:g} kWh")
    energy.set(title="Fig. 2b: the E-p curves", xlabel="kW", ylabel="kWh above that power")
    for axes in (power, energy):
        axes.legend()
