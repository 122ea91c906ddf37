"""What the one table reader learns, each of its callers knows."""

from datetime import UTC, datetime, timedelta

import pytest

from contracts.elexon import Window
from contracts.formats import Source, read_table
from contracts.formats.elexon import read_requirement
from contracts.formats.meters import read_meters
from contracts.formats.reserve import read_call_times, read_offers
from contracts.formats.storage import read_devices, read_history, read_request
from contracts.formats.vpp.series import read_series
from contracts.problems import ProblemError
from contracts.reserve import MeterHints
from tests.fixtures.workbooks import ods, parquet

TIMES = [datetime(2025, 2, 18, 9, tzinfo=UTC) + timedelta(minutes=30 * n) for n in range(4)]


def source(*lines):
    return Source("f.csv", lines[0] if isinstance(lines[0], bytes) else "\n".join(lines).encode())


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Delivery period", "%F %R"),
        ("Zeitpunkt", "%d.%m.%Y %R"),
        ("STARTTIME", "%Y%m%d%H%M"),
        ("Trading day,Clock", "%F,[%R]"),
        ("Year,Month,Day,Time", "%Y,%m,%d,%H%M"),
    ],
)
def test_a_spelling_of_time_is_known_to_every_reader(header, form):
    def table(columns="", cells=""):
        return source(header + columns, *(at.strftime(form) + cells for at in TIMES))

    assert read_call_times(table()) == TIMES
    assert read_series(table(",load_kw", ",5"), "UTC", None).timeline.start == TIMES[0]
    assert read_request(table(",request_mw", ",5")) == ([5] * 4, 0.5)
    assert read_history([table(",demand_mw", ",5")])[0] == [[5, 5]]
    assert read_meters(table(",kW", ",5"), MeterHints(stamps="start")).meters[0].start == TIMES[0]
    requirement = read_requirement(table(",lower,upper", ",0,5"), Window(start=TIMES[0], minutes=30))
    assert [point.time for point in requirement.upper] == TIMES


@pytest.mark.parametrize("step_hours", [None, 0.5])
def test_a_request_that_is_newest_first_is_not_run_backwards(step_hours):
    table = source("When,request_mw", *(f"{at:%F %R},{n}" for n, at in reversed(list(enumerate(TIMES)))))
    assert read_request(table, step_hours) == ([0, 1, 2, 3], 0.5)
    assert "newest first" in table.warnings[0]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["time,request_mw", "18:00,1", "17:30,2"], "'17:30' in column 'time' is not after"),
        (["period,request_mw", "2,1", "1,2"], "'1' in column 'period' is not after"),
        (["time,x,request_mw", "17:00,p,1", "17:00,q,2", "17:30,p,1", "17:30,q,2"], "column 'x' splits"),
    ],
)
def test_a_given_step_does_not_excuse_the_rows_times(lines, words):
    with pytest.raises(ProblemError, match=words):
        read_request(source(*lines), 0.5)


@pytest.mark.parametrize("header", ["time", "step"])
def test_a_count_of_steps_only_has_to_rise(header):
    assert read_request(source(f"{header},site load,request_mw", "0,7,1", "0.5,8,2"), 0.5) == ([1, 2], 0.5)


def test_a_row_of_units_joins_the_header():
    [device] = read_devices(source("id,power,energy", "-,[kW],[MWh]", "a,500,2"))
    assert (device.power_mw, device.energy_mwh) == (0.5, 2)
    [offer] = read_offers(source("provider,mw,price,max_minutes", ",MW,£/MWh,min", "mill,2,90,60"))
    assert (offer.mw, offer.price, offer.max_minutes) == (2, 90, 60)


@pytest.mark.parametrize(
    ("units", "named"), [(",kW,,", "kW"), (",,p/kWh,", "p/kWh"), (",,,h", "'h'"), (",MW,cents,min", "cents")]
)
def test_a_unit_under_the_header_is_never_ignored(units, named):
    with pytest.raises(ProblemError, match=named):
        read_offers(source("provider,mw,price,max_minutes", units, "mill,2,90,60"))


@pytest.mark.parametrize(
    "content",
    [
        ods([["Report"], ["name", "mw"], ["a", 1.5], ["a", 2]]),
        parquet([{"name": "a", "mw": 1.5}, {"name": "a", "mw": 2}], compression="zstd(3)"),
        b"<h1>Report</h1><table><tr><th>name<th>mw<tr><td rowspan=2><b>a</b><td>1,5<tr><td>2</table>",
        b"name,mw\na,1.5\na,2\nThese figures are not final.\n",
    ],
    ids=["ods", "parquet", "html", "a note"],
)
def test_other_kinds_of_file_hold_the_same_table(content):
    table = read_table(source(content), ["name", "mw"])
    assert (table["name"].texts(), table["mw"].numbers()) == (["a", "a"], [1.5, 2])


FAR_CELL = (
    b'<table:table-cell table:number-columns-repeated="30000000" office:value-type="float" office:value="1"/>'
)


@pytest.mark.parametrize(
    "content",
    [parquet([{"name": "a" * 1000}] * 500), ods([["a" * 200_000]]), ods([[FAR_CELL]])],
    ids=["parquet", "ods", "ods repeats"],
)
def test_they_are_held_to_the_limit_when_unpacked(content):
    with pytest.raises(ProblemError) as refused:
        read_table(Source("f", content, max_unpacked_bytes=100_000))
    assert refused.value.problem.status == 413
