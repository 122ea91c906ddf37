import csv
import json
from pathlib import Path

from contracts.vpp import BidRequest
from contracts.vpp.example import community
from tests.solvers.vpp.cases import plant

EXAMPLES = Path(__file__).parents[3] / "examples" / "vpp"


def piped(request):
    return request.model_dump_json().encode()


def test_the_example_is_a_request(flattop):
    printed = flattop("vpp", "example", "--period-minutes", "30").stdout
    assert BidRequest.model_validate_json(printed) == community(30)


def test_a_bid_from_tables(flattop):
    tables = [
        each
        for name in ("forecast", "prices", "scenarios")
        for each in (f"--{name}", EXAMPLES / f"{name}.csv")
    ]
    options = ["--lolp", "0.1", "--gap", "0.05", "--deadline", "120", "--json"]
    reply = json.loads(flattop("vpp", "bid", EXAMPLES / "plant.json", *tables, *options).stdout)
    assert (reply["status"], reply["lolp"], len(reply["periods"]), len(reply["scenarios"])) == (
        "optimal",
        0.1,
        48,
        3,
    )


def test_a_bid_as_a_table_a_file_and_a_picture(flattop, tmp_path):
    request = plant(name="[red]Ours\x1b[2J")
    request.generators[0].id = "=1+1"
    files = ["--csv", tmp_path / "bid.csv", "--plot", tmp_path / "bid.svg"]
    done = flattop("vpp", "bid", "-", "--compare", "--strict", *files, stdin=piped(request))
    assert done.code == 0
    assert all(words in done.stdout for words in ("[red]Ours\\x1b", "£18.00", "Deterministic"))
    header, *rows = csv.reader((tmp_path / "bid.csv").read_text().splitlines())
    assert [float(row[header.index("energy_kw")]) for row in rows] == [80, -100, 80]
    assert not header[-1].startswith("=")
    assert "Up reserve" in (tmp_path / "bid.svg").read_text()


def test_a_missed_limit_is_shown_and_fails_a_strict_run(flattop):
    request = piped(
        plant(forecast={"load_kw": [100, 400, 100], "price": [0.1] * 3}, start="2026-01-14T16:00Z")
    )
    lenient, strict = (flattop("vpp", "bid", "-", *more, stdin=request) for more in ([], ["--strict"]))
    assert (lenient.code, strict.code) == (0, 3)
    assert "100.0 kW short of the forecast load" in strict.stdout
    assert "2 (17:00)" in strict.stdout


def test_a_study_as_a_table_a_file_and_a_picture(flattop, tmp_path):
    files = ["--csv", tmp_path / "study.csv", "--plot", tmp_path / "study.svg"]
    sweep = ["--sweep", "carbon_tax", "--values", "carbon_tax=0,0.01"]
    done = flattop("vpp", "study", "-", *sweep, *files, stdin=piped(plant()))
    assert "£15.60" in done.stdout
    assert [row["value"] for row in csv.DictReader((tmp_path / "study.csv").read_text().splitlines())] == [
        "0.0",
        "0.01",
    ]
    assert "Carbon tax" in (tmp_path / "study.svg").read_text()


def test_bad_values_are_refused(flattop):
    for values, words in (("lolp=low", "give a name and numbers"), ("lolps=0.1", "did you mean lolp")):
        done = flattop("vpp", "study", "-", "--values", values, stdin=piped(plant()))
        assert done.code == 2
        assert words in done.stderr


def test_a_battery_and_a_controllable_load_are_shown(flattop, tmp_path):
    example = json.loads(flattop("vpp", "example", "--flexible").stdout)
    request = plant(**{name: example[name] for name in ("batteries", "controllable_loads")})
    files = ["--csv", tmp_path / "bid.csv", "--plot", tmp_path / "bid.svg"]
    assert "kWh left" in flattop("vpp", "bid", "-", *files, stdin=piped(request)).stdout
    assert "battery stored (kWh)" in (tmp_path / "bid.csv").read_text()
    assert "Load cut" in (tmp_path / "bid.svg").read_text()


def test_a_study_crosses_two_quantities(flattop, tmp_path):
    options = [
        "--cross",
        "carbon_tax,congestion",
        "--values",
        "congestion=0,0.5",
        "--plot",
        tmp_path / "s.svg",
    ]
    ran = flattop("vpp", "study", "-", *options, stdin=piped(plant()))
    assert "Up reserve offered, kWh, by carbon_tax" in ran.stdout and "not used" not in ran.stderr
    assert "Change, from carbon_tax 0 to 0.039" in (tmp_path / "s.svg").read_text()
    assert "cross[1]" in flattop("vpp", "study", "-", "--cross", "lolp,wind", stdin=piped(plant())).stderr
