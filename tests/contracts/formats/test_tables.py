import codecs
import csv
import gzip
import io
import tracemalloc
import zipfile
from datetime import UTC, date, datetime, time, timedelta

import openpyxl
import pytest

from contracts.formats import Column, Source, csv_text, read_json, read_table, read_text, sources_in
from contracts.formats.times import LONDON, period_start, periods_in, settlement_period
from contracts.problems import ProblemError

CLEAN = "name,time,mw\nZoë,2025-01-31 13:30,1234.5\nb,2025-01-31 14:00,-2\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def source(content, **options):
    return Source("f.csv", content.encode() if isinstance(content, str) else content, **options)


def workbook(*sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def column(*cells, separator=","):
    lines = [f'n{separator}"{cell}"' for cell in ("x", *cells)]
    return read_table(source("\n".join(["id" + lines[0][1:], *lines[1:]])), ["x"])["x"]


ROWS = [
    [None, "Name", "Time", "MW"],
    [None, "Zoë", datetime(2025, 1, 31, 13, 29, 59, 999000), 1234.5],
    [None, "b", "31/01/2025 14:00", -2],
]
SAVED = {
    "clean": CLEAN,
    "mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "semicolons under titles": "Report, January\nSite, north\n" + SEMICOLONS.replace("1234", "1.234"),
    "sep line": "sep=;\r\n" + SEMICOLONS,
    "titles and gaps": "Report,,\n\n# Exported today\n" + CLEAN.replace("\nb", "\n , ,\n\nb") + ",,\n",
    "case and spaces": CLEAN.replace("name,time,mw", "NAME , Time,Power (MW)"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("-2\n", "(2)\n"),
    "british dates": CLEAN.replace("2025-01-31", "31/01/2025"),
    "totals": CLEAN + "Total,,1232.5\n",
    "joined": CLEAN.replace("\nb", "\nname,time,mw\nb"),
    "workbook": workbook([["Notes"]], [["Report"], [], *ROWS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(form):
    table = read_table(source(SAVED[form]), ["name", "time", "mw"], {"mw": ["power_mw"]})
    assert table["name"].texts() == ["Zoë", "b"]
    assert table["time"].times(UTC) == [
        datetime(2025, 1, 31, 13, m, tzinfo=UTC) + timedelta(minutes=30) for m in (0, 30)
    ]
    assert table["mw"].numbers() == [1234.5, -2]
    assert bool(table.sheet.source.warnings) == (form in ("code page", "totals"))


@pytest.mark.parametrize("form", ["clean", "titles and gaps", "semicolons under titles", "workbook"])
def test_a_header_is_found_without_knowing_its_names(form):
    assert [header.lower() for header in read_table(source(SAVED[form])).headers] == ["name", "time", "mw"]


def zipped():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("f.csv", CLEAN)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "f.csv: it is empty"),
        ("name,mw\n", "line 1: there are no rows"),
        ("Title\nname,kw\na,1\n", "line 2: no column is headed 'mw'. The headers are 'name', 'kw'"),
        ("name,mw,MW\na,1,2\n", "line 1: 2 columns are headed 'mw'"),
        ("name,mw\n\na,1,234\n", "line 3: 3 cells lie under a header of 2"),
        ("name,mw,x\na,1,x\nb,2,x\nc,3", "line 4: the last row has 2 of 3 cells"),
        ('name,mw\n"a,1\nb,2\n', "line 2: a quotation mark is never closed"),
        ('name,mw\n"a\nb",1\nc,about 2\n', "line 4: 'about 2' in column 'mw' is not a number"),
        ("name,mw\na,\n", "line 2: column 'mw' has no value"),
        ("name,mw\na,\x1b[31m\n", r"'\x1b[31m' in column"),
        ("name,mw\nZoë,1\n".encode() + b"Zo\xeb,2\n", "line 3: the text is UTF-8, but is damaged"),
        (CLEAN.encode("utf-16")[:-1], "line 3: the text is UTF-16, but is damaged or cut short"),
        (gzip.compress(CLEAN.encode())[:-9], "the gzip data is cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0", "it is not text"),
        (b"\xd0\xcf\x11\xe0", "the workbook is damaged"),
        (zipped(), "unzip it"),
        (SAVED["workbook"][:-30], "the workbook is damaged"),
    ],
    ids=range(17),
)
def test_a_refusal_names_the_file_the_line_and_the_cause(content, message):
    with pytest.raises(ProblemError) as refused:
        read_table(source(content), ["name", "mw"])["mw"].numbers()
    assert str(refused.value).startswith("f.csv") and message in str(refused.value)


@pytest.mark.parametrize("content", [gzip.compress(b"a" * 5000), SAVED["workbook"]], ids=["gzip", "xlsx"])
def test_unpacking_stops_at_the_limit(content):
    with pytest.raises(ProblemError) as refused:
        read_table(source(content, max_unpacked_bytes=1000))
    assert refused.value.problem.status == 413


@pytest.mark.parametrize(("byte", "words"), [(b"a", "more than the limit"), (b"\0", "it is not text")])
def test_a_gzip_file_that_cannot_be_read_is_never_held_unpacked(byte, words):
    packed = source(gzip.compress(byte * 2**25, 1), max_unpacked_bytes=2**25 - 1)
    tracemalloc.start()
    with pytest.raises(ProblemError, match=words):
        read_table(packed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1,250", "3"], ",", [1250, 3]),
        (["1,250", "2,5"], ",", [1.25, 2.5]),
        (["1.250", "2,5"], ";", [1250, 2.5]),
        (["1.250", "0.125"], ";", [1.25, 0.125]),
        (["1.250"], "\t", [1.25]),
        (["1\xa0234,5", "−3", "4-"], ";", [1234.5, -3, -4]),
        (["£80", "-£1,000.50", "1e3", ".5", "12 MW"], ",", [80, -1000.5, 1000, 0.5, 12]),
    ],
)
def test_the_whole_column_settles_the_decimal_mark(cells, separator, values):
    assert column(*cells, separator=separator).numbers("MW") == values


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1.250"], ";"), (["1,250"], ";"), (["1,250"], "\t"), (["1,5", "2.5"], ";")]
    + [([cell], ",") for cell in ("nan", "inf", "1e999", "1_000", "12 kW", "1,23,4", "#DIV/0!")],
)
def test_a_doubtful_number_is_refused(cells, separator):
    with pytest.raises(ProblemError, match=r"f\.csv, line \d"):
        column(*cells, separator=separator).numbers("MW")


