"""What workers do with uploads: read them, and hand the result to a solver."""

from datetime import datetime

from contracts.formats import Source
from contracts.formats.meters import read_meters, total_demand
from contracts.formats.reserve import read_call_times, read_offers
from contracts.problems import refusal
from contracts.reserve import MeterCapacityResponse, MeterExport, MeterHints, OfferList, SiteTerms
from contracts.validation import Model
from solvers.reserve import size_contract


def vetted(contract: Model) -> Model:
    """Having been parsed on its way here, it is within its limits."""
    return contract


def meters(source: Source, hints: MeterHints) -> MeterExport:
    return read_meters(source, hints)


def offers(source: Source) -> OfferList:
    return OfferList(offers=read_offers(source), warnings=source.warnings)


def call_times_in(calls: Source, stated: object) -> list[datetime]:
    """`stated` is the request's own `call_times`, which a file may not replace."""
    if stated is not None:
        raise refusal("Give the calls as a file or as call_times, and not both.")
    return read_call_times(calls)


def capacity_from_meter(
    source: Source, hints: MeterHints, terms: SiteTerms, calls: Source | None
) -> MeterCapacityResponse:
    return capacity_from_export(read_meters(source, hints, one_site=True), terms, calls)


def capacity_from_export(
    export: MeterExport, terms: SiteTerms, calls: Source | None
) -> MeterCapacityResponse:
    """Size the contract of the site whose demand is the sum of the export's meters."""
    if calls:
        terms = terms.model_copy(update={"call_times": call_times_in(calls, terms.call_times)})
    sized = size_contract(terms.with_readings(total_demand(export.meters)))
    sized.warnings = [*export.warnings, *(calls.warnings if calls else []), *sized.warnings]
    summaries = [meter.summary() for meter in export.meters]
    return MeterCapacityResponse(**dict(sized), findings=export.findings, meters=summaries)
