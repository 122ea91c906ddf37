"""A settlement's request, put together from the files that a chain of events leaves."""

from collections.abc import Sequence
from typing import Any

from contracts.formats.meters.names import MeterNames, spelling, spellings
from contracts.formats.source import Source, quoted
from contracts.formats.text import read_json
from contracts.problems import ProblemError, refusal
from contracts.reserve import DecidedConsultation, EarlierSettlement, MeterExport, SettlementRequest
from contracts.validation import Model, validate


def read_settlement(
    documents: Sequence[Source], after: Source | None = None, availability_price: str | None = None
) -> SettlementRequest:
    """From decided consultations and at most one request. The price is for providers that have no terms."""
    consultations, requests = [], []
    for source in documents:
        if isinstance(fields := read_json(source), dict) and "state" in fields:
            consultations.append(_validated(DecidedConsultation, fields, source))
        else:
            requests.append((source, fields))
    if len(requests) > 1:
        raise refusal(
            f"Neither {requests[0][0].name} nor {requests[1][0].name} is a consultation: give one request."
        )
    fields = requests[0][1] if requests else {}
    if isinstance(fields, dict):
        terms = [] if availability_price is None else [{"availability_price": availability_price}]
        for name, more in (("consultations", consultations), ("terms", terms)):
            if more and isinstance(own := fields.get(name) or [], list):
                fields[name] = [*own, *more]
        if after:
            fields["after"] = _validated(EarlierSettlement, read_json(after), after)
    return validate(SettlementRequest, fields)


def read_consultation(source: Source) -> DecidedConsultation:
    return _validated(DecidedConsultation, read_json(source), source)


def with_export(request: SettlementRequest, called: list[str], export: MeterExport) -> SettlementRequest:
    """The request with the readings of those `called`, for whom the export's meters are named."""
    if request.readings:
        raise refusal("The request has readings of its own: leave out either those or the meter export.")
    meters = {meter.name: meter.readings for meter in export.meters}
    owned = _meter_of_each(request, called, MeterNames(meters))
    readings = [{"provider": provider, **dict(meters[meter])} for provider, meter in owned.items()]
    return validate(SettlementRequest, dict(request) | {"readings": readings})


def _meter_of_each(request: SettlementRequest, called: list[str], names: MeterNames) -> dict[str, str]:
    """Part of a meter's name may find it, but "mill" must not be paid on the readings of "old mill"."""
    offers = [each.contract for consultation in request.consultations for each in consultation.providers]
    everyone = [each.provider for each in offers] + [each.provider for each in request.contracts]
    by_spelling, owners = {spelling(provider): provider for provider in everyone}, dict[str, str]()
    for provider in called:
        (meter,) = names.matching(provider)
        own = spellings(meter)
        namesakes = [] if spelling(provider) in own else [by_spelling.get(each) for each in own]
        if other := next(filter(None, [owners.get(meter), *namesakes]), None):
            raise refusal(
                f"Meter {quoted(meter)} could be that of {quoted(provider)} or of {quoted(other)}: give "
                "each provider that was called a meter of its own name."
            )
        owners[meter] = provider
    return {provider: meter for meter, provider in owners.items()}


def _validated(model: type[Model], fields: Any, source: Source) -> Model:
    try:
        return validate(model, fields)
    except ProblemError as error:
        error.problem.title += f" in {source.name}"
        raise
