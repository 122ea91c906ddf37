"""What a fleet can meet and why it falls short, from its capacity curve."""

import numpy as np

from contracts.storage import Capability, CapabilityRequest, CapabilityResponse, FleetComparison, Shortage
from solvers.storage.curves import EpCurve, capacity_curve, transform
from solvers.storage.fleet import Fleet
from solvers.storage.policies import ROUNDING

THINNED_CORNERS = 500
RECHARGE_IGNORED = (
    "Negative steps count as 0 MW: the curves allow for no recharging, so a dispatch may leave less "
    "unserved than the gap."
)


def capability(request: CapabilityRequest) -> CapabilityResponse:
    """Set the request's E-p transform against the capacity curve of one fleet, or of two."""
    request_mw = np.array(request.request_mw, float)
    wanted = transform(request_mw, np.full(len(request_mw), request.step_hours, float))
    corners = THINNED_CORNERS if request.totals_only else None
    fleet = capacity_curve(Fleet.from_devices(request.devices))
    comparison = None
    if request.other_devices is not None:
        other = capacity_curve(Fleet.from_devices(request.other_devices))
        comparison = _compare(fleet, other, _assess(other, wanted, corners))
    return CapabilityResponse(
        **dict(_assess(fleet, wanted, corners)),
        request_peak_mw=wanted.peak_mw,
        request_energy_mwh=wanted.total_mwh,
        request_curve=wanted.to_contract(corners),
        comparison=comparison,
        warnings=[RECHARGE_IGNORED] if (request_mw < 0).any() else [],
    )


def _assess(fleet: EpCurve, wanted: EpCurve, corners: int | None) -> Capability:
    gap_mwh, gap_at_mw = wanted.lead_over(fleet)
    as_one_device = EpCurve(fleet.power_mw[[0, -1]], fleet.energy_mwh[[0, -1]])
    falls_short, reason = _shortage(fleet, wanted) if gap_mwh else ("none", "The fleet can meet the request.")
    return Capability(
        feasible=not gap_mwh,
        max_energy_gap_mwh=gap_mwh,
        gap_at_mw=gap_at_mw if gap_mwh else None,
        peak_shaving_level_mw=wanted.level_under(gap_mwh),
        falls_short=falls_short,
        reason=reason,
        mix_gap_mwh=gap_mwh - wanted.lead_over(as_one_device)[0],
        fleet_power_mw=fleet.peak_mw,
        fleet_energy_mwh=fleet.total_mwh,
        capacity_curve=fleet.to_contract(corners),
    )


def _shortage(fleet: EpCurve, wanted: EpCurve) -> tuple[Shortage, str]:
    """Why a request with a gap cannot be met."""
    power = f"peaks at {wanted.peak_mw:,.7g} MW against the fleet's {fleet.peak_mw:,.7g} MW"
    energy = f"needs {wanted.total_mwh:,.7g} MWh against the fleet's {fleet.total_mwh:,.7g} MWh"
    lacks_power = wanted.peak_mw > fleet.peak_mw * (1 + ROUNDING)
    lacks_energy = wanted.total_mwh > fleet.total_mwh * (1 + ROUNDING)
    if lacks_power and lacks_energy:
        return "power_and_energy", f"The request {power}, and {energy}."
    if lacks_power:
        return "power", f"The request {power}."
    if lacks_energy:
        return "energy", f"The request {energy}."
    gap_mwh, mw = wanted.lead_over(fleet)
    held_mwh = float(fleet.energy_above(mw))
    return "mix", (
        f"The fleet has the power and the energy, but not in the same devices: above {mw:,.7g} MW the "
        f"request needs {held_mwh + gap_mwh:,.7g} MWh, and the shorter-lived devices that must give it hold "
        f"{held_mwh:,.7g} MWh."
    )


def _compare(fleet: EpCurve, other: EpCurve, assessment: Capability) -> FleetComparison:
    lead_mwh, other_lead_mwh = fleet.lead_over(other)[0], other.lead_over(fleet)[0]
    return FleetComparison(
        stronger=("neither" if other_lead_mwh else "devices")
        if lead_mwh
        else ("other_devices" if other_lead_mwh else "equal"),
        lead_mwh=lead_mwh,
        other_lead_mwh=other_lead_mwh,
        other=assessment,
    )
