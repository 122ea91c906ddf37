import asyncio

import httpx
import pytest
from starlette.responses import StreamingResponse

from service.web.heartbeat import Heartbeat


@pytest.mark.parametrize(("media_type", "beats"), [("text/event-stream", True), ("application/json", False)])
def test_only_an_event_stream_gets_comments_while_it_is_quiet(media_type, beats):
    async def slowly():
        yield b"first\n\n"
        await asyncio.sleep(0.1)
        yield b"last\n\n"

    async def read():
        app = Heartbeat(StreamingResponse(slowly(), media_type=media_type), every_s=0.02)
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            return (await client.get("http://127.0.0.1/")).text

    first, *between, last, _ = asyncio.run(read()).split("\n\n")
    assert (first, last, set(between)) == ("first", "last", {": alive"} if beats else set())
