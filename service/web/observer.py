"""The outermost layer: it notes each request's arrival, names it, and counts and logs its reply."""

import asyncio
import logging
import re
import time
import uuid

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import logs, metrics
from service.web.replies import internal_error, problem_reply
from service.workers import refusals

_SAFE_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_POLLED = {"/healthz", "/readyz", "/metrics"}

log = logging.getLogger("flattop.access")


class Observer:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        scope.setdefault("state", {})["arrived"] = time.monotonic()
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _SAFE_ID.fullmatch(offered) else uuid.uuid4().hex
        logs.request_id.set(request_id)
        status = None

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                headers["X-Request-ID"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
            await send(message)

        try:
            await self.app(scope, receive, send_marked)
        except asyncio.CancelledError:  # The drain is over, and uvicorn would send a bare 500.
            if status is None:
                await problem_reply(refusals.shutting_down())(scope, receive, send_marked)
        except Exception:
            log.exception("A route failed")
            if status is None:
                await problem_reply(internal_error())(scope, receive, send_marked)
        finally:
            _record(scope, status or 499)
        return None


def _record(scope: Scope, status: int) -> None:
    """By the route's template, never the path, which a caller chooses and which can hold a token."""
    route = getattr(scope.get("route"), "path", None) or "other"
    method = scope["method"] if scope["method"] in _METHODS else "other"
    seconds = time.monotonic() - scope["state"]["arrived"]
    metrics.REQUESTS.labels(route, method, status).inc()
    metrics.REQUEST_SECONDS.labels(route).observe(seconds)
    caller = getattr(scope["state"].get("caller"), "name", None)
    facts = {
        "method": method,
        "route": route,
        "status": status,
        "seconds": round(seconds, 4),
        "caller": caller,
    }
    log.log(logging.DEBUG if route in _POLLED else logging.INFO, "request", extra=facts)
