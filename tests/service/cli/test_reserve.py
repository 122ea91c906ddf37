import csv
import json
from pathlib import Path

import pytest

from service.cli.reserve import meters

EXAMPLES = Path(__file__).parents[3] / "examples" / "reserve"
EVENT = ["--required-mw", "4.5", "--minutes", "120"]
METERED = ["--meters", EXAMPLES / "provider-meters.csv"]
OWN_TERMS = ["--generator-mw", "1.5", "--existing-mw", "0.8", "--start-failure-probability", "0.02"]
PORTFOLIO = [EXAMPLES / name for name in ("sites.csv", "site.csv", "depot.csv")]


@pytest.mark.parametrize(
    ("arguments", "printed", "drawn"),
    [
        (["allocate", EXAMPLES / "offers.csv", *EVENT], "kiln is ruled out", "Minute of the event"),
        (["settle", EXAMPLES / "settlement.json"], "£206.77", "Utilisation"),
        (["capacity", EXAMPLES / "site.csv", "--generator-mw", "1.5"], "95% rule", "Profit against contract"),
        (["meters", EXAMPLES / "site.csv"], "a row a day", "Demand"),
        (
            ["settle", EXAMPLES / "decided.json", *METERED, "--availability-price", "4.5"],
            "! 89.0%",
            "£783.87",
        ),
        (["simulate", EXAMPLES / "providers.csv", "--events", "3"], "cold-store", "Availability"),
        (
            ["capacity", EXAMPLES / "site.csv", *OWN_TERMS],
            "£1,369.97 a year more, or 8.8%",
            "Existing: 0.8 MW",
        ),
        (["portfolio", *PORTFOLIO], "Gain on existing contracts", "Best contract"),
    ],
)
def test_a_command_prints_and_draws(flattop, tmp_path, arguments, printed, drawn):
    ran = flattop("reserve", *arguments, "--plot", tmp_path / "picture.svg")
    assert ran.code == 0 and printed in ran.stdout
    assert drawn in (tmp_path / "picture.svg").read_text()
    assert json.loads(flattop("reserve", *arguments, "--json").stdout)


def test_programmes_calendar_and_eligibility(flattop):
    assert "Slow Reserve" in flattop("reserve", "programmes").stdout
    assert "3,793.5" in flattop("reserve", "calendar", "--bank-holidays").stdout
    assert flattop("reserve", "eligibility", EXAMPLES / "resource.json").code == 0
    ran = flattop("reserve", "eligibility", "-", stdin=b'{"resource": {"mw": 0.1}}')
    assert ran.code == 1 and "mw must be at least 3 MW" in ran.stdout


def test_allocate_takes_a_request_and_options_override_it(flattop):
    request = b'{"required_mw": 1, "minutes": 60, "offers": [{"provider": "a", "mw": 2, "price": 10}]}'
    assert (
        json.loads(flattop("reserve", "allocate", "-", "--json", "--strict", stdin=request).stdout)["cost"]
        == 10
    )
    assert flattop("reserve", "allocate", "-", "--required-mw", "3", "--strict", stdin=request).code == 3
    assert "--required-mw" in flattop("reserve", "allocate", EXAMPLES / "offers.csv").stderr


def test_a_saved_simulation_settles_the_same(flattop, tmp_path):
    simulated = flattop("reserve", "simulate", "--save", tmp_path / "year.json", "--events", "5")
    assert simulated.stdout.count("building-") == 20
    assert flattop("reserve", "settle", tmp_path / "year.json").stdout == simulated.stdout


def test_settle_reads_an_export_and_writes_a_table(flattop, tmp_path):
    request = json.loads((EXAMPLES / "settlement.json").read_text())
    mill, dairy = (each["mw"] for each in request.pop("readings"))
    rows = [f"2026-01-15 {15 + n // 2}:{n % 2 * 3}0,{dairy[n]},{mill[n]}" for n in range(6)]
    (tmp_path / "meters.csv").write_text("\n".join(["Start,Dairy (MW),Mill (MW)", *rows]))
    options = ["--meters", tmp_path / "meters.csv", "--csv", tmp_path / "periods.csv"]
    assert "£296.69" in flattop("reserve", "settle", "-", *options, stdin=json.dumps(request).encode()).stdout
    periods = list(csv.DictReader((tmp_path / "periods.csv").read_text().splitlines()))
    assert [row["outcome"] for row in periods[2:4]] == ["delivered", "failed"]


def test_capacity_says_what_it_assumes_and_what_it_needs(flattop):
    ran = flattop("reserve", "capacity", EXAMPLES / "site.csv")
    assert ran.code == 2 and "a row a day" in ran.stdout and "--generator-mw" in ran.stderr
    ran = flattop(
        "reserve", "capacity", EXAMPLES / "site.csv", "--generator-mw", "2", "--calls", EXAMPLES / "calls.csv"
    )
    assert "--fuel-price 100" in ran.stderr and "--calls-per-year" not in ran.stderr


def test_an_unclear_file_is_asked_about(flattop, tmp_path, monkeypatch):
    (file := tmp_path / "m.csv").write_text("time,a\n2025-01-06 00:00,500\n2025-01-06 00:30,500\n")
    ran = flattop("reserve", "meters", file)
    assert ran.code == 2 and "--unit: are the readings energy or power?" in ran.stderr
    monkeypatch.setattr(meters, "can_ask", lambda: True)
    ran = flattop("reserve", "meters", file, stdin=b"kwh\n")
    assert ran.code == 0 and "you said so" in ran.stdout


