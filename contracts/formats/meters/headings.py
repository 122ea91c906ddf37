"""What the words in a column's heading say of it."""

import re
import unicodedata
from datetime import timedelta

from contracts.formats.times import read_clock

# Such as "k Wh", "kW-h" and "kWhr", whose parts would pass for other units.
_SPLIT_UNIT = re.compile(r"(?<![a-z])([km])[ _]?w([-_ /·.]?h(?:ours?|rs?|s)?)?(?![a-z])", re.IGNORECASE)
_WORD = re.compile(
    r"[kKmMG]?[wW][hH]?(?![a-z])|[kKmM][vV][aA][rR]?[hH]?|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[£$€%°]"
)
_RANGE = re.compile(r"(\d{1,2}:\d\d(?::00)?) *(?:-|–|to) *\d{1,2}:\d\d(?::\d\d)?")
_UNIT_BESIDE = re.compile(r"^[km]wh?[ _]*|[ _]*[(\[]?[km]?wh?[)\]]?$", re.IGNORECASE)
# A price or an intensity, such as "p/kWh". "Energy/kWh" is only a way to write a unit.
_RATE = re.compile(
    r"(?:(?:(?<![a-z])(?:p|pence|gbp|k?g|t)|co2e?|[£$€][\d.]*) ?/|(?<![a-z])per)[ _]?[km]wh?", re.IGNORECASE
)
_NUMBERED = re.compile(
    r"(?:hh|sp|p|h|hp|t|period|settlement ?period|interval|half ?hour|hour|reading|value)?"
    r"[ _]*(\d{1,3})",
    re.IGNORECASE,
)


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


STARTS = _set("start starts starting from begin begins beginning commencing")
ENDS = _set("end ends ending ended to until")
UTC_WORDS = _set("utc gmt")
LOCAL_WORDS = _set("local bst london")
TIMES = _set("date time datetime timestamp day period interval") | STARTS | ENDS
PERIODS = _set("period sp hh half")
METER_IDS = _set("mpan msid msn serial")
# A column with one of these in its heading holds no demand, whatever numbers are in it.
NOT_DEMAND = METER_IDS | _set(
    "£ $ € % ° gbp pence cost price rate tariff charge temp temperature humidity co carbon emissions "
    "kvar kvarh kva kvah mvar mvarh mva reactive apparent pf factor voltage volts current amps frequency "
    "id index row unnamed year month week weekday flag quality status estimated duration"
)
_CALENDAR = _set("day hour minute date time settlement number no of") | PERIODS
_METER = _set("meter site building supply point name id number no ref reference core")


def words(heading: str) -> set[str]:
    text = _SPLIT_UNIT.sub(_whole_unit, _RATE.sub(" rate ", unicodedata.normalize("NFKC", heading)))
    return {word.lower() for word in _WORD.findall(text)}


def _whole_unit(found: re.Match[str]) -> str:
    return f" {found[1]}W{'h' if found[2] else ''} "


def names_a_meter(heading: str) -> bool:
    found = words(heading)
    return bool(found & METER_IDS) or (found <= _METER and bool(found & {"meter", "site", "building"}))


def could_be_demand(heading: str) -> bool:
    found = words(heading)
    if any(character.isdigit() for character in heading):
        found -= METER_IDS | {"id"}  # Such as "MPAN 1200012345678", which heads that meter's readings.
    return not found & NOT_DEMAND and not (found and found <= _CALENDAR)


def clock_minutes(text: str) -> int | None:
    """The time of day in "13:30", "13:30 kWh" or, for "13:30-14:00", the start of the range."""
    text = _UNIT_BESIDE.sub("", text)
    clock = read_clock(found[1] if (found := _RANGE.fullmatch(text)) else text)
    return None if clock is None else round(clock / timedelta(minutes=1))


def is_range(text: str) -> bool:
    return _RANGE.match(text) is not None


def period_number(heading: str) -> int | None:
    found = _NUMBERED.fullmatch(_UNIT_BESIDE.sub("", heading))
    return int(found[1]) if found else None
