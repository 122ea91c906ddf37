"""A request's JSON, kept the same from release to release, since an Idempotency-Key is tied to its digest.

The fields of the first release are always written, in their first order. A later one is written only when
it is not at its default. So never add to these lists.
"""

from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from contracts.dispatch import DispatchRequest
from contracts.reserve import ConsultationRequest

_CONSULTATION = "required_mw minutes start start_in_minutes reply_by reply_in_s analysis_s providers"
_PROVIDER = """provider mw price min_mw all_or_nothing response_minutes max_minutes recovery_minutes
    rested_minutes calls_left webhook_url webhook_secret"""
_DISPATCH = "start minutes requirement zone units options"
_OPTIONS = "deadline_s gap actions ramps ramp_cost imbalance_price method solver warm_start explain"
_UNIT = """id physical_notification committed_level export_limit import_limit stable_export_limit
    stable_import_limit ramp_up ramp_down notice_to_offer notice_to_bid notice_to_deviate_from_zero
    min_flat_top min_zero_time min_non_zero_time max_offer_mwh max_bid_mwh max_delivery_period
    all_or_nothing closed prices"""


def consultation_json(request: ConsultationRequest) -> bytes:
    """What the service digests."""
    given = request.model_dump(mode="json", exclude_defaults=True)
    providers = zip(request.providers, given["providers"], strict=True)
    given["providers"] = [_completed(*provider, _PROVIDER) for provider in providers]
    return to_json(_completed(request, given, _CONSULTATION))


def dispatch_json(request: DispatchRequest) -> bytes:
    """What the client sends, which the service digests byte for byte."""
    given = request.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude_none=True)
    units = zip(request.units, given["units"], strict=True)
    given["units"] = [_without_nulls(_completed(*unit, _UNIT)) for unit in units]
    given["options"] = _without_nulls(_completed(request.options, given.get("options", {}), _OPTIONS))
    return to_json(_without_nulls(_completed(request, given, _DISPATCH)))


def _completed(model: BaseModel, given: dict[str, Any], first_fields: str) -> dict[str, Any]:
    return {name: getattr(model, name) for name in first_fields.split()} | given


def _without_nulls(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
