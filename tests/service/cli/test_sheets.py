"""A workbook's sheet is named alike in every command, route and client method."""

import json
from pathlib import Path

import pytest

from contracts.client import Client
from contracts.formats import Source, name_sheets
from contracts.problems import ProblemError
from tests.fixtures.elexon import basics
from tests.fixtures.workbooks import workbook

EXAMPLES = Path(__file__).parents[3] / "examples"
HALF_HOURS = [f"2025-01-15 {n // 2:02}:{n % 2 * 30:02}" for n in range(48)]


def plant_with(**forecast):
    return json.dumps({"exchange_limit_kw": 500, "forecast": forecast}).encode()


@pytest.fixture
def book(tmp_path):
    """Two sheets of each kind: the second has twice the figures of the first."""
    sheets = {}
    for size in (1, 2):
        sheets[f"Offers {size}"] = [["provider", "mw", "price"], ["mill", 5, 100 * size]]
        sheets[f"Fleet {size}"] = [["id", "discharge_mw", "energy_mwh"], ["a", 10 * size, 10 * size]]
        sheets[f"Steps {size}"] = [["request_mw", "step_hours"], [30 * size, 1]]
        sheets[f"Site {size}"] = [["start", "load (kW)"], *([at, 100 * size] for at in HALF_HOURS)]
    (path := tmp_path / "book.xlsx").write_bytes(workbook(**sheets))
    return path


def test_commands_read_the_sheet_that_is_named(flattop, book):
    def reply(*arguments):
        ran = flattop(*arguments, "--json")
        assert ran.code == 0, ran.stderr
        return json.loads(ran.stdout)

    event = ["--required-mw", 1, "--minutes", 60]
    assert reply("reserve", "allocate", book, *event, "--sheet", "offers 2")["cost"] == 200
    assert reply("reserve", "meters", book, "--sheet", "Site 2")["meters"][0]["peak_mw"] == 0.2
    both = ["--sheet", "Fleet 2", "--sheet", "Steps 2"]
    assert reply("storage", "dispatch", book, book, *both)["unserved_mwh"] == 40


def test_elexons_data_is_read_from_every_sheet_or_those_named(flattop, tmp_path):
    sheets = {row["dataset"]: [list(row), list(row.values())] for row in basics()}
    (path := tmp_path / "market.xlsx").write_bytes(workbook(**sheets))
    for options, datasets in ([], list(sheets)), (["--sheet", "BOD"], ["BOD"]):
        held = json.loads(flattop("elexon", path, "--json", *options).stdout)["contents"]
        assert [part["dataset"] for part in held] == datasets


def test_a_sheet_that_is_not_there_is_refused(flattop, book):
    ran = flattop("reserve", "meters", book, "--sheet", "Site 3")
    assert ran.code == 2 and "no sheet 'Site 3', only 'Offers 1'" in ran.stderr
    ran = flattop("reserve", "meters", EXAMPLES / "reserve" / "site.csv", "--sheet", "Site 1")
    assert ran.code == 2 and "no file is a workbook" in ran.stderr


def test_uploads_read_the_sheet_that_is_named(start_server, book):
    def sheet(name):
        name_sheets([name], source := Source.from_path(book))
        return source

    plant = Source("plant.json", plant_with(price=[0.1] * 48))
    with Client(start_server(capabilities="reserve,storage,vpp").url) as client:
        assert client.reserve_offers(sheet("Offers 2")).offers[0].price == 200
        assert client.reserve_meters(sheet("Site 2")).meters[0].peak_mw == 0.2
        assert client.storage_tables(devices=sheet("Fleet 2")).devices[0].power_mw == 20
        assert client.vpp_tables(plant, sheet("Site 2")).request.forecast.load_kw[0] == 200
        with pytest.raises(ProblemError, match="no sheet 'Other'"):
            client.reserve_offers(sheet("Other"))


def test_a_file_of_calls_does_not_replace_a_requests_own(flattop, tmp_path):
    (calls := tmp_path / "calls.csv").write_text("start\n2025-01-15 17:00\n")
    request = json.dumps({"call_times": ["2025-01-15T08:00Z"]}).encode()
    ran = flattop("reserve", "capacity", "-", "--calls", calls, stdin=request)
    assert ran.code == 2 and "not both" in ran.stderr


def test_a_studys_values_are_all_used_or_named(flattop):
    plant = plant_with(price=[0.1, 0.2], load_kw=[5, 5])
    values = ["--values", "lolp=0.01", "--values", "lolp=0.1", "--values", "der_index=1"]
    ran = flattop("vpp", "study", "-", "--sweep", "lolp", *values, "--json", stdin=plant)
    assert [point["value"] for point in json.loads(ran.stdout)["curves"][0]["points"]] == [0.01, 0.1]
    assert "der_index was not used: it belongs to --sweep der_res" in ran.stderr