def test_what_was_assumed_of_a_table_of_calls_is_said_beside_a_json_request(flattop, tmp_path):
    terms = {"availability_price": 4, "utilisation_price": 170, "fuel_price": 100, "call_hours": 1}
    request = terms | {"generator_mw": 1, "readings": {"start": "2025-03-05T00:00Z", "mw": [0.5] * 48}}
    (calls := tmp_path / "calls.csv").write_text("start\n05/03/2025 08:00\n")
    ran = flattop("reserve", "capacity", "-", "--calls", calls, stdin=json.dumps(request).encode())
    assert "dates were read day first" in ran.stderr


def test_failures_carry_from_one_settlement_to_the_next(flattop, tmp_path):
    first = flattop("reserve", "settle", EXAMPLES / "decided.json", *METERED, "--json")
    (earlier := tmp_path / "first.json").write_text(first.stdout)
    for name in ("decided.json", "provider-meters.csv"):
        (tmp_path / name).write_text((EXAMPLES / name).read_text().replace("2026-01-15", "2026-01-16"))
    files = [tmp_path / "decided.json", "-", "--meters", tmp_path / "provider-meters.csv", "--after", earlier]
    terms = b'{"terms": [{"availability_price": 4}]}'
    second = json.loads(flattop("reserve", "settle", *files, "--json", stdin=terms).stdout)
    assert second["statements"][0]["periods"][0]["availability"] == "2.970000"  # 1% off 1.5 MW × ½ h × £4.
    assert second["standings"][0]["failures"] == 2
    assert "give --meters" in flattop("reserve", "settle", EXAMPLES / "decided.json").stderr


@pytest.mark.parametrize(
    ("providers", "meters", "words"),
    [
        (("cold-store", "diesel"), ("Cold Store", "DIESEL import"), "£783.87"),
        (("A+", "diesel"), ("A-", "diesel"), "'A+' must name one meter"),
        (("old mill", "mill"), ("old mill", "mill"), "£783.87"),
        (("old mill", "mill"), ("old mill", "kiln"), "could be that of 'mill' or of 'old mill'"),
        (("mill", "old mill"), ("kiln", "old mill"), "could be that of 'mill' or of 'old mill'"),
    ],
)
def test_a_provider_is_settled_on_its_own_meter_alone(flattop, tmp_path, providers, meters, words):
    for file, (first, second) in (("decided.json", providers), ("provider-meters.csv", meters)):
        text = (EXAMPLES / file).read_text()
        (tmp_path / file).write_text(text.replace("cold-store", first).replace("diesel", second))
    files = [tmp_path / "decided.json", "--meters", tmp_path / "provider-meters.csv"]
    ran = flattop("reserve", "settle", *files, "--availability-price", "4.5")
    assert words in ran.stdout + ran.stderr


def test_a_table_of_providers_loses_no_column_unsaid(flattop):
    table = "provider,mw,price,Availability price (£/MW/h),reliabilty\nmill,1,90,4,97"
    ran = flattop("reserve", "simulate", "-", "--events", "1", "--json", stdin=table.encode())
    assert float(json.loads(ran.stdout)["statements"][0]["availability"]) > 0
    assert "left out: 'reliabilty'" in ran.stderr
    ran = flattop("reserve", "simulate", "-", stdin=table.replace("reliabilty", "reliability").encode())
    assert "line 2: reliability: give at most 1" in ran.stderr


def test_a_portfolio_site_is_sized_as_it_is_alone(flattop, tmp_path):
    ran = flattop("reserve", "portfolio", *PORTFOLIO, "--fuel-price", "90", "--csv", tmp_path / "sized.csv")
    works, depot = csv.DictReader((tmp_path / "sized.csv").read_text().splitlines())
    assert "--fuel-price" not in ran.stderr and "works, depot: The readings span" in ran.stderr
    for row, options in (
        (works, ["site.csv", *OWN_TERMS, "--fuel-price", "110"]),
        (depot, ["depot.csv", "--generator-mw", "0.6", "--fuel-price", "90"]),
    ):
        alone = json.loads(
            flattop("reserve", "capacity", EXAMPLES / options[0], *options[1:], "--json").stdout
        )
        assert float(row["profit"]) == alone["profit"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("site,generator_mw\ndiesel,3\nCold Store,x", "line 3: 'x' in column 'generator_mw' is not a number"),
        ("site,generator_mw\ncold,3", "line 2: site 'cold': 'cold' must name one meter"),
        ("site,meter,generator_mw\na,provider-meters,3", "'provider-meters' must name one meter"),
        ("site,meter,generator_mw\na,diesel,3\nb,diesel + cold-store,3", "already that of 'a'"),
        ("site,generator_mw,existing_mw\ndiesel,3,800", "line 2: site 'diesel': existing_mw"),
        ("site,size\ndiesel,3", "a column 'generator_mw' or 'generator_kw'"),
        ("site,generator_mw\nCold Store,3", "no site has these meters, so they were left out"),
    ],
)
def test_a_table_of_sites_that_does_not_fit_its_meters_says_why(flattop, table, words):
    assert words in flattop("reserve", "portfolio", "-", METERED[1], stdin=table.encode()).stderr
