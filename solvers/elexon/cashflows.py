"""Section T cashflows by unit, settlement period, pair and acceptance."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime

from contracts.elexon import AcceptanceCashflow, CashflowRequest, CashflowResponse, PairCashflow, UnitCashflow
from contracts.formats.times import settlement_period
from solvers.elexon.ledger import Entry, Settled, settle
from solvers.settlement import Band


def cashflow(request: CashflowRequest) -> CashflowResponse:
    """What each acceptance is paid, in continuous time, with offers and bids never netted."""
    start = request.start.timestamp() if request.start else -math.inf
    end = request.end.timestamp() if request.end else math.inf
    units, warnings, all_entries = [], [], []
    for unit in request.units:
        settled = list(settle(unit, start, end))
        entries = [entry for each in settled for entry in each.entries]
        pairs, acceptances = _by_pair(entries), _by_acceptance(settled)
        units.append(UnitCashflow(unit=unit.id, pairs=pairs, acceptances=acceptances, **totals(entries)))
        all_entries += entries
        if unpriced_mwh := sum(abs(entry.mwh) for entry in entries if not entry.band.submitted):
            warnings.append(f"{unit.id!r}: {unpriced_mwh:.3f} MWh lies in no submitted band, so is paid £0")
    return CashflowResponse(units=units, warnings=warnings, **totals(all_entries))


def totals(entries: Sequence[Entry]) -> dict[str, float]:
    """Rounded only here, so a total may differ by a penny from the sum of its parts."""
    offers, bids = [e for e in entries if e.mwh > 0], [e for e in entries if e.mwh < 0]
    return {
        "offer_mwh": round(math.fsum(entry.mwh for entry in offers), 6),
        "bid_mwh": round(math.fsum(-entry.mwh for entry in bids), 6),
        "offer_cashflow": _pounds(offers),
        "bid_cashflow": _pounds(bids),
        "cashflow": _pounds(entries),
    }


def _pounds(entries: Sequence[Entry]) -> float:
    return round(math.fsum(entry.cashflow for entry in entries), 2) + 0.0  # Adding 0.0 clears a −0.0.


def _by_pair(entries: list[Entry]) -> list[PairCashflow]:
    groups: dict[tuple[float, Band], list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.period_start, entry.band].append(entry)
    rows = []
    for (period_start, band), group in sorted(groups.items()):
        start = datetime.fromtimestamp(period_start, UTC)
        day, period = settlement_period(start)
        rows.append(
            PairCashflow(
                settlement_date=day,
                settlement_period=period,
                start=start,
                pair=band.pair,
                submitted=band.submitted,
                offer_price=band.offer,
                bid_price=band.bid,
                **totals(group),
            )
        )
    return rows


def _by_acceptance(settled: list[Settled]) -> list[AcceptanceCashflow]:
    return [
        AcceptanceCashflow(
            number=each.number,
            issued_at=each.acceptance.issued_at,
            system_flagged=each.acceptance.system_flagged,
            **totals(each.entries),
        )
        for each in settled
    ]
