"""Local days, which the clock changes make 23, 24 or 25 hours long."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from contracts.base import Name

HALF_HOURS_IN_A_DAY = (46, 48, 50)


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone: give an IANA name, such as Europe/London") from None


Day = Annotated[date, Field(ge=date(1990, 1, 2), lt=date(2200, 1, 1))]
Zone = Annotated[Name, AfterValidator(lambda name: zone_named(name).key)]


def midnight(day: date, timezone: str) -> datetime:
    """When the local day begins, in UTC, where adding an hour always moves on by an hour."""
    return datetime.combine(day, time(), zone_named(timezone)).astimezone(UTC)


def periods_in(day: date, timezone: str, period_minutes: int) -> int:
    length = midnight(day + timedelta(days=1), timezone) - midnight(day, timezone)
    return length // timedelta(minutes=period_minutes)
