"""From a settlement request to its statements."""

import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction

from contracts.problems import refusal
from contracts.reserve import ProviderReadings, SettlementRequest, SettlementResponse, Window
from contracts.reserve.readings import PERIOD_MINUTES
from solvers.reserve.settlement.delivery import Meter, Notified, Sample, by_period, exact, measure, minute_of
from solvers.reserve.settlement.payment import Account, statement

MAX_LISTED_PERIODS = 250_000
MAX_PERIODS = 10_000_000
MAX_WINDOW_DAYS = 3660


def settle(request: SettlementRequest) -> SettlementResponse:
    """Work out what each provider is owed, and what the operator owes for them all."""
    window_minutes = _window_minutes(request)
    calls, meters = _calls_by_provider(request), _meters(request)
    statements, everyone = [], []
    for contract in request.contracts:
        meter = meters[contract.provider]
        samples = measure(contract, calls[contract.provider], meter)
        account = Account(contract.provider, contract, exact(contract.mw), by_period(samples, meter.step))
        statements.append(statement(account, window_minutes, request))
        everyone += samples
    step = math.lcm(*(meter.step for provider, meter in meters.items() if calls[provider]))
    portfolio = _portfolio(request, everyone, step)
    bill = None if portfolio is None else statement(portfolio, window_minutes, request)
    payments = sum((each.total for each in statements), Decimal("0.00"))
    return SettlementResponse(
        statements=statements,
        provider_payments=payments,
        operator_bill=None if bill is None else bill.total,
        aggregator_margin=None if bill is None else bill.total - payments,
        operator_statement=bill,
    )


def _portfolio(request: SettlementRequest, samples: list[Sample], step: int) -> Account | None:
    """The operator sees one provider, in which one site's excess makes up for another's shortfall."""
    if (terms := request.operator) is None:
        return None
    deliveries = by_period(samples, step)
    for delivery in deliveries.values():
        delivery.base_mw = None
    contracted = sum((exact(contract.mw) for contract in request.contracts), Fraction(0))
    return Account("aggregator", terms, contracted if terms.mw is None else exact(terms.mw), deliveries)


def _window_minutes(request: SettlementRequest) -> dict[int, int]:
    """The minutes inside a window, by the minute at which each period starts."""
    spans = _merged(request.windows)
    length = sum(end - start for start, end in spans)
    if length > MAX_WINDOW_DAYS * 1440:
        raise refusal(f"the windows hold {length // 1440:,} days, above the limit of {MAX_WINDOW_DAYS:,}")
    periods = length // PERIOD_MINUTES * (len(request.contracts) + 1)
    if periods > MAX_PERIODS:
        raise refusal(
            f"the contracts and windows make {periods:,} periods: settle at most {MAX_PERIODS:,} at once"
        )
    if periods > MAX_LISTED_PERIODS and request.periods == "all":
        raise refusal(
            f"the statements would list {periods:,} periods, above the limit of {MAX_LISTED_PERIODS:,}: "
            'set periods to "called" or "none", or settle a shorter time'
        )
    minutes: Counter[int] = Counter()
    for start, end in spans:
        for period in range(start - start % PERIOD_MINUTES, end, PERIOD_MINUTES):
            minutes[period] += min(period + PERIOD_MINUTES, end) - max(period, start)
    return minutes


def _merged(windows: list[Window]) -> list[tuple[int, int]]:
    """Time that two windows share is paid once."""
    spans: list[tuple[int, int]] = []
    for start, end in sorted((minute_of(window.start), minute_of(window.end)) for window in windows):
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return spans


def _calls_by_provider(request: SettlementRequest) -> dict[str, list[Notified]]:
    calls: dict[str, list[Notified]] = {contract.provider: [] for contract in request.contracts}
    for number, event in enumerate(request.events):
        for call in event.calls:
            if call.provider not in calls:
                raise refusal(f"events[{number}] calls provider {call.provider!r}, which has no contract")
            calls[call.provider].append(Notified(minute_of(event.notified_at), call))
    return calls


def _meters(request: SettlementRequest) -> dict[str, Meter]:
    stretches: dict[str, list[ProviderReadings]] = {contract.provider: [] for contract in request.contracts}
    for number, stretch in enumerate(request.readings):
        if stretch.provider not in stretches:
            raise refusal(f"readings[{number}] is for provider {stretch.provider!r}, which has no contract")
        stretches[stretch.provider].append(stretch)
    return {provider: Meter(provider, held) for provider, held in stretches.items()}
