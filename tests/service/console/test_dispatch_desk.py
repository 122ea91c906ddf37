"""Running a shift: reading acceptances, sending them, rolling on, and overriding the solver."""

import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from contracts.dispatch import DispatchRequest, DispatchResponse, ProposedInstruction
from solvers.dispatch.check import check
from solvers.shift import advance
from tests.service.console.tab import figure

START = datetime(2026, 7, 1, 17, tzinfo=UTC)


def stairs(start=START, **options):
    """20 MW from minute 6 and 50 from 12 to 16. SLOW must climb a staircase, and LATE tops it up."""

    def unit(name, mw, rate, offer, **more):
        prices = [{"pairs": [{"mw": mw, "offer": offer, "bid": 0}]}]
        levels = {"physical_notification": 0, "export_limit": mw, "ramp_up": rate, "ramp_down": rate}
        return {"id": name, "prices": prices, **levels, **more}

    def line(name, *corners):
        return [{"time": (start + timedelta(minutes=t)).isoformat(), name: value} for t, value in corners]

    need = line("mw", (3, 0), (6, 20), (9, 20), (12, 50), (16, 50), (22, 0))
    return {
        "start": start.isoformat(),
        "minutes": 24,
        "requirement": {"lower": need, "upper": 60},
        "units": [
            unit("LATE", 20, 99, 200, max_offer_mwh=line("mwh", (0, 4), (20, 9))),
            unit("SLOW", 40, 7, 100, notice_to_offer=2, fuel="CCGT"),
            unit("SPARE", 60, 99, 300),
        ],
        "options": {"deadline_s": 20, "gap": 0.1, "warm_start": False, **options},
    }


def saved(tab):
    return DispatchRequest(**tab.saved_json("Request")), DispatchResponse(**tab.saved_json())


def own(answer, unit):
    return [each for each in answer.instructions if each.unit == unit]


def box(tab, number):
    return tab.page.get_by_label(f"Accept number {number}", exact=True)


def act(tab, selector):
    tab.page.click(selector)
    tab.wait()


def test_acceptances_are_read_and_saved_in_sending_order(tab):
    page = tab.page
    tab.start_with(stairs())
    request, answer = saved(tab)
    assert (request.options.ramps, request.options.ramp_cost) == ("straight", 10)
    expect(page.locator("#warnings")).to_contain_text("names no kind of ramp")
    by_time = sorted(answer.instructions, key=lambda each: each.issue_by)
    due = [(each, points) for each in by_time for points in each.acceptances]
    assert [list(row.values()) for row in tab.saved_csv()] == [
        [
            str(n),
            each.unit,
            *(f"{each.issue_by:%FT%TZ},{a.time:%FT%TZ},{a.mw:g},{b.time:%FT%TZ},{b.mw:g}".split(",")),
        ]
        for n, (each, points) in enumerate(due, 1)
        for a, b in pairwise(points)
    ]
    assert [row[1:8] for row in tab.rows("#acceptances")] == [
        [
            *(each.unit, "CCGT" if each.unit == "SLOW" else "", f"{each.issue_by:%H:%M}"),
            *(f"in {each.issue_by.minute} min", f"{points[0].time:%H:%M}", f"{points[0].mw:g}"),
            f"{max(point.mw for point in points):g}",
        ]
        for each, points in due
    ]
    expect(page.locator("#next")).to_have_text(re.compile(r"SLOW to \d+ MW at 17:..Issue by 17:01, in 1 min"))
    solver = answer.solver
    assert ("with" in page.inner_text("#method")) == (solver.milp_solves + solver.lp_solves > 0)

    page.get_by_label("British time").check()
    expect(page.locator("#window")).to_contain_text("18:00 to 18:24 BST")
    expect(page.locator("#next")).to_contain_text("Issue by 18:01")
    assert tab.rows("#corners")[0][0] == "18:03"
    page.select_option("#unit", "LATE")
    expect(page.locator("#unit-facts")).to_contain_text("4 to 9 / – MWh")


