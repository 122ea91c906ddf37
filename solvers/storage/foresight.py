"""The least unserved energy over a whole series that is known in advance, as a linear programme.

While a device only charges, or only discharges, its energy moves one way, so one row at the end of that
spell holds it within limits. Cross-charging lets it go either way in any step, which would take a row for
each. It pays in few of them, so a device's step is opened to it only once the duals show that it would.
"""

import time
from typing import NamedTuple

import numpy as np

from contracts.problems import refusal
from solvers.arrays import Flags, Floats, Ints
from solvers.backends import ABSENT, Backend, Model, Search
from solvers.storage.fleet import Fleet
from solvers.storage.policies import ROUNDING, Steps

LIMIT_S = 50  # Within the minute that the service allows a dispatch.
FLEET_POWER = 1e4  # In the model's units, so that the solver's tolerances mean the same for any fleet.
LEAST_GAIN = 1e-7  # In MWh served for each MWh cross-charged.


class Series(NamedTuple):
    """What is asked of a fleet, by step."""

    request_mw: Floats
    hours: Floats
    efficiency: float


def foresee(fleet: Fleet, series: Series, *, cross_charging: bool) -> tuple[Steps, Fleet]:
    """What the fleet does in each step, and the fleet afterwards."""
    mw, hours = fleet.power_mw.sum() / FLEET_POWER, series.hours.mean()
    scaled = Fleet(
        fleet.power_mw / mw,
        fleet.energy_mwh / (mw * hours),
        fleet.capacity_mwh / (mw * hours),
        fleet.charge_mw / mw,
    )
    asked = series._replace(request_mw=series.request_mw / mw, hours=series.hours / hours)
    backend, until = Backend(), time.monotonic() + LIMIT_S
    opened = np.zeros((len(series.hours), len(fleet.power_mw)), bool)
    while True:
        power, would_pay = _solve(scaled, asked, opened, backend, until)
        if not cross_charging or not (would_pay & ~opened).any():
            return _carry_out(fleet, series, mw * power)
        opened |= would_pay


def _solve(
    fleet: Fleet, series: Series, opened: Flags, backend: Backend, until: float
) -> tuple[Floats, Flags]:
    """The best output, as steps by devices, and where going against the request would serve more."""
    model, (request, hours, efficiency) = Model(), series
    wanted, hours = (request >= 0)[:, None], hours[:, None]
    out = _variables(model, "out", wanted | opened, fleet.power_mw, -hours * wanted)
    into = _variables(model, "in", ~wanted | opened, fleet.charge_mw, hours * wanted)
    totals = model.add_rows(
        "request",
        [(1, out), (-1, into)],
        shape=len(request),
        lower=request.clip(max=0),
        upper=request.clip(0),
    )
    balances = _add_spells(model, fleet, wanted, opened)
    model.add_entries(balances, out, hours)
    model.add_entries(balances, into, -efficiency * hours)

    solution = backend.solve(model, Search(seconds=until - time.monotonic()))
    if solution.values is None or solution.duals is None:
        raise refusal(
            f'policy "foresight" found no optimum within its {LIMIT_S} s ({solution.reason}). Send fewer '
            "devices or steps, or choose another policy.",
            title="Job too large",
        )
    values = np.r_[solution.values, 0.0]  # ABSENT reads the last.
    stored_worth, grid_worth = -solution.duals[balances], wanted + solution.duals[totals][:, None] / hours
    gain = np.where(wanted, efficiency * stored_worth - grid_worth, grid_worth - stored_worth)
    return values[out] - values[into], gain > LEAST_GAIN


def _variables(model: Model, name: str, present: Flags, upper: Floats, cost: Floats) -> Ints:
    variables, (step, device) = np.full(present.shape, ABSENT), np.nonzero(present)
    variables[present] = model.add_variables(name, len(step), upper=upper[device], cost=cost[step, 0])
    return variables


def _add_spells(model: Model, fleet: Fleet, wanted: Flags, opened: Flags) -> Ints:
    """An energy balance for each spell of each device. Returns each step's row, as steps by devices."""
    begins = np.ones(opened.shape, bool)
    begins[1:] = (wanted[1:] != wanted[:-1]) | opened[1:] | opened[:-1]
    spell = begins.T.cumsum().reshape(begins.T.shape).T - 1
    device, step = np.nonzero(begins.T)
    stored = model.add_variables("stored", len(device), upper=fleet.capacity_mwh[device])
    before, initial = np.where(step, np.roll(stored, 1), ABSENT), (step == 0) * fleet.energy_mwh[device]
    rows: Ints = model.add_rows("energy", [(1, stored), (-1, before)], lower=initial, upper=initial)[spell]
    return rows


def _carry_out(fleet: Fleet, series: Series, planned_mw: Floats) -> tuple[Steps, Fleet]:
    """Follow the programme's net output, exactly within every limit, and take all the power on offer.

    The programme may waste energy by charging and discharging one device at once, or leave an offer that it
    has no use for. Here each device always holds at least what it does there, so no less is served.
    """
    energy, power_mw = fleet.energy_mwh, np.empty(planned_mw.shape)
    stored_mwh = np.empty(len(planned_mw))
    for t, (mw, hours) in enumerate(zip(series.request_mw, series.hours, strict=True)):
        room = np.minimum(fleet.charge_mw, (fleet.capacity_mwh - energy) / hours / series.efficiency)
        out = planned_mw[t].clip(0, np.minimum(fleet.power_mw, energy / hours))
        into = (-planned_mw[t]).clip(0, room)
        out = _at_most(out, into.sum() + mw)
        into = _at_most(into, out.sum() - min(mw, 0))
        if mw < 0:
            into += _at_most((room - into) * (out == 0), out.sum() - mw - into.sum())
        energy = (energy + hours * (series.efficiency * into - out)).clip(0, fleet.capacity_mwh)
        power_mw[t], stored_mwh[t] = out - np.minimum(into, room), energy.sum()
    total_mw = power_mw.sum(axis=1)
    short_mw = series.request_mw - total_mw
    unserved_mw = np.where((series.request_mw > 0) & (short_mw > ROUNDING * series.request_mw), short_mw, 0.0)
    steps = Steps(power_mw, total_mw, unserved_mw, stored_mwh, np.full(len(total_mw), np.nan))
    return steps, fleet._replace(energy_mwh=energy)


def _at_most(mw: Floats, total_mw: float) -> Floats:
    """Scaled down, if need be, to that total."""
    total_mw = max(total_mw, 0.0)
    return mw * (total_mw / mw.sum()) if mw.sum() > total_mw else mw