def test_a_workbooks_own_numbers_keep_their_point_beside_text_with_commas():
    table = read_table(source(workbook([["mw", "at"], [1.234, time(0, 30)], ["2,5", timedelta(days=1)]])))
    assert table["mw"].numbers() == [1.234, 2.5]
    assert table["at"].clocks() == [timedelta(minutes=30), timedelta(days=1)]


def test_blanks_pass_only_where_they_are_optional():
    assert column("1", "", "N/A", "2").optional(Column.numbers) == [1, None, None, 2]
    with pytest.raises(ProblemError, match="line 4: 'x'"):
        column("1", "", "x").optional(Column.numbers)


@pytest.mark.parametrize(
    "cell",
    [
        "2025-07-31T13:30:00+01:00",
        "2025-07-31t12:30z",
        "2025/07/31 13:30",
        "31/07/2025 13:30:00",
        "31.07.25 13:30",
        "7/31/2025 1:30 PM",
        "31-JUL-2025 12:30 GMT",
        "Thu, 31st July 2025 13:30 BST",
        "July 31, 2025 18:00 +0530",
        "20250731133000",
        "45869.5625",
    ],
)
def test_the_usual_spellings_of_a_time(cell):
    assert column(cell).times(LONDON) == [datetime(2025, 7, 31, 12, 30, tzinfo=UTC)]


