import json

from contracts.shift import ShiftReport
from tests.fixtures.dispatches import small

QUICK = ("--every", "10", "--window", "20", "--gap", "0.2")


def test_a_synthetic_shift_is_reported_and_drawn(flattop, tmp_path):
    picture = tmp_path / "shift.svg"
    ran = flattop(
        "simulate", "--units", "12", "--minutes", "30", "--trip", "GAS-0002", "--plot", picture, *QUICK
    )
    assert ran.code == 0
    assert all(words in ran.stdout for words in ("Cost as settled", "With foresight", "no breach"))
    assert "GAS-0002 trips" in picture.read_text()


def test_a_request_may_be_longer_than_a_dispatch_can_be(flattop):
    long = json.dumps(small(gap=0.2) | {"minutes": 300}).encode()
    ran = flattop("simulate", "-", "--every", "60", "--window", "120", "--json", stdin=long)
    report = ShiftReport.model_validate_json(ran.stdout)
    assert (len(report.rolling.runs), len(report.foresight.runs), report.foresight.missed_mwh) == (5, 2, 0)


def test_an_option_that_would_do_nothing_is_refused(flattop):
    assert "--block does not apply to a synthetic fleet" in flattop("simulate", "--block", "50").stderr
    assert "give at least 80" in flattop("simulate", "--every", "40").stderr
    assert "no unit trips" in flattop("simulate", "--trip-at", "5").stderr
