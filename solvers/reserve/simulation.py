"""A made-up year of a campus: its buildings are called at the system's peaks, metered and paid."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from contracts.formats.times import LONDON
from contracts.reserve import (
    AllocationRequest,
    Call,
    Event,
    Offer,
    OperatorContract,
    PaymentContract,
    ProviderReadings,
    SettlementRequest,
    SettlementResponse,
    SimulationRequest,
    Window,
)
from solvers.reserve.allocation import allocate
from solvers.reserve.settlement import settle

FIRST_DAY = date(2018, 1, 1)
SUMMER = (date(2018, 3, 26), date(2018, 10, 29))
# The peak hours of the paper's case study, as minutes from midnight.
WINTER_PEAKS = ((540, 630), (1080, 1230))
SUMMER_PEAKS = ((630, 780), (1170, 1260))
NOTICE = timedelta(minutes=20)
READINGS_BEFORE = 4
OPERATOR = OperatorContract(availability_price=Decimal(5), utilisation_price=Decimal(180))


class _Building(NamedTuple):
    contract: PaymentContract
    reliability: float  # The chance that it answers a call properly.


def simulate(request: SimulationRequest) -> SettlementResponse:
    """Settle the year that `simulated_year` makes."""
    return settle(simulated_year(request))


def simulated_year(request: SimulationRequest) -> SettlementRequest:
    """Draw providers and events, allocate each event, and meter what the providers then do."""
    random = np.random.default_rng(request.seed)
    buildings = {building.contract.provider: building for building in _buildings(request.providers, random)}
    contracts = [building.contract for building in buildings.values()]
    days = [_peaks(FIRST_DAY + timedelta(days=day)) for day in range(365)]
    events, readings = [], []
    for day in np.sort(random.choice(len(days), request.events, replace=False)):
        events.append(_event(days[day][random.integers(2)], contracts, random))
        readings += [_metered(call, buildings[call.provider], random) for call in events[-1].calls]
    return SettlementRequest(
        rules=request.rules,
        contracts=contracts,
        operator=OPERATOR,
        windows=[window for day in days for window in day],
        events=events,
        readings=readings,
        periods=request.periods,
    )


def _buildings(count: int, random: np.random.Generator) -> list[_Building]:
    return [
        _Building(
            PaymentContract(
                provider=f"building-{number:02}",
                mw=round(random.uniform(0.05, 0.6), 3),
                availability_price=Decimal(int(random.integers(300, 420))).scaleb(-2),
                utilisation_price=Decimal(int(random.integers(90, 165))),
            ),
            reliability=random.uniform(0.9, 1),
        )
        for number in range(1, count + 1)
    ]


def _peaks(day: date) -> list[Window]:
    midnight = datetime.combine(day, time(), LONDON)
    return [
        Window(start=midnight + timedelta(minutes=start), end=midnight + timedelta(minutes=end))
        for start, end in (SUMMER_PEAKS if SUMMER[0] <= day < SUMMER[1] else WINTER_PEAKS)
    ]


def _event(window: Window, contracts: list[PaymentContract], random: np.random.Generator) -> Event:
    offers = [
        Offer(provider=each.provider, mw=each.mw, min_mw=each.mw / 2, price=float(each.utilisation_price))
        for each in contracts
    ]
    required_mw = round(random.uniform(0.4, 0.9) * sum(offer.mw for offer in offers), 3)
    minutes = 30 * int(random.integers(1, (window.end - window.start) // timedelta(minutes=30) + 1))
    answer = allocate(AllocationRequest(required_mw=required_mw, minutes=minutes, offers=offers))
    calls = [
        Call(provider=each.provider, mw=each.mw, start=window.start, minutes=minutes)
        for each in answer.allocations
    ]
    return Event(notified_at=window.start - NOTICE, calls=calls)


def _metered(call: Call, building: _Building, random: np.random.Generator) -> ProviderReadings:
    """A load that wanders a little, less a response that is usually about right and sometimes poor."""
    load = building.contract.mw * random.normal(1.5, 0.01, READINGS_BEFORE + call.minutes // 30)
    response = random.normal(1.03, 0.03) if random.random() < building.reliability else random.uniform(0, 0.8)
    load[READINGS_BEFORE:] -= response * call.mw
    start = call.start - READINGS_BEFORE * timedelta(minutes=30)
    return ProviderReadings(provider=call.provider, start=start, mw=load.round(4).tolist())
