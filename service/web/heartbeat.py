"""Keeping a quiet event stream open: a proxy drops a connection that says nothing for a minute or so."""

import asyncio

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COMMENT: Message = {"type": "http.response.body", "body": b": alive\n\n", "more_body": True}


class Heartbeat:
    """Each message of a stream's body must be whole events."""

    def __init__(self, app: ASGIApp, every_s: float = 15) -> None:
        self.app, self._every_s = app, every_s

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        beating: asyncio.Task[None] | None = None
        streams = False

        async def beat() -> None:
            while True:
                await asyncio.sleep(self._every_s)
                await send(_COMMENT)

        async def send_and_listen(message: Message) -> None:
            nonlocal beating, streams
            if beating:
                beating.cancel()
            await send(message)
            if message["type"] == "http.response.start":
                streams = Headers(scope=message).get("content-type", "").startswith("text/event-stream")
            if streams and message.get("more_body", message["type"] == "http.response.start"):
                beating = asyncio.create_task(beat())

        try:
            await self.app(scope, receive, send_and_listen)
        finally:
            if beating:
                beating.cancel()
