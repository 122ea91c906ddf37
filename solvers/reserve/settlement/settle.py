"""From a settlement request to its statements."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from operator import itemgetter

from contracts.problems import refusal
from contracts.reserve import (
    Call,
    EarlierSettlement,
    PaymentTerms,
    ProviderReadings,
    SettlementRequest,
    SettlementResponse,
    Standing,
    Statement,
    Window,
)
from contracts.reserve.readings import PERIOD_MINUTES
from solvers.reserve.settlement.consulted import restated
from solvers.reserve.settlement.delivery import (
    Delivery,
    Meter,
    Notified,
    Sample,
    by_period,
    exact,
    measure,
    minute_of,
)
from solvers.reserve.settlement.payment import Account, statement
from solvers.reserve.settlement.year import check_follows, standing_after, year_tests

MAX_LISTED_PERIODS = 250_000
MAX_PERIODS = 10_000_000
MAX_WINDOW_DAYS = 3660

Span = tuple[int, int]  # From one minute until another.


def settle(request: SettlementRequest) -> SettlementResponse:
    """Work out what each provider is owed, and what the operator owes for them all."""
    request, warnings = restated(request)
    spans = _merged(request.windows)
    window_minutes = _window_minutes(spans, request)
    calls, meters = _calls_by_provider(request), _meters(request)
    earlier = request.after or EarlierSettlement(standings=[])
    standings = {standing.provider: standing for standing in earlier.standings}

    def close(account: Account, own_calls: list[Call]) -> tuple[Statement, Standing]:
        check_follows(account, window_minutes)
        priced, failed = statement(account, window_minutes, request)
        standing = standing_after(account, priced, failed, window_minutes, own_calls)
        priced.year = year_tests(standing)
        return priced, standing

    statements, everyone = [], []
    for contract in request.contracts:
        name, meter = contract.provider, meters[contract.provider]
        before = standings.get(name) or Standing(provider=name, failures=contract.earlier_failures)
        samples = measure(contract, calls[name], meter, before.recent_calls)
        deliveries, out = by_period(samples, meter.step), _unavailable_minutes(contract, spans)
        account = Account(before, contract, exact(contract.mw), deliveries, out)
        priced, standings[name] = close(account, [notified.call for notified in calls[name]])
        statements.append(priced)
        everyone += samples
    bill, own = None, earlier.operator_standing
    if terms := request.operator:
        step = math.lcm(*(meter.step for provider, meter in meters.items() if calls[provider]))
        before = own or Standing(provider="aggregator", failures=terms.earlier_failures)
        contracted = sum((exact(contract.mw) for contract in request.contracts), Fraction(0))
        mw = contracted if terms.mw is None else exact(terms.mw)
        bill, own = close(
            Account(before, terms, mw, _pooled(everyone, step), _unavailable_minutes(terms, spans)), []
        )
    payments = sum((each.total for each in statements), Decimal("0.00"))
    return SettlementResponse(
        statements=statements,
        provider_payments=payments,
        operator_bill=None if bill is None else bill.total,
        aggregator_margin=None if bill is None else bill.total - payments,
        operator_statement=bill,
        standings=list(standings.values()),
        operator_standing=own,
        warnings=warnings,
    )


def _pooled(samples: list[Sample], step: int) -> dict[int, Delivery]:
    """The operator sees one provider, in which one site's excess makes up for another's shortfall."""
    deliveries = by_period(samples, step)
    for delivery in deliveries.values():
        delivery.base_mw = None
    return deliveries


def _window_minutes(spans: list[Span], request: SettlementRequest) -> dict[int, int]:
    """The minutes inside a window, by the minute at which each period starts."""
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
    return _minutes_by_period(spans)


def _unavailable_minutes(terms: PaymentTerms, spans: list[Span]) -> dict[int, int]:
    """The same for the part of the windows in which a contract was out of service."""
    overlaps = []
    for start, end in _merged(terms.unavailable):
        first, last = (
            bisect_right(spans, start, key=itemgetter(1)),
            bisect_left(spans, end, key=itemgetter(0)),
        )
        overlaps += [(max(start, opens), min(end, closes)) for opens, closes in spans[first:last]]
    return _minutes_by_period(overlaps)


def _minutes_by_period(spans: list[Span]) -> dict[int, int]:
    minutes: Counter[int] = Counter()
    for start, end in spans:
        for period in range(start - start % PERIOD_MINUTES, end, PERIOD_MINUTES):
            minutes[period] += min(period + PERIOD_MINUTES, end) - max(period, start)
    return dict(minutes)


def _merged(windows: list[Window]) -> list[Span]:
    """Time that two windows share is paid once."""
    spans: list[Span] = []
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
