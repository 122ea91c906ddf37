"""An adequacy study: size it, shift demand, simulate, and say how far to trust the result."""

import math
from collections.abc import Callable, Iterator

from contracts.problems import refusal
from contracts.storage import AdequacyRequest, AdequacyResponse, Convolution, Estimate, Policy
from solvers.storage.convolution import OutageTable
from solvers.storage.fleet import Fleet
from solvers.storage.simulation import Simulation
from solvers.storage.system import System

MAX_PAIRED_STEPS = 100_000_000
MAX_SIMULATED_STEPS = 2_000_000_000
MAX_SPELLS = 2_000_000_000
MAX_DISPATCHED_DEVICE_STEPS = 2_000_000_000
FEW_YEARS = 30  # With fewer years that fall short, the mean is too far from normal to trust its interval.
PROGRESS_REPORTS = 100


def adequacy(
    request: AdequacyRequest, progress: Callable[[int, int], None] | None = None
) -> AdequacyResponse:
    """Estimate LOLE and EENS with and without the fleet. `progress` hears the years done, and in all."""
    system, fleet = System.from_request(request), Fleet.from_devices(request.devices, request.fleet_scale)
    policies: list[Policy] = list(dict.fromkeys(["optimal", *request.policies]))
    _refuse_if_too_long(system, request.years)
    table = OutageTable(system)
    target = request.target_lole_hours
    shift_mw = table.shift_for(target) if target else request.demand_shift_mw or 0.0
    convolution = table.risk(shift_mw)
    _refuse_if_too_busy(request, fleet, len(policies), convolution)

    simulation = Simulation(request, system._replace(demand_mw=system.demand_mw + shift_mw), fleet, policies)
    for done in range(1, request.years + 1):
        simulation.run_year()
        if progress and (done % math.ceil(request.years / PROGRESS_REPORTS) == 0 or done == request.years):
            progress(done, request.years)

    by_policy, no_storage = simulation.risks()
    firm, power_mw = simulation.equivalent_firm_capacity(), float(fleet.power_mw.sum())
    return AdequacyResponse(
        years=request.years,
        seed=request.seed,
        confidence=request.confidence,
        demand_shift_mw=shift_mw,
        policies=by_policy,
        no_storage=no_storage,
        convolution=convolution,
        fleet_power_mw=power_mw,
        fleet_capacity_mwh=fleet.capacity_mwh.sum(),
        equivalent_firm_capacity_mw=firm,
        derating_factor=Estimate(**{end: mw / power_mw for end, mw in firm}) if firm else None,
        firm_curve=simulation.firm_curve(),
        shortfall_events=simulation.events,
        full_at_event_share=simulation.events_begun_full / simulation.events if simulation.events else None,
        warnings=list(_warnings(request, simulation, convolution, table.grid_mw)),
    )


def _refuse_above(limit: int, size: float, what: str, fix: str) -> None:
    if size > limit:
        raise refusal(
            f"The study has {size:,.0f} {what}, past the limit of {limit:,}. {fix}.", title="Job too large"
        )


def _refuse_if_too_long(system: System, years: int) -> None:
    steps = system.demand_mw.shape[1]
    spells = years * (1 + 2 * steps * system.units.availability * system.units.fail_chance).sum()
    _refuse_above(
        MAX_PAIRED_STEPS,
        system.demand_mw.size * len(system.wind_mw),
        "steps in its pairs of demand and wind years",
        "Send fewer years of either, or longer steps",
    )
    _refuse_above(MAX_SIMULATED_STEPS, years * steps, "steps to simulate", "Simulate fewer years")
    _refuse_above(
        MAX_SPELLS,
        spells,
        "spells in and out of service to draw",
        "Simulate fewer years, or check mtbf_hours",
    )


def _refuse_if_too_busy(request: AdequacyRequest, fleet: Fleet, policies: int, risk: Convolution) -> None:
    """Devices are visited in each step of shortfall, and in the steps that the slowest takes to refill."""
    charging = fleet.charge_mw > 0
    stored_a_step = (fleet.charge_mw * request.efficiency * request.step_hours)[charging].clip(min=1e-100)
    steps_to_fill = ((fleet.capacity_mwh - fleet.energy_mwh)[charging] / stored_a_step).max(initial=0)
    steps_to_undo_one = (fleet.power_mw[charging] * request.step_hours / stored_a_step).max(initial=0)
    busy_steps = steps_to_fill + risk.lole_hours / request.step_hours * (1 + steps_to_undo_one)
    _refuse_above(
        MAX_DISPATCHED_DEVICE_STEPS,
        request.years * policies * len(request.devices) * min(busy_steps, len(request.demand_mw[0])),
        f"device-steps to dispatch, at a LOLE of {risk.lole_hours:,.2f} hours without storage",
        "Simulate fewer years or policies, merge like devices, or set target_lole_hours",
    )


def _warnings(request: AdequacyRequest, run: Simulation, risk: Convolution, grid_mw: float) -> Iterator[str]:
    if not risk.exact:
        yield f"The convolution spreads each generator's size over a grid of {grid_mw:.3g} MW."
    if request.target_lole_hours and risk.lole_hours < 0.99 * request.target_lole_hours:
        yield f"The LOLE jumps from {risk.lole_hours:.3g} hours to above the target, so demand stops there."
    if not run.years_short:
        yield "No simulated year fell short, even without storage. Simulate more, or set a target LOLE."
    elif not run.years_short_with_fleet:
        yield "The fleet met every simulated shortfall, so its firm capacity may be well above the estimate."
    elif run.years_short_with_fleet < FEW_YEARS:
        yield (
            f"Only {run.years_short_with_fleet} of the simulated years fell short with the fleet, too few "
            "for the intervals to be trusted. Simulate more years."
        )
