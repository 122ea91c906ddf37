"""Dates and times as people write them, and the GB settlement calendar."""

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

LONDON = ZoneInfo("Europe/London")
HOUR, HALF_HOUR = timedelta(hours=1), timedelta(minutes=30)

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")
_STAMP = re.compile(r"(.*?\d)(?:(?:t|,? +|:)(\d{1,2}:\d\d.*))?")
_COMPACT = re.compile(r"(\d{8})(?:t?(\d\d)(\d\d)(\d\d)?(z)?)?(?:\.0)?")
_SERIAL = re.compile(r"[3-7]\d{4}(?:[.,]\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)")
_DAY_NAME = re.compile(r"(\d{1,2})(?:st|nd|rd|th)?[-/ ]?([a-z]{3,9})[-/ ,.]*(\d{4}|\d\d)")
_NAME_DAY = re.compile(r"([a-z]{3,9})\.? (\d{1,2})(?:st|nd|rd|th)?,? (\d{4})")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d\d)")
_CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? *(am|pm)? *"
    r"\(?(z|utc|gmt|bst|ces?t|[-+]\d\d(?::?\d\d)?)?\)?"
)
_NAMED_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "bst": 60, "cet": 60, "cest": 120}
_RANGE = re.compile(
    r"(?P<start>(?:.{6,24}[ t])?\d\d?:\d\d(?::\d\d)? ?(?:[ap]m|z|\+\d\d:\d\d|\(?(?:ces?t|utc|gmt|bst)\)?)?)"
    r"\s*(?:-|–|to)\s*(?P<end>(?:.{6,24}[ t])?\d\d?:\d\d.{0,16})",
    re.IGNORECASE,
)
_HOUR_RANGE = re.compile(r"(\d\d?)(?:[:.]?([03]0))?\s*[-–]\s*(\d\d?)(?:[:.]?([03]0))?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def read_moment(cell: str, *, day_first: bool = True) -> datetime | None:
    """A date with any time of day: in UTC if it states an offset, else naive. None if it is neither."""
    try:
        moment = _moment(cell, day_first)
        if not 1900 <= moment.year < 2200:
            return None
        return moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None


def any_moment(cell: str) -> datetime | None:
    """For telling what a column holds, before the order of its days and months is settled."""
    return read_moment(cell) or read_moment(cell, day_first=False)


def range_ends(cell: str) -> tuple[str, str] | None:
    """The two ends of "13:00 - 13:30", "13 - 14" or "31.01.2025 13:00 - 31.01.2025 14:00"."""
    if found := _RANGE.fullmatch(cell.strip("[]")):
        return found["start"].strip(), found["end"]
    if (found := _HOUR_RANGE.fullmatch(cell)) and (int(found[3]) - int(found[1])) % 24 <= 1:
        return "{}:{}".format(*found.groups("00")[:2]), "{}:{}".format(*found.groups("00")[2:])
    return None


def read_clock(cell: str) -> timedelta | None:
    """A time of day with no offset, as the time since midnight; 24:00 is a whole day. None if it is not."""
    try:
        since_midnight, offset = _clock(cell.lower().strip("[]() "))
    except ValueError:
        return None
    return since_midnight if offset is None else None


def order_matters(cell: str) -> bool:
    """True for a date such as 05/03/2022, whose day and month are told only by their order."""
    return _YEAR_LAST.match(_WEEKDAY.sub("", cell.lower())) is not None


def in_zone(clock: datetime, zone: tzinfo) -> list[datetime]:
    """The UTC instants at which a zone's clocks show this: two as they go back, none as they go forward."""
    first, second = zone.utcoffset(clock), zone.utcoffset(clock.replace(fold=1))
    assert first is not None and second is not None
    as_utc = clock.replace(tzinfo=UTC)
    if first == second:
        return [as_utc - first]
    return [as_utc - first, as_utc - second] if first > second else []


@lru_cache(maxsize=4096)
def day_start(day: date) -> datetime:
    """When a settlement day begins, in UTC."""
    return datetime.combine(day, time(), LONDON).astimezone(UTC)


def periods_in(day: date) -> int:
    """48, or 46 or 50 when the clocks change."""
    return (day_start(day + timedelta(days=1)) - day_start(day)) // HALF_HOUR


def period_start(day: date, period: int) -> datetime:
    """When a settlement period begins, in UTC."""
    return day_start(day) + (period - 1) * HALF_HOUR


def settlement_period(moment: datetime) -> tuple[date, int]:
    """The settlement day and period that hold an instant."""
    day = moment.astimezone(LONDON).date()
    return day, (moment - day_start(day)) // HALF_HOUR + 1


def _moment(cell: str, day_first: bool) -> datetime:
    if cell[4:5] == "-" and cell[10:11] in ("", " ", "T"):
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            pass  # Such as 24:00, or a named zone.
    text = _WEEKDAY.sub("", cell.lower())
    if _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}".format(*compact.groups("00")) + (compact[5] or "")
    if len(text) > 60 or not (stamp := _STAMP.fullmatch(text)):
        raise ValueError(cell)
    since_midnight, offset = _clock(stamp[2] or "0:00")
    moment = _midnight(stamp[1], day_first) + since_midnight
    return moment if offset is None else (moment - offset).replace(tzinfo=UTC)


@lru_cache(maxsize=4096)
def _midnight(text: str, day_first: bool) -> datetime:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
    elif found := _DAY_NAME.fullmatch(text):
        day, month, year = found.groups()
    elif found := _NAME_DAY.fullmatch(text):
        month, day, year = found.groups()
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = found.groups() if day_first else found.group(2, 1, 3)
    else:
        raise ValueError(text)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return datetime(century + int(year), _MONTH_NUMBERS.get(month) or int(month), int(day))


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[timedelta, timedelta | None]:
    """The time since midnight, and the offset from UTC if one is stated."""
    if not (found := _CLOCK.fullmatch(text)):
        raise ValueError(text)
    hours, minutes, seconds = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (hours, minutes, seconds) > (24, 0, 0) or (found[4] and hours > 12):
        raise ValueError(text)
    if found[4]:
        hours = hours % 12 + (12 if found[4] == "pm" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds), _offset(found[5]) if found[5] else None


def _offset(text: str) -> timedelta:
    if text in _NAMED_OFFSETS:
        return timedelta(minutes=_NAMED_OFFSETS[text])
    size = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return -size if text[0] == "-" else size
