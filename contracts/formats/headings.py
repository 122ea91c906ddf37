"""What the words of a heading say. This is every reader's one list of the words for time."""

import re
import unicodedata
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from contracts.formats.times import LONDON


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


STARTS = word_set("start starts starting from begin begins beginning commencing")
ENDS = word_set("end ends ending ended to until")
UTC_WORDS = word_set("utc gmt")
LOCAL_WORDS = word_set("local bst london uk")
INSTANTS = word_set("date time datetime timestamp ts epoch unix mtu")
HALF_HOURS = word_set("settlement sp hh half")
PERIODS = word_set("period interval slot step hour sp hh half")
DELIVERY = word_set("delivery settlement")
TIMES = INSTANTS | STARTS | ENDS | word_set("day period interval")
CALENDAR = TIMES | PERIODS | DELIVERY | UTC_WORDS | LOCAL_WORDS | word_set("minute number no of")
# These head the time at which a row was written, and not the time that it is about.
RECORD_KEEPING = word_set(
    "publish published publication created updated modified issue issued received exported downloaded loaded"
)
METER_IDS = word_set("mpan mpr mprn msid msn serial")
POWER_UNITS = word_set("w kw mw gw wh kwh mwh gwh")

_ZONES: dict[str, tzinfo] = {
    **dict.fromkeys(("cet", "cest"), ZoneInfo("Europe/Brussels")),
    **dict.fromkeys(("eet", "eest"), ZoneInfo("Europe/Helsinki")),
    **dict.fromkeys(("wet", "bst", "london", "uk"), LONDON),
    **dict.fromkeys(UTC_WORDS, UTC),
}
_OFFSET = re.compile(r"(?:UTC|GMT) ?([-+])(1[0-4]|0?\d)(?::?([03]0))?\b", re.IGNORECASE)
_CALENDAR_WORD = re.compile("|".join(sorted(CALENDAR, key=len, reverse=True)))
# Such as "k Wh", "kW-h" and "kWhr", whose parts would pass for other units.
_SPLIT_UNIT = re.compile(r"(?<![a-z])([km])[ _]?w([-_ /·.]?h(?:ours?|rs?|s)?)?(?![a-z])", re.IGNORECASE)
_WORD = re.compile(
    r"[kKmMG]?[wW][hH]?(?![a-z])|[kKmM][vV][aA][rR]?[hH]?|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[£$€%°]"
)
# A price or an intensity, such as "p/kWh". "Energy/kWh" is only a way to write a unit.
_RATE = re.compile(
    r"(?:(?:(?<![a-z])(?:p|pence|gbp|k?g|t)|co2e?|[£$€][\d.]*) ?/|(?<![a-z])per)[ _]?[km]wh?", re.IGNORECASE
)


def header_key(header: str) -> str:
    """Letters and digits alone, in lower case: "Power (MW)", "powerMw" and "power_mw" are one name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).casefold()))


@lru_cache(maxsize=4096)
def words(heading: str) -> frozenset[str]:
    """In lower case. Words for time are parted where they run together, as in "starttime"."""
    text = _SPLIT_UNIT.sub(_whole_unit, _RATE.sub(" rate ", unicodedata.normalize("NFKC", heading)))
    found: set[str] = set()
    for word in map(str.lower, _WORD.findall(text)):
        parts = _CALENDAR_WORD.findall(word)
        found.update(parts if "".join(parts) == word else [word])
    return frozenset(found)


def _whole_unit(found: re.Match[str]) -> str:
    return f" {found[1]}W{'h' if found[2] else ''} "


def zone_in(heading: str) -> tzinfo | None:
    """The clock that it names. "CET" and "GMT/BST" are clocks that change in summer."""
    if offset := _OFFSET.search(heading):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    return next((zone for word, zone in _ZONES.items() if word in words(heading)), None)
