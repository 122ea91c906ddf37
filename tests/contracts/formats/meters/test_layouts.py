"""Suppliers' layouts, and the columns and sheets that keep one meter apart from another."""

from datetime import UTC, datetime, timedelta

import pytest

from contracts.formats import Source
from contracts.formats.meters import UNCLEAR, read_meters
from contracts.problems import ProblemError
from contracts.reserve import MeterHints
from tests.fixtures.workbooks import workbook

FIRST = datetime(2025, 2, 17, tzinfo=UTC)
STARTS = [FIRST + timedelta(minutes=30 * n) for n in range(4 * 48)]
KWH = [20 + n * 29 % 83 for n in range(len(STARTS))]
ENDS = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(30, 1441, 30)]
NUMBERS = list(range(1, 49))


def days(*labels, kwh=KWH):
    return [[*labels, f"{STARTS[n]:%d/%m/%Y}", *kwh[n : n + 48]] for n in range(0, len(kwh), 48)]


def readings(form):
    return [[*start.strftime(form).split(","), kwh] for start, kwh in zip(STARTS, KWH, strict=True)]


def read(rows):
    content = rows if isinstance(rows, bytes) else "\n".join(",".join(map(str, row)) for row in rows).encode()
    return read_meters(Source("site", content), MeterHints(unit="kWh", clock="utc"))


LAYOUTS = {
    "brackets": [["Date", *(f"[{end}]" for end in ENDS)], *days()],
    "round brackets": [["Date", *(f"({end})" for end in ENDS)], *days()],
    "times over numbers": [["", "", *ENDS], ["Site", "Date", *NUMBERS], *days("Mill")],
    "numbers over times": [["Site", "Date", *NUMBERS], ["", "", *ENDS], *days("Mill")],
    "times over units": [["Date", *ENDS], ["", *["kWh"] * 48], *days()],
    "notes": [["Date", *ENDS], *days(), [], ["Estimates are marked", " and may change"], ["Source: portal"]],
    "a summary": [["Date", *ENDS], *days(), ["Maximum", *[99] * 48], ["End of report"]],
    "no header": days(1200051234567),
    "no header, and a last comma": [[*row, ""] for row in days()],
    "no header, with labels": [[row[0], "AI", *row[1:]] for row in days()],
    "a row of formats": [["Date", "Time", "kWh"], ["yyyy-mm-dd", "hh:mm", "-"], *readings("%F,%R")],
    "hhmm": [["Date", "Start", "kWh"], *readings("%F,%H%M")],
    "hhmm from a spreadsheet": [
        ["Date", "Time", "kWh"],
        *([d, int(t), v] for d, t, v in readings("%F,%H%M")),
    ],
    "date in parts": [["Day", "Month", "Year", "Time", "kWh"], *readings("%d,%B,%Y,%R")],
    "everything in parts": [
        ["Report"],
        ["YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "Value"],
        *readings("%Y,%m,%d,%H,%M"),
    ],
    "date in parts, by day": [
        ["Year", "Month", "Day", *ENDS],
        *([*row[0].split("/")[::-1], *row[1:]] for row in days()),
    ],
    "ranges": [
        ["Interval", "kWh"],
        *([f"{s:%F %R} - {s + timedelta(minutes=30):%F %R}", v] for s, v in zip(STARTS, KWH, strict=True)),
    ],
    "remarks": [
        ["Kind", "Weekday", "Date", *ENDS],
        *(
            [k, d, *row]
            for k, d, row in zip(
                ["Actual"] * 3 + ["Estimate"], ["Mon", "Tue", "Wed", "Thu"], days(), strict=True
            )
        ),
    ],
    "times of export": [
        ["Created", "Date", *ENDS],
        *([f"2025-03-0{n // 2 + 1} 09:00", *row] for n, row in enumerate(days())),
    ],
    "daily totals": [["Sum of day", "Date", *ENDS], *([sum(row[1:]), *row] for row in days())],
    "a new supplier": [
        ["MPAN", "Supplier", "Date", *ENDS],
        *days(1200051234567, "Alder")[:2],
        *days(1200051234567, "Birch")[2:],
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_readings(layout):
    [meter] = read(LAYOUTS[layout]).meters
    assert (meter.start, meter.readings.mw) == (FIRST, pytest.approx([kwh / 500 for kwh in KWH]))


@pytest.mark.parametrize("last", [["Old Mill"], ["Old Mill Lane Works", "21/02/2025", 3]])
def test_a_last_row_that_is_cut_short_is_no_note(last):
    with pytest.raises(ProblemError, match="cut short"):
        read([["Site", "Date", *ENDS], *days("Old Mill Lane Works"), last])


@pytest.mark.parametrize("by_day", [True, False])
@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Ref", (1200051234567, 1200057654321)),
        ("Device", ("K04B123", "K04B456")),
        ("Wing", ("North", "South")),
        ("Feeder", (1, 2)),
    ],
)
def test_meters_on_different_days_are_told_apart_by_any_column(heading, names, by_day):
    header, rows = (["Date", *ENDS], days()) if by_day else (["Time", "Value"], readings("%F %R"))
    export = read([[heading, *header], *([names[2 * n // len(rows)], *row] for n, row in enumerate(rows))])
    assert [(meter.name, len(meter.readings.mw)) for meter in export.meters] == [(str(n), 96) for n in names]
    assert f"column {heading!r}" in export.warnings[0]


def test_the_sheet_of_demand_is_chosen_by_what_it_holds():
    table, longer = [["Date", *ENDS], *days(kwh=KWH[:144])], [["Date", *ENDS], *days()]
    others = {
        "RI": longer,
        "Other": [["Reactive import (kVArh)"], *longer],
        "Daily": [["Date", "kWh"], *([row[0], 1] for row in days())],
        "About": [["Exported", "2025-03-01 10:00"], ["Capacity", "500 kVA"]],
    }
    export = read(workbook(**others, Main=table))
    assert len(export.meters[0].readings.mw) == 144
    assert (export.findings[0].subject, export.findings[0].value) == ("sheet", "Main")
    with pytest.raises(ProblemError, match="reactive power"):
        read(others["Other"])


def test_two_sheets_of_demand_are_a_question_even_if_one_has_a_fault():
    table = [["Date", *ENDS], *days()]
    with pytest.raises(ProblemError, match="'Mill', 'Store'") as refused:
        read(workbook(Mill=[*table, [*table[1], 5]], Store=table))
    assert (refused.value.problem.title, refused.value.problem.errors[0].field) == (UNCLEAR, "sheet")
