import json

from contracts.shift import ShiftReport
from tests.fixtures.dispatches import small
from tests.fixtures.processes import ROOT

QUICK = ("--every", "10", "--window", "20", "--gap", "0.2", "--deadline", "0.2")


def test_a_synthetic_shift_is_reported_and_drawn(flattop, tmp_path):
    picture = tmp_path / "shift.svg"
    ran = flattop(
        "simulate", "--units", "12", "--minutes", "30", "--trip", "GAS-0002", "--plot", picture, *QUICK
    )
    assert ran.code == 0
    assert all(words in ran.stdout for words in ("Cost as settled", "With foresight", "BATTERY", "no breach"))
    assert "GAS-0002 trips" in picture.read_text()


def test_a_request_may_be_longer_than_a_dispatch_can_be(flattop):
    long = json.dumps(small(gap=0.2, absolute_gap=1e4) | {"minutes": 300}).encode()
    ran = flattop("simulate", "-", "--every", "60", "--window", "120", "--json", stdin=long)
    report = ShiftReport.model_validate_json(ran.stdout)
    assert (len(report.rolling.runs), len(report.foresight.runs), report.foresight.missed_mwh) == (5, 2, 0)


def test_elexons_files_are_run_for_the_operators_net_effect_or_for_a_block(flattop):
    asked = (ROOT / "examples/elexon/market", "--start", "2025-01-15T17:00Z", "--minutes", "30", "--json")
    replayed = json.loads(flattop("replay", *asked, "--deadline", "0.2").stdout)
    report = ShiftReport.model_validate_json(flattop("simulate", *asked, *QUICK, "--no-foresight").stdout)
    assert report.operator.settlement_cost == replayed["operator"]["cost"]
    assert report.rolling.totals.lower_mw == replayed["dispatch"]["totals"]["lower_mw"]
    assert report.operator.skip_rates.offers.accepted_mwh and report.rolling.skip_rates.offers.accepted_mwh
    block = json.loads(flattop("simulate", *asked, *QUICK, "--no-foresight", "--block", "40").stdout)
    assert (block["operator"], max(block["rolling"]["totals"]["lower_mw"])) == (None, 40)


def test_an_option_that_would_do_nothing_is_refused(flattop):
    assert "--block does not apply to a synthetic fleet" in flattop("simulate", "--block", "50").stderr
    assert "give at least 80" in flattop("simulate", "--every", "40").stderr
    assert "no unit trips" in flattop("simulate", "--trip-at", "5").stderr