def test_a_live_window_counts_down_by_the_clock(tab):
    start = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(minutes=2)
    tab.start_with(stairs(start))
    countdown = tab.page.locator("#next time")
    expect(countdown).to_have_text(re.compile(r"\dm \d\ds late"))
    expect(countdown).not_to_have_text(countdown.inner_text())
    expect(tab.page.locator("#acceptances time").last).to_have_text(re.compile(r"in \d+m \d\ds"))


def test_what_is_due_is_sent_and_an_earlier_run_can_be_gone_back_to(tab):
    page = tab.page
    tab.start_with(stairs())
    request, answer = saved(tab)
    due = [each for each in answer.instructions if each.issue_by < START + timedelta(minutes=5)]
    count = sum(len(each.acceptances) for each in due)
    assert 0 < len(due) < len(answer.instructions)
    lines = [row for row in tab.saved_csv() if int(row["acceptance"]) <= count]
    tab.press(f"Accept {count} and roll on")
    expect(page.locator("#window")).to_contain_text("17:05 to 17:29")
    tab.wait()
    after, expected = saved(tab)[0], advance(request, due, 5)
    assert (after.units, after.requirement) == (expected.units, expected.requirement)
    assert after.options == request.options
    assert tab.saved_csv("CSV of what is sent") == lines
    expect(page.locator("#sent-summary")).to_contain_text(f"£{sum(each.cost for each in due):,.0f}")

    page.locator("#runs").get_by_role("button", name="1", exact=True).click()
    expect(page.locator("#earlier")).to_contain_text(f"knows nothing of {count} acceptance")
    assert saved(tab) == (request, answer)
    assert tab.rows("#sent") == []
    tab.press("Return to run 2")
    assert len(tab.rows("#sent")) == count


def test_an_acceptance_is_sent_with_those_under_it_and_only_if_lawful(tab):
    page = tab.page
    tab.start_with(stairs())
    (slow,) = own(saved(tab)[1], "SLOW")
    assert len(slow.acceptances) > 1
    tab.press("Tick none")
    expect(page.locator("#lapsing")).to_contain_text("due but not ticked")
    box(tab, 2).check()
    expect(box(tab, 1)).to_be_checked()
    box(tab, 2).uncheck()
    page.get_by_label("Step, min").fill("-1")
    act(tab, "#accept")
    expect(page.locator("#rolling-problem")).to_contain_text("Step, min: give whole minutes from 0 to 24")
    page.get_by_label("Step, min").fill("0")
    before = saved(tab)[0]
    tab.press("Accept 1 and roll on")
    expect(page.locator("#sent tbody tr")).to_have_count(1)
    tab.wait()
    first = ProposedInstruction(unit="SLOW", acceptances=slow.acceptances[:1])
    assert saved(tab)[0].units == advance(before, [first], 0).units


def test_a_part_that_is_unlawful_alone_is_not_sent(tab):
    """The engine is asked for just before its own run and just after, so either alone leaves a short stop."""
    request = stairs()
    times = [(START + timedelta(minutes=t)).isoformat() for t in range(25)]
    notified = [{"time": times[t], "mw": mw} for t, mw in [(7, 0), (8, 10), (10, 10), (11, 0)]]
    need = [
        {"time": times[t], "mw": mw}
        for t, mw in [(3, 0), (4, 10), (7, 10), (8, 0), (10, 0), (11, 10), (16, 10), (17, 0)]
    ]
    request["requirement"] = {"lower": need, "upper": need}
    engine = {"physical_notification": notified, "export_limit": 10, "min_non_zero_time": 12}
    request["units"] = [request["units"][2] | engine]
    tab.start_with(request)
    act(tab, "#accept")
    expect(tab.page.locator("#rolling-problem")).to_contain_text(re.compile("SPARE: .*now ticked"))
    assert tab.rows("#sent") == []
    tab.press("Accept 2 and roll on")
    expect(tab.page.locator("#sent tbody tr")).to_have_count(2)


