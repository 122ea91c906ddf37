"""What a column's heading says of it in a meter export."""

import re
from datetime import timedelta

from contracts.formats.headings import CALENDAR, METER_IDS, word_set, words
from contracts.formats.times import range_ends, read_clock

_UNIT_BESIDE = re.compile(r"^[km]wh?[ _]*|[ _]*[(\[]?[km]?wh?[)\]]?$", re.IGNORECASE)
_NUMBERED = re.compile(
    r"(?:hh|sp|p|h|hp|t|period|settlement ?period|interval|half ?hour|hour|reading|value)?"
    r"[ _]*(\d{1,3})(?:\.0)?",
    re.IGNORECASE,
)
# A column with one of these in its heading holds no demand, whatever numbers are in it.
NOT_DEMAND = METER_IDS | word_set(
    "£ $ € % ° gbp pence cost price rate tariff charge temp temperature humidity co carbon emissions "
    "kvar kvarh kva kvah mvar mvarh mva reactive apparent pf factor voltage volts current amps frequency "
    "id index row unnamed year month week weekday flag quality status estimated duration"
)
_METER = word_set("meter site building supply point name id number no ref reference core")


def names_a_meter(heading: str) -> bool:
    found = words(heading)
    return bool(found & METER_IDS) or (found <= _METER and bool(found & {"meter", "site", "building"}))


def could_be_demand(heading: str) -> bool:
    found = words(heading)
    if any(character.isdigit() for character in heading):
        found -= METER_IDS | {"id"}  # Such as "MPAN 1200012345678", which heads that meter's readings.
    return not found & NOT_DEMAND and not (found and found <= CALENDAR)


def clock_minutes(text: str) -> int | None:
    """The time of day in "13:30", "13:30 kWh" or, for "13:30-14:00", the start of the range."""
    text = _UNIT_BESIDE.sub("", text)
    clock = read_clock(found[0] if (found := range_ends(text)) else text)
    return None if clock is None else round(clock / timedelta(minutes=1))


def period_number(heading: str) -> int | None:
    found = _NUMBERED.fullmatch(_UNIT_BESIDE.sub("", heading).strip("[]"))
    return int(found[1]) if found else None
