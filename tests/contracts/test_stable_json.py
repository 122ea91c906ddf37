"""The digests here were taken at commit f356ab1."""

from hashlib import sha256

import pytest
from pydantic import Field

from contracts.dispatch import DispatchRequest, Options, Unit
from contracts.reserve import ConsultationRequest, ProviderContract
from contracts.stable_json import consultation_json, dispatch_json

CONSULTATION = {
    "required_mw": 3,
    "minutes": 60,
    "start": "2027-01-15T17:00:00+01:00",
    "reply_by": "2027-01-15T15:30:00.25Z",
    "providers": [{"provider": "café", "mw": 1e-7, "price": 90.1, "calls_left": 2}],
}
DISPATCH = {
    "start": "2027-01-15T17:00:00Z",
    "minutes": 30,
    "requirement": {"lower": [{"time": "2027-01-15T17:05:00Z", "mw": 1e-7}], "upper": 60},
    "units": [
        {
            "id": "café",
            "physical_notification": 0,
            "export_limit": 50,
            "ramp_up": [{"rate": 1}, {"from_mw": 10, "rate": 2.5}],
            "ramp_down": 9,
            "closed": False,
            "prices": [{"end": "2027-01-16T00:00:00Z", "pairs": [{"mw": 50, "offer": 120, "bid": 70}]}],
        }
    ],
}


class LaterProvider(ProviderContract):
    region: str = "anywhere"


class LaterConsultation(ConsultationRequest):
    service: str | None = None
    providers: list[LaterProvider]


class LaterUnit(Unit):
    region: str = "anywhere"


class LaterOptions(Options):
    seed: int = 0


class LaterDispatch(DispatchRequest):
    service: list[str] | str = Field(default_factory=list)
    units: list[LaterUnit]
    options: LaterOptions = Field(default_factory=LaterOptions)


@pytest.mark.parametrize(
    ("write", "today", "later", "fields", "digest"),
    [
        (consultation_json, ConsultationRequest, LaterConsultation, CONSULTATION, "f905fb8abb79079e"),
        (dispatch_json, DispatchRequest, LaterDispatch, DISPATCH, "0d8198f0d85cfbca"),
    ],
)
def test_a_new_optional_field_changes_a_request_only_if_it_is_used(write, today, later, fields, digest):
    document = write(today(**fields))
    assert sha256(document).hexdigest().startswith(digest)
    assert write(later(**fields)) == document
    using_it = later(**fields, service="fast")
    assert later.model_validate_json(write(using_it)) == using_it
