"""What every route shares: keys, limits, problem documents, logs and metrics."""

import gzip
import json
import socket

import pytest

from tests.fixtures.processes import wait_until

KEY, NARROW_KEY = "0123456789abcdef", "fedcba9876543210"
QUICK = "/v1/drill/quick"
GZIPPED = {"Content-Encoding": "gzip"}
PAST_THE_LIMIT = b" " * 2**21 + b"{}"


@pytest.fixture(scope="module")
def server(start_module_server):
    keys = f"room:{KEY}:drill,desk:{NARROW_KEY}:dispatch"
    server = start_module_server(
        module="tests.fixtures.drill_service",
        capabilities="drill",
        workers=1,
        max_body_mb=2,
        api_keys=keys,
        redis_ulr="redis://:hunter2@127.0.0.1",
    )
    server.http.headers["X-API-Key"] = KEY
    return server


def problem_in(reply, status):
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    assert reply.json()["status"] == status
    return reply.json()["detail"]


def test_a_key_is_needed_and_must_have_the_scope(server):
    missing = server.http.post(QUICK, json={}, headers={"X-API-Key": ""})
    assert "No API key" in problem_in(missing, 401)
    assert missing.headers["www-authenticate"] == "Bearer"
    narrow = server.http.post(QUICK, json={}, headers={"Authorization": f"Bearer {NARROW_KEY}"})
    assert "lacks the scope 'drill'" in problem_in(narrow, 403)
    assert server.http.post(
        QUICK, json={}, headers={"X-API-Key": "", "Authorization": f"bearer {KEY}"}
    ).is_success
    assert KEY not in server.log_file.read_text()
    assert NARROW_KEY not in server.log_file.read_text()


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics", "/openapi.json", "/v1/drill/stored/x"])
def test_some_routes_need_no_key(server, path):
    assert server.http.get(path, headers={"X-API-Key": ""}).status_code == 200


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_body_may_be_gzipped_and_in_any_unicode_encoding(server, encoding):
    body = gzip.compress(json.dumps({"seconds": 60, "deadline_s": 0.5}).encode(encoding))
    assert server.http.post("/v1/drill/dispatch", content=body, headers=GZIPPED).json()["finished"] is False


@pytest.mark.parametrize(
    ("content", "headers", "status", "cause"),
    [
        pytest.param(PAST_THE_LIMIT, {}, 413, "limit of 2 MB", id="oversized"),
        pytest.param([PAST_THE_LIMIT], {}, 413, "limit of 2 MB", id="oversized, in chunks"),
        pytest.param(gzip.compress(PAST_THE_LIMIT), GZIPPED, 413, "after inflating", id="oversized inflated"),
        pytest.param(gzip.compress(b"{}")[:-4], GZIPPED, 400, "cut short", id="truncated gzip"),
        pytest.param(b"{}", GZIPPED, 400, "not gzip", id="not gzip"),
        pytest.param(b"{}", {"Content-Encoding": "br"}, 415, "gzipped or as it is", id="brotli"),
        pytest.param(b'{"seconds": ', {}, 400, "cut short", id="truncated"),
        pytest.param(b'{"a":' * 100_000, {}, 400, "nested too deeply", id="deeply nested"),
        pytest.param(
            b"\xff\xfe{", {"Content-Type": "application/json"}, 400, "utf-16", id="truncated UTF-16"
        ),
        pytest.param(b'{"deadline_s": NaN}', {}, 422, "finite", id="NaN"),
        pytest.param(b"", {}, 422, "required", id="empty"),
    ],
)
def test_a_bad_body_gets_a_problem_document(server, content, headers, status, cause):
    assert cause in problem_in(
        server.http.post("/v1/drill/dispatch", content=content, headers=headers), status
    )


def test_a_caller_that_hangs_up_half_way_through_its_body_is_no_error(server):
    head = f"POST {QUICK} HTTP/1.1\r\nHost: localhost\r\nX-API-Key: {KEY}\r\nX-Request-ID: half\r\n"
    with socket.create_connection(("127.0.0.1", server.http.base_url.port)) as caller:
        caller.sendall(f"{head}Content-Length: 100\r\n\r\n{{".encode())
    (line,) = wait_until(lambda: server.logs(request_id="half"))
    assert line["status"] == 499


def test_uploads_have_the_same_key_and_limit(server):
    assert server.http.post("/v1/drill/upload", files={"file": b"MW"}).json() == {
        "caller": "room",
        "text": "MW",
    }
    assert "limit" in problem_in(server.http.post("/v1/drill/upload", files={"file": PAST_THE_LIMIT}), 413)
    assert "file: this field is required" in problem_in(server.http.post("/v1/drill/upload"), 422)


def test_a_route_that_needs_no_key_takes_only_a_small_body(server):
    body = b" " * 2**20 + b"{}"
    assert server.http.post(QUICK, content=body).is_success
    keyless = server.http.request("GET", "/v1/drill/stored/x", content=gzip.compress(body), headers=GZIPPED)
    assert "limit of 1 MB" in problem_in(keyless, 413)


def test_a_misspelt_setting_is_named_in_the_log_but_not_shown(server):
    (line,) = server.logs(level="WARNING", logger="service.server")
    assert "FLATTOP_REDIS_ULR" in line["message"]
    assert "hunter2" not in server.log_file.read_text()


def test_wrong_routes_and_methods_get_problem_documents(server):
    assert "/docs" in problem_in(server.http.get("/v2"), 404)
    wrong = server.http.get(QUICK)
    assert "GET" in problem_in(wrong, 405)
    assert wrong.headers["allow"] == "POST"


def test_a_request_id_is_kept_if_it_is_safe_and_goes_in_the_log(server):
    assert server.http.post(QUICK, json={}, headers={"X-Request-ID": "a-1"}).headers["x-request-id"] == "a-1"
    (line,) = wait_until(lambda: server.logs(request_id="a-1"))
    assert (line["caller"], line["route"], line["status"]) == ("room", QUICK, 200)
    assert server.http.get("/healthz", headers={"X-Request-ID": '"<b>'}).headers["x-request-id"].isalnum()


def test_nothing_a_caller_chooses_becomes_a_label(server):
    server.http.get("/v1/drill/stored/chosen")
    server.http.request("PURGE", "/chosen")
    assert server.metric("flattop_requests_total", route="/v1/drill/stored/{key}", status="200") >= 1
    assert server.metric("flattop_requests_total", route="other", method="other") == 1
    assert "chosen" not in server.http.get("/metrics").text


def test_the_docs_page_loads_only_from_the_service(server):
    page = server.http.get("/docs").text
    links = [part.partition('"')[0] for part in page.replace('href="', 'src="').split('src="')[1:]]
    assert len(links) >= 2
    assert all(link.startswith("/") and server.http.get(link).is_success for link in links)
