"""Dispatching a fleet, from arrays or from a request."""

import numpy as np
from numpy.typing import ArrayLike

from contracts.problems import refusal
from contracts.storage import POLICIES, Policy, StorageDispatchRequest, StorageDispatchResponse
from contracts.storage.device import MAX_MW, MAX_STEP_HOURS, MIN_STEP_HOURS
from contracts.storage.dispatch import MAX_DEVICE_STEPS, MAX_FORESEEN_DEVICE_STEPS, MAX_LISTED_DEVICE_STEPS
from solvers.arrays import Floats
from solvers.storage.fleet import Fleet, checked
from solvers.storage.foresight import Series, foresee
from solvers.storage.policies import ROUNDING, Rules, Steps, run_steps
from solvers.storage.sharing import room_for


class Dispatcher:
    """One fleet under one policy, with the working space to run it many times over the same steps."""

    def __init__(
        self, fleet: Fleet, hours: Floats, policy: Policy, efficiency: float, by_device: bool
    ) -> None:
        devices, steps = len(fleet.power_mw), len(hours)
        self._fleet, self._hours = fleet, hours
        self._rules = Rules(POLICIES.index(policy), float(efficiency))
        self._claims = room_for(max(devices, steps))
        self._spare = np.empty((2, max(devices, steps)))
        self._steps = Steps(np.zeros((steps if by_device else 1, devices)), *np.empty((4, steps)))

    def run(self, request_mw: Floats) -> tuple[Steps, Fleet]:
        """Start from the fleet as it was given. The next run overwrites the steps returned."""
        fleet = self._fleet._replace(energy_mwh=self._fleet.energy_mwh.copy())
        run_steps(fleet, self._rules, request_mw, self._hours, self._claims, self._spare, self._steps)
        return self._steps, fleet


def follow(
    fleet: Fleet,
    request_mw: ArrayLike,
    step_hours: ArrayLike,
    policy: Policy = "optimal",
    efficiency: float = 1.0,
    *,
    by_device: bool = True,
) -> tuple[Steps, Fleet]:
    """Dispatch on arrays: what the fleet does in each step, and the fleet afterwards.

    Without `by_device`, `power_mw` is working space and memory does not grow with devices times steps.

    >>> steps, after = follow(Fleet.from_arrays([2, 4], [8, 12]), [4], 1)
    >>> steps.power_mw.round(9).tolist(), after.energy_mwh.round(9).tolist()
    ([[2.0, 2.0]], [6.0, 10.0])
    """
    if policy not in POLICIES:
        raise refusal(f"policy is {policy!r}: choose from {', '.join(POLICIES)}.")
    if not 0 < efficiency <= 1:
        raise refusal(f"efficiency is {efficiency}: it must be above 0 and at most 1.")
    wanted_mw = checked("request_mw", request_mw, np.size(request_mw), -MAX_MW, MAX_MW)
    hours = checked("step_hours", step_hours, len(wanted_mw), MIN_STEP_HOURS, MAX_STEP_HOURS)
    return Dispatcher(fleet, hours, policy, efficiency, by_device).run(wanted_mw)


def dispatch(request: StorageDispatchRequest) -> StorageDispatchResponse:
    """Share each step's request among the devices."""
    _refuse_if_oversized(request)
    listed = not request.totals_only
    fleet, policy = Fleet.from_devices(request.devices), request.policy
    rule = "optimal" if policy == "foresight" else policy
    steps, after = follow(
        fleet, request.request_mw, request.step_hours, rule, request.efficiency, by_device=listed
    )
    greedy_mwh = None
    if policy == "foresight":
        greedy_mwh = _unserved_mwh(steps, request)
        steps, after = _improved(fleet, request, greedy_mwh) or (steps, after)
    total_mwh = steps.total_mw * request.step_hours
    return StorageDispatchResponse(
        policy=request.policy,
        unserved_mwh=_unserved_mwh(steps, request),
        greedy_unserved_mwh=greedy_mwh,
        served_mwh=total_mwh[total_mwh > 0].sum(),
        charged_mwh=abs(total_mwh[total_mwh < 0].sum()),
        unserved_mw=steps.unserved_mw.tolist(),
        total_mw=steps.total_mw.tolist(),
        stored_mwh=steps.stored_mwh.tolist(),
        level_hours=steps.level_hours.tolist() if request.policy in ("optimal", "peak_shaving") else None,
        power_mw=steps.power_mw.tolist() if listed else None,
        devices=after.to_devices([d.id for d in request.devices]) if listed or request.keep_state else None,
    )


def _unserved_mwh(steps: Steps, request: StorageDispatchRequest) -> float:
    return float((steps.unserved_mw * request.step_hours).sum())


def _improved(fleet: Fleet, request: StorageDispatchRequest, greedy_mwh: float) -> tuple[Steps, Fleet] | None:
    """The dispatch with foresight, or None if the greedy one is as good."""
    recharges = request.cross_charging or min(request.request_mw) < 0
    if not (greedy_mwh and recharges and request.devices):
        return None
    request_mw = np.array(request.request_mw, float)
    series = Series(request_mw, np.full(len(request_mw), request.step_hours, float), request.efficiency)
    steps, after = foresee(fleet, series, cross_charging=request.cross_charging)
    return (steps, after) if _unserved_mwh(steps, request) < greedy_mwh * (1 - ROUNDING) else None


def _refuse_if_oversized(request: StorageDispatchRequest) -> None:
    devices, steps = len(request.devices), len(request.request_mw)
    size = f"{devices:,} devices over {steps:,} steps are {devices * steps:,} device-steps"
    if request.policy == "foresight" and devices * steps > MAX_FORESEEN_DEVICE_STEPS:
        raise refusal(
            f'{size}, past the limit of {MAX_FORESEEN_DEVICE_STEPS:,} for policy "foresight". Merge like '
            "devices, send fewer steps, or choose another policy.",
            title="Job too large",
        )
    if devices * steps > MAX_DEVICE_STEPS:
        raise refusal(
            f"{size}, past the limit of {MAX_DEVICE_STEPS:,}. Send the series in parts, each with the "
            "devices that the last returned.",
            title="Job too large",
        )
    if devices * steps > MAX_LISTED_DEVICE_STEPS and not request.totals_only:
        raise refusal(
            f"{size}, past the limit of {MAX_LISTED_DEVICE_STEPS:,} that a reply can list. Set totals_only, "
            "or send fewer steps.",
            title="Job too large",
        )
