"""What one provider delivered against its base load, in exact fractions. Minutes are counted from 1970."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from contracts.problems import ProblemError, refusal
from contracts.reserve import Call, PaymentContract, ProviderReadings, Window
from contracts.reserve.readings import PERIOD_MINUTES

BASE_READINGS = 4


def exact(number: float) -> Fraction:
    """The decimal that was written, and not the binary fraction nearest to it."""
    return Fraction(repr(number))


def minute_of(time: datetime) -> int:
    return int(time.timestamp() // 60)


def time_of(minute: int) -> datetime:
    return datetime.fromtimestamp(60 * minute, UTC)


class Notified(NamedTuple):
    """A call, and the minute in which its provider was told."""

    minute: int
    call: Call


class Sample(NamedTuple):
    """The part of one call that falls within one reading."""

    start: int  # The reading's.
    base_mw: Fraction
    instructed_mwh: Fraction
    delivered_mwh: Fraction


@dataclass
class Delivery:
    """One settlement period's calls."""

    instructed_mwh: Fraction = Fraction(0)
    delivered_mwh: Fraction = Fraction(0)
    capped_by_sample_mwh: Fraction = Fraction(0)
    base_mw: Fraction | None = None


class Meter:
    """One provider's readings, from however many stretches."""

    def __init__(self, provider: str, stretches: list[ProviderReadings]) -> None:
        self.provider, self._stretches = provider, sorted(stretches, key=lambda stretch: stretch.start)
        self._starts = [minute_of(stretch.start) for stretch in self._stretches]
        if len({stretch.step_minutes for stretch in stretches}) > 1:
            raise self.fault("has readings at more than one step_minutes: use one")
        self.step = stretches[0].step_minutes if stretches else PERIOD_MINUTES
        for stretch, following in zip(self._stretches, self._starts[1:], strict=False):
            if minute_of(stretch.start) + self.step * len(stretch.mw) > following:
                raise self.fault(f"has two readings for {time_of(following).isoformat()}: keep one")

    def mw(self, minute: int, needed_for: str) -> Fraction:
        stretch = bisect_right(self._starts, minute) - 1
        if stretch >= 0:
            readings, index = self._stretches[stretch].mw, (minute - self._starts[stretch]) // self.step
            if index < len(readings) and (mw := readings[index]) is not None:
                return exact(mw)
        raise self.fault(f"has no reading from {time_of(minute).isoformat()}, which {needed_for} needs")

    def fault(self, cause: str) -> ProblemError:
        return refusal(f"provider {self.provider!r} {cause}")


def measure(
    contract: PaymentContract, calls: list[Notified], meter: Meter, earlier: list[Window]
) -> list[Sample]:
    """The change from base load in each reading that a call touches. `earlier` calls are already settled."""
    calls = sorted(calls, key=lambda notified: notified.call.start)
    _check(contract, [notified.call for notified in calls], meter)
    asked = [_instructed_mwh(notified.call, meter.step) for notified in calls]
    asked_in_all: defaultdict[int, Fraction] = defaultdict(Fraction)
    for energies in asked:
        for start, mwh in energies.items():
            asked_in_all[start] += mwh
    disturbed = set(asked_in_all).union(
        *(_readings_in(minute_of(w.start), minute_of(w.end), meter.step) for w in earlier)
    )
    samples, sign = [], 1 if contract.direction == "reduce" else -1
    for (minute, call), energies in zip(calls, asked, strict=True):
        which = f"its call at {call.start.isoformat()}"
        before = _base_readings(minute, meter.step, disturbed)
        base_mw = sum((meter.mw(start, f"the base load of {which}") for start in before), Fraction(0)) / len(
            before
        )
        for start, mwh in energies.items():
            change_mwh = sign * (base_mw - meter.mw(start, which)) * meter.step / 60
            # Two calls within one reading share it, in proportion to what each asked.
            samples.append(Sample(start, base_mw, mwh, change_mwh * mwh / asked_in_all[start]))
    return samples


def by_period(samples: list[Sample], step: int) -> dict[int, Delivery]:
    """Add samples up by the minute at which their period starts, capping each `step` minutes on its own."""
    steps: defaultdict[int, Delivery] = defaultdict(Delivery)
    for sample in samples:
        part = steps[sample.start - sample.start % step]
        part.instructed_mwh += sample.instructed_mwh
        part.delivered_mwh += sample.delivered_mwh
        part.base_mw = sample.base_mw
    periods: defaultdict[int, Delivery] = defaultdict(Delivery)
    for start, part in steps.items():
        period = periods[start - start % PERIOD_MINUTES]
        period.instructed_mwh += part.instructed_mwh
        period.delivered_mwh += part.delivered_mwh
        period.capped_by_sample_mwh += min(max(part.delivered_mwh, Fraction(0)), part.instructed_mwh)
        period.base_mw = part.base_mw
    return dict(periods)


def _check(contract: PaymentContract, calls: list[Call], meter: Meter) -> None:
    for call in calls:
        if call.mw > contract.mw:
            raise meter.fault(
                f"is called for {call.mw:g} MW at {call.start.isoformat()}, "
                f"above its contract of {contract.mw:g} MW"
            )
    for call, following in pairwise(calls):
        if minute_of(call.start) + call.minutes > minute_of(following.start):
            raise meter.fault(
                f"has two calls at {following.start.isoformat()}: end one before the next begins"
            )


def _readings_in(start: int, end: int, step: int) -> range:
    return range(start - start % step, end, step)


def _instructed_mwh(call: Call, step: int) -> dict[int, Fraction]:
    start, mw = minute_of(call.start), exact(call.mw)
    end = start + call.minutes
    readings = _readings_in(start, end, step)
    return {reading: mw * (min(reading + step, end) - max(reading, start)) / 60 for reading in readings}


def _base_readings(notified: int, step: int, called: set[int]) -> list[int]:
    """The reading at notification and the three before, passing over any that a call has disturbed."""
    starts: list[int] = []
    start = notified - notified % step
    while len(starts) < BASE_READINGS:
        if start not in called:
            starts.append(start)
        start -= step
    return starts