def test_midnight_may_be_written_as_24_00():
    assert column("31/01/2025 24:00").times(UTC) == [datetime(2025, 2, 1, tzinfo=UTC)]


def test_the_whole_column_settles_day_and_month():
    assert column("3/5/2025", "3/13/2025").dates()[0] == date(2025, 3, 5)
    british = column("05/03/2025")
    assert british.dates() == [date(2025, 3, 5)]
    assert "read day first" in british.sheet.source.warnings[0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["5/3/2025"], "could be 05 March or 03 May"),
        (["03/05/2025", "03/06/2025"], "could be 03 May or 05 March"),
        (["13/01/2025", "01/13/2025"], "line 3"),
        (["2025-02-30"], "is not a date"),
        (["2.02501E+13"], "is not a date"),
        (["2025-03-30 01:30"], "never happened"),
    ],
)
def test_a_doubtful_time_is_refused(cells, message):
    with pytest.raises(ProblemError, match=message):
        column(*cells).times(LONDON)


@pytest.mark.parametrize("step", [1, -1])
def test_the_repeated_hour_goes_by_the_order_of_the_rows(step):
    clocks = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"][::step]
    times = column(*(f"2025-10-26 {clock}" for clock in clocks)).times(LONDON)[::step]
    assert times == [datetime(2025, 10, 25, 23, 30, tzinfo=UTC) + timedelta(minutes=30 * n) for n in range(6)]


def test_a_lone_time_in_the_repeated_hour_is_warned_of():
    lone = column("2025-10-26 01:30")
    lone.times(LONDON)
    assert "twice" in lone.sheet.source.warnings[0]


def test_settlement_periods_count_from_local_midnight():
    assert [periods_in(date(2025, *day)) for day in ((3, 30), (7, 1), (10, 26))] == [46, 48, 50]
    assert period_start(date(2025, 7, 1), 1) == datetime(2025, 6, 30, 23, tzinfo=UTC)
    assert settlement_period(datetime(2025, 10, 26, 23, 59, tzinfo=UTC)) == (date(2025, 10, 26), 50)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_json_in_any_encoding(encoding):
    assert read_json(source('{"price": "£5"}'.encode(encoding))) == {"price": "£5"}


def test_a_code_page_of_another_script_is_detected():
    text = "name, Электростанция, Ветряная ферма, Северная подстанция"
    assert read_text(source(text.encode("cp1251"))) == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n"a": [1,\n2', "line 3: the JSON is cut short"),
        ("{\n1}", "line 2: this is not"),
        ("[" * 99_999, "deeply"),
    ],
    ids=range(3),
)
def test_bad_json_is_placed(text, message):
    with pytest.raises(ProblemError, match=message):
        read_json(source(text))


def test_a_folder_gives_its_files_but_not_hidden_ones(tmp_path):
    (tmp_path / "inner").mkdir()
    for name in ("b.csv", "inner/a.csv", ".hidden", "~$open.xlsx"):
        (tmp_path / name).write_text(name)
    assert [each.data for each in sources_in([tmp_path])] == [b"b.csv", b"inner/a.csv"]
    with pytest.raises(ProblemError, match="absent: it cannot be opened"):
        sources_in([tmp_path / "absent"])


def test_written_text_cannot_become_a_formula():
    texts = ["=1+1", " @SUM(A1)", "-x", "+x", "\t=1"]
    written = csv_text(["=h"], [[cell] for cell in (*texts, -2.5, date(2025, 1, 31), "a;=1")])
    cells = [row[0] for row in csv.reader(io.StringIO(written))]
    assert cells == ["'=h", *(f"'{text}" for text in texts), "-2.5", "2025-01-31", "a;=1"]
    assert '"a;=1"' in written