def test_a_unit_is_held_or_left_out_and_the_difference_is_costed(tab):
    page = tab.page
    tab.start_with(stairs())
    _, first = saved(tab)
    act(tab, "#hold")
    page.get_by_label("Lower, point 3").fill("45")  # SLOW is the cheapest for this, were it not held.
    page.keyboard.press("Enter")
    expect(page.locator("#change-summary")).to_contain_text("Against run 2")
    tab.wait()
    request, held = saved(tab)
    assert own(held, "SLOW") == own(first, "SLOW")
    verdict = check(request, held.instructions)
    assert verdict.lawful
    assert (held.objective, held.cost, held.ramps) == pytest.approx(
        (verdict.objective, verdict.cost, verdict.ramps), abs=0.02
    )
    assert held.totals.lower_mw[9] == 45 <= held.totals.response_mw[9] + 1e-4
    assert held.bound <= held.objective

    act(tab, "#leave-out")
    _, without = saved(tab)
    assert not own(without, "SLOW")
    expect(page.locator("#change-summary")).to_contain_text(f"costs £{without.cost - held.cost:,.0f} more")
    assert ["SLOW", "Dropped"] in [row[:2] for row in tab.rows("#changed-units")]
    extra = sum(map(figure, tab.column("#changed-units", "Extra cost, £")))
    assert extra == pytest.approx(without.cost - held.cost, abs=2)

    tab.press("SLOW left out ×")
    tab.wait()
    act(tab, "#hold")
    tab.press("Tick none")
    tab.press("Roll on")
    expect(page.locator("#warnings")).to_contain_text("SLOW is no longer held")
    expect(page.locator("#overrides")).to_be_empty()


def test_the_desk_outlasts_a_reload_and_a_stale_answer_stays_unsaved(tab):
    page = tab.page
    tab.start_with(stairs())
    act(tab, "#accept")
    before = [tab.rows(table) for table in ("#acceptances", "#sent", "#runs")], saved(tab)
    tab.wait_until_kept()
    page.goto("/console/storage/")
    page.goto("/")
    expect(page.locator("#save-json")).to_be_enabled()
    assert ([tab.rows(table) for table in ("#acceptances", "#sent", "#runs")], saved(tab)) == before

    unusable = page.locator(
        "#save-csv:disabled, #save-json:disabled, #save-request:disabled, #accept:disabled"
    )
    for text in ("70", "seventy"):
        page.get_by_label("Upper, point 1", exact=True).fill(text)
        page.keyboard.press("Tab")
        expect(unusable).to_have_count(4)
    tab.wait_until_kept()
    page.reload()
    expect(tab.fact("Answer")).to_have_text("Out of date")
    expect(unusable).to_have_count(4)
    expect(page.get_by_label("Upper, point 1", exact=True)).to_have_value("70")


def test_what_cannot_be_kept_or_read_back_is_said(tab):
    page = tab.page
    tab.start_with(stairs())
    tab.wait_until_kept(version=2)
    page.reload()
    expect(page.locator("#problem")).to_contain_text("it is in format 2, and this console reads format 1")

    session = page.context.new_cdp_session(page)
    origin = {"origin": page.evaluate("location.origin")}
    page.goto("about:blank")  # A database that is open does not notice a new quota.
    session.send("Storage.clearDataForOrigin", origin | {"storageTypes": "indexeddb"})
    session.send("Storage.overrideQuotaForOrigin", origin | {"quotaSize": 1})
    try:
        tab.start_with(stairs())
        expect(page.locator("#keeping")).to_contain_text("a reload will lose it")
        expect(page.locator("#save-json")).to_be_enabled()
    finally:
        session.send("Storage.overrideQuotaForOrigin", origin)
