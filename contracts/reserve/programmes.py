"""Reserve programmes as data, and whether a resource qualifies for them."""

from typing import Any, Literal

from pydantic import Field, field_validator

from contracts.base import Contract, Name, Number, Record
from contracts.reserve.quantities import Count, Megawatts, Minutes

Facility = Literal["email", "operational_metering", "single_point_of_contact", "automatic_control"]


class Programme(Contract):
    """What a programme asks of those who join it. An absent term does not apply."""

    name: Name = Field("custom", description="The name by which a request chooses it.")
    title: str | None = Field(None, max_length=200, description="Its name in full.")
    min_mw: Megawatts | None = Field(None, description="The least capacity, MW.")
    response_minutes: Minutes | None = Field(None, description="The longest time to full delivery, minutes.")
    sustain_minutes: Minutes | None = Field(None, description="How long delivery must last, minutes.")
    recovery_minutes: Minutes | None = Field(None, description="The longest rest after a call, minutes.")
    calls_per_week: Count | None = Field(None, description="The fewest calls a week that must be on offer.")
    ramp_above_mw_per_minute: Number | None = Field(
        None, ge=0, description="The rate that delivery must exceed, MW a minute."
    )
    min_site_mw: Megawatts | None = Field(None, description="The least that each aggregated site gives, MW.")
    metering_minutes: Minutes | None = Field(None, description="The longest gap between readings, minutes.")
    facilities: list[Facility] = Field(default_factory=list, description="What a member must have.")
    fees: list[Name] = Field(default_factory=list, description="The kinds of payment, for information.")


PROGRAMMES = {
    programme.name: programme
    for programme in (
        Programme(
            name="stor",
            title="Short Term Operating Reserve",
            min_mw=3,
            response_minutes=20,
            sustain_minutes=120,
            recovery_minutes=1200,
            calls_per_week=3,
            fees=["availability", "utilisation", "optional utilisation"],
        ),
        Programme(
            name="slow_reserve",
            title="Slow Reserve",
            min_mw=1,
            response_minutes=15,
            sustain_minutes=120,
            recovery_minutes=60,
            fees=["availability", "utilisation"],
        ),
        Programme(
            name="fast_reserve",
            title="Fast Reserve",
            min_mw=50,
            response_minutes=2,
            sustain_minutes=15,
            ramp_above_mw_per_minute=25,
            fees=["availability", "nomination", "utilisation"],
        ),
        Programme(
            name="demand_turn_up",
            title="Demand Turn Up",
            min_mw=1,
            min_site_mw=0.1,
            metering_minutes=30,
            facilities=["email"],
            fees=["availability", "utilisation"],
        ),
        Programme(
            name="ffr",
            title="Firm Frequency Response",
            min_mw=1,
            facilities=["operational_metering", "single_point_of_contact", "automatic_control"],
            fees=["availability", "window initiation", "utilisation", "window revision", "response energy"],
        ),
    )
}


class ProgrammeList(Record):
    """The programmes that are built in."""

    programmes: list[Programme] = Field(description="Each programme's terms.")


class Resource(Contract):
    """What a site, or a group of sites, can do. A term that it does not declare is not met."""

    mw: Megawatts = Field(description="Its capacity, MW.")
    response_minutes: Minutes | None = Field(None, description="Its time to full delivery, minutes.")
    sustain_minutes: Minutes | None = Field(None, description="How long it can deliver, minutes.")
    recovery_minutes: Minutes | None = Field(None, description="The rest it needs after a call, minutes.")
    calls_per_week: Count | None = Field(None, description="How many calls it can take in a week.")
    ramp_mw_per_minute: Number | None = Field(None, ge=0, description="Its delivery rate, MW a minute.")
    smallest_site_mw: Megawatts | None = Field(
        None, description="The capacity of its smallest site, MW. Absent for a single site."
    )
    metering_minutes: Minutes | None = Field(None, description="The gap between its readings, minutes.")
    facilities: list[Facility] = Field(default_factory=list, description="What it has.")


class EligibilityRequest(Contract):
    """A resource, and the programmes to try it against."""

    resource: Resource = Field(description="What is on offer.")
    programmes: list[Programme] = Field(
        default_factory=lambda: list(PROGRAMMES.values()),
        min_length=1,
        max_length=100,
        description="Names of built-in programmes, or your own terms. Absent: all that are built in.",
    )

    @field_validator("programmes", mode="before", json_schema_input_type=list[str | Programme])
    @classmethod
    def _look_up_names(cls, programmes: Any) -> Any:
        if not isinstance(programmes, list):
            return programmes
        for name in programmes:
            if isinstance(name, str) and name not in PROGRAMMES:
                raise ValueError(f"no programme is named {name!r}: give terms, or {', '.join(PROGRAMMES)}")
        return [PROGRAMMES[entry] if isinstance(entry, str) else entry for entry in programmes]


class TermCheck(Record):
    """One term of a programme, beside what the resource declares."""

    term: str = Field(description="The programme's field, or the facility.")
    met: bool = Field(description="True if the resource meets it.")
    required: float | None = Field(description="The programme's figure, in the term's unit.")
    declared: float | None = Field(description="The resource's figure, in the same unit, if it gives one.")
    message: str = Field(description="The comparison, in words.")


class Verdict(Record):
    """Whether a resource may join one programme."""

    programme: str = Field(description="The programme's name.")
    eligible: bool = Field(description="True if every term is met.")
    failed: list[str] = Field(description="The terms that are not met.")
    terms: list[TermCheck] = Field(description="Every term that applies.")


class EligibilityResponse(Record):
    """A verdict for each programme."""

    verdicts: list[Verdict] = Field(description="In the request's order.")
