"""Which half hours a calendar's windows hold. Half hours are numbered from 1970, in UTC."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta

import numpy as np

from contracts.formats.times import LONDON
from contracts.reserve import Calendar, CalendarRequest, CalendarResponse, MonthHours
from solvers.arrays import Ints

PERIOD_S = 1800
SUNDAY = 6


def calendar_hours(request: CalendarRequest) -> CalendarResponse:
    """The availability in a year of a calendar, by month."""
    periods: Counter[str] = Counter()
    for day, held in periods_by_day(
        request.calendar, request.first_day, a_year_on(request.first_day)
    ).items():
        periods[f"{day:%Y-%m}"] += len(held)
    months = [MonthHours(month=month, hours=count / 2) for month, count in periods.items()]
    return CalendarResponse(hours=periods.total() / 2, months=months, calendar=request.calendar)


def window_periods(calendar: Calendar, first_day: date, end_day: date) -> Ints:
    """The half hours inside windows, in order, from `first_day` until the start of `end_day`."""
    days = periods_by_day(calendar, first_day, end_day)
    return np.array([period for held in days.values() for period in held], np.int64)


def periods_by_day(calendar: Calendar, first_day: date, end_day: date) -> dict[date, list[int]]:
    days = [first_day + timedelta(days=n) for n in range((end_day - first_day).days)]
    days_off = set(calendar.non_working_dates)
    if calendar.bank_holidays:
        days_off |= _bank_holidays(range(first_day.year, end_day.year + 1))
    return {day: _periods_on(calendar, day, day.weekday() != SUNDAY and day not in days_off) for day in days}


def a_year_on(day: date) -> date:
    return date(day.year + 1, day.month, 1) + timedelta(days=day.day - 1)


def local_day(seconds: float) -> date:
    return datetime.fromtimestamp(seconds, UTC).astimezone(LONDON).date()


def _bank_holidays(years: range) -> set[date]:
    import holidays  # Slow to load, and seldom needed.

    return set(holidays.country_holidays("GB", subdiv="ENG", years=years))


def _periods_on(calendar: Calendar, day: date, working: bool) -> list[int]:
    midnight, day_of_year = datetime(day.year, day.month, day.day, tzinfo=LONDON), f"{day:%m-%d}"

    def period(clock: str) -> int:
        return (
            int((midnight + timedelta(hours=int(clock[:2]), minutes=int(clock[3:]))).timestamp()) // PERIOD_S
        )

    held: set[int] = set()
    for season in calendar.seasons:
        if season.holds(day_of_year):
            for window in season.working if working else season.non_working:
                held.update(range(period(window.start), period(window.end)))
    return sorted(held)
