"""Reading a request's body, within limits of size and time."""

import asyncio
import gzip
import io
import zlib

from fastapi import Request

from contracts.problems import ProblemError, refusal
from service.intake import LARGE_BYTES, Ticket
from service.settings import MEGABYTE

_LONGEST_UPLOAD_S = 60


async def read_body(request: Request, limit_mb: int, ticket: Ticket) -> bytes:
    """The body, inflated if it was gzipped. The limit holds both before and after."""
    limit = limit_mb * MEGABYTE
    encoding = request.headers.get("content-encoding", "identity").strip().lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise refusal("Send the body gzipped or as it is.", title="Unknown Content-Encoding", status=415)
    if int(request.headers.get("content-length", 0)) > limit:
        raise _too_large(limit_mb)
    body = packed = await _receive(request, limit, ticket)
    if encoding != "identity" and len(packed) <= limit:
        body = await asyncio.to_thread(_inflate, packed, min(limit, LARGE_BYTES))
        if LARGE_BYTES < len(body) <= limit:
            ticket.hold(limit)
            async with ticket.turn_to_inflate:
                body = await asyncio.to_thread(_inflate, packed, limit)
            ticket.hold(len(body))
    ticket.has_been_read()
    if len(body) > limit:
        raise _too_large(limit_mb)
    return body


async def _receive(request: Request, limit: int, ticket: Ticket) -> bytes:
    body = io.BytesIO()
    try:
        async with asyncio.timeout(_LONGEST_UPLOAD_S):
            async for chunk in request.stream():
                body.write(chunk)
                if body.tell() > limit:
                    break
                ticket.hold(body.tell())
    except TimeoutError:
        detail = f"Only {body.tell():,} bytes of the body came in {_LONGEST_UPLOAD_S} s."
        raise refusal(detail, title="Request timeout", status=408) from None
    return body.getvalue()


def _inflate(body: bytes, limit: int) -> bytes:
    try:
        return gzip.GzipFile(fileobj=io.BytesIO(body)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        detail = "Content-Encoding says gzip, but the body is not gzip, or is cut short."
        raise refusal(detail, title="Malformed gzip", status=400) from None


def _too_large(limit_mb: int) -> ProblemError:
    detail = f"The body is past the limit of {limit_mb} MB, counted after inflating: send less at a time."
    return refusal(detail, title="Too large", status=413)
