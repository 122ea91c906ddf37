"""`flattop reserve calendar`, and the options that choose a calendar."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from contracts.reserve import Calendar, CalendarRequest
from contracts.validation import validate
from service.cli.files import read_contract
from service.cli.options import JsonOption
from service.cli.terminal import print_json, print_table

CalendarOption = Annotated[
    Path | None, typer.Option("--calendar", metavar="FILE", help="Windows as JSON, in place of STOR year 12.")
]
BankHolidaysOption = Annotated[
    bool, typer.Option("--bank-holidays", help="Make English bank holidays non-working.")
]


def calendar(
    first_day: Annotated[
        datetime, typer.Option(formats=["%Y-%m-%d"], help="The year's first day.")
    ] = datetime(2018, 4, 1),
    calendar_file: CalendarOption = None,
    bank_holidays: BankHolidaysOption = False,
    as_json: JsonOption = False,
) -> None:
    """Count a year's hours of availability, by month."""
    from solvers.reserve import calendar_hours

    fields = {"first_day": first_day.date(), "calendar": chosen_calendar(calendar_file, bank_holidays)}
    reply = calendar_hours(validate(CalendarRequest, fields))
    if as_json:
        print_json(reply)
    else:
        rows = [[month.month, f"{month.hours:,.1f}"] for month in reply.months]
        print_table(["Month", ">Hours"], [*rows, ["Year", f"{reply.hours:,.1f}"]])


def chosen_calendar(file: Path | None, bank_holidays: bool) -> Calendar | None:
    windows = read_contract(Calendar, file) if file else None
    return (windows or Calendar()).model_copy(update={"bank_holidays": True}) if bank_holidays else windows
