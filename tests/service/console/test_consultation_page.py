"""The consultation page."""

import csv
import json
import re

import httpx
from playwright.sync_api import expect

from tests.service.console.tab import EXAMPLES, KEY

PAGE, ROUTE = "/console/consultation/", "/v1/reserve/consultations"


def listed(server):
    reply = httpx.get(server.url + ROUTE, headers={"Authorization": f"Bearer {KEY}"}, trust_env=False)
    return [each["id"] for each in reply.json()["consultations"]]


def lose_the_next_reply(tab):
    """The request reaches the service, but the connection drops."""

    def drop(route):
        route.fetch()
        route.abort("connectionreset")

    tab.page.route(f"**{ROUTE}", drop, times=1)
    tab.press("Ask the providers")
    expect(tab.page.locator("#asked-once")).to_contain_text("got no answer")
    tab.wait()
    tab.faults.remove("Failed to load resource: net::ERR_CONNECTION_RESET")


def test_a_consultation_is_played_through_with_nobody_outside(tab):
    page = tab.page
    tab.expect_refusals(422)
    tab.open(PAGE)
    tab.press("Ask the providers")
    expect(page.locator("#demonstration")).to_contain_text("A demonstration.")
    expect(page.get_by_role("button", name="Ask the providers")).to_be_disabled()

    page.get_by_label("Level, MW").fill("9")
    tab.press("Accept")
    expect(page.locator("#reply-problem")).to_contain_text("1.5")
    page.get_by_label("Level, MW").fill("1")
    tab.press("Accept")
    expect(tab.fact("Replied")).to_have_text("1 of 2")
    tab.press("Accept in full for all")
    expect(tab.fact("Cost")).to_have_text("£900.00")  # Two hours of 1 MW at £90 and 2 MW at £180.
    assert [(row[0], row[-1]) for row in tab.rows("#providers")] == [
        ("cold-store", "1.00"),
        ("diesel", "2.00"),
    ]
    assert tab.levels("#timeline")["Accepted"] == [1, 2]
    assert tab.levels("#allocation")["diesel"] == [3, 3]
    assert [row["step"] for row in tab.saved_csv()][-2:] == ["closed", "allocated"]
    assert "tokens" not in tab.saved_json()


def test_a_consultation_from_a_file_can_be_declined_and_cancelled(tab):
    request = json.loads((EXAMPLES / "reserve/consultation.json").read_text())
    request["providers"][0]["provider"] = "<b>mill</b>"
    tab.open(PAGE)
    tab.give(("event.json", request))
    tab.press("Ask the providers")
    tab.press("Decline")
    expect(tab.fact("Replied")).to_have_text("1 of 2")
    tab.press("Cancel it")
    expect(tab.fact("State")).to_have_text("Cancelled")
    assert tab.rows("#providers")[0][:2] == ["<b>mill</b>", "declined"]
    expect(tab.page.locator("#demonstration")).to_be_hidden()


def test_a_consultation_and_its_tokens_outlive_a_reload_and_can_be_found_again(tab, server):
    page = tab.page
    tab.expect_refusals(404)
    tab.open(PAGE)
    tab.press("Ask the providers")
    expect(tab.fact("State")).to_have_text("Open")
    opened = listed(server)[0]
    assert page.url == f"{server.url}{PAGE}?id={opened}"

    page.reload()
    expect(tab.fact("State")).to_have_text("Open")
    expect(page.get_by_role("button", name="Ask the providers")).to_be_disabled()
    passed_on = list(csv.DictReader(tab.saved("Save the tokens").splitlines()))
    assert tab.rows("#tokens") == [[each["provider"], each["token"]] for each in passed_on]
    for each in passed_on:
        bearer = {"Authorization": f"Bearer {each['token']}"}
        httpx.post(each["reply_url"], headers=bearer, json={"mw": 1}, trust_env=False).raise_for_status()
    expect(tab.fact("Not met")).to_have_text("1 MW")
    tab.wait()
    assert tab.rows("#listed")[0][:2] == [opened, "Allocated"]

    tab.press("Example")
    expect(page.locator("#consultation")).to_be_hidden()
    page.go_back()
    expect(tab.fact("State")).to_be_visible()

    page.evaluate("sessionStorage.removeItem('flattop.v1.consultation.tokens')")
    page.goto(f"{PAGE}?id=unknown")
    expect(page.locator("#problem")).to_contain_text("no consultation with this id")
    tab.press(opened)
    expect(tab.fact("State")).to_have_text("Allocated")
    expect(page.locator("#tokens-use")).to_contain_text("that opened this consultation")


def test_a_dropped_connection_cannot_call_the_providers_twice(tab, server):
    page, before = tab.page, len(listed(server))
    tab.expect_refusals(409, 422, 503)
    tab.open(PAGE)
    lose_the_next_reply(tab)
    page.reload()
    expect(page.locator("#asked-once")).to_contain_text("got no answer")
    tab.wait()
    page.get_by_label("Lasting, min").fill("-1")
    tab.press("Ask the providers")
    expect(page.get_by_label("Lasting, min")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Lasting, min").fill("120")
    tab.press("Ask the providers")
    expect(page.locator("#asked-once")).to_contain_text("Nobody was asked twice")
    assert (len(listed(server)), len(tab.rows("#tokens"))) == (before + 1, 2)

    page.route(f"**{ROUTE}/*", lambda route: route.fulfill(status=503))
    expect(page.locator("#busy")).to_contain_text("not answering")
    page.unroute(f"**{ROUTE}/*")
    tab.press("Accept in full for all")
    expect(tab.fact("State")).to_have_text("Allocated")

    tab.wait()
    lose_the_next_reply(tab)
    page.get_by_label("Required, MW").fill("2")
    tab.press("Ask the providers")
    expect(page.locator("#problem")).to_contain_text("did open, on other terms")
    assert len(listed(server)) == before + 2


def test_calls_left_carry_from_one_consultation_to_the_next(tab, server):
    mill = {"provider": "mill", "mw": 1, "price": 50, "calls_left": 2}
    event = {"required_mw": 1, "minutes": 30, "start_in_minutes": 20, "reply_in_s": 60, "providers": [mill]}
    after = tab.page.get_by_label(re.compile("Carry calls and rest from"))
    tab.open(PAGE)
    tab.give(("event.json", event))
    tab.press("Ask the providers")
    tab.press("Accept in full for all")
    tab.wait()
    first = listed(server)[0]
    after.select_option(first)
    lose_the_next_reply(tab)  # The provider's rest is different by the time of the retry.
    tab.press("Ask the providers")
    tab.press("Accept in full for all")
    tab.wait()
    assert tab.saved_json()["providers"][0]["contract"]["calls_left"] == 1
    assert listed(server)[:2] == [after.input_value(), first]
