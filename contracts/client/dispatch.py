"""Client methods for /v1/dispatch."""

import uuid
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import aclosing, closing
from dataclasses import dataclass

import httpx

from contracts.client.operation import Operation
from contracts.client.transport import AsyncTransport, Transport
from contracts.dispatch import (
    CheckRequest,
    CheckResponse,
    DispatchRequest,
    DispatchResponse,
    Instruction,
    ProposedInstruction,
)
from contracts.problems import Problem, ProblemError

Instructions = Sequence[Instruction | ProposedInstruction]


@dataclass(frozen=True)
class Update:
    """A complete, lawful answer from a stream. No better one follows the `final` one."""

    response: DispatchResponse
    final: bool


def _dispatch(path: str, request: DispatchRequest, key: str | None) -> Operation[DispatchResponse]:
    headers = {"Idempotency-Key": key or uuid.uuid4().hex}
    return Operation(
        "POST", path, DispatchResponse, request, headers=headers, seconds=request.options.deadline_s
    )


def _check(request: DispatchRequest, instructions: Instructions) -> Operation[CheckResponse]:
    proposed = [ProposedInstruction(unit=each.unit, points=each.points) for each in instructions]
    body = CheckRequest(request=request, instructions=proposed)
    return Operation("POST", "/v1/dispatch/check", CheckResponse, body)


def _example(units: int | None) -> Operation[DispatchRequest]:
    return Operation("GET", "/v1/dispatch/example", DispatchRequest, query={"units": units})


class _Events:
    """Reads the service's events, each an `event:` line and one `data:` line.

    It splits bytes, as httpx would also break lines at characters such as U+2028 that an id may hold.
    """

    def __init__(self, operation: Operation[DispatchResponse]) -> None:
        self._operation, self._unread, self._event = operation, b"", b""

    def updates(self, chunk: bytes) -> Iterator[Update]:
        *lines, self._unread = (self._unread + chunk).split(b"\n")
        for line in lines:
            name, _, value = line.partition(b":")
            if name == b"event":
                self._event = value.strip()
            elif name == b"data" and self._event == b"problem":
                raise ProblemError(Problem.model_validate_json(value, extra="ignore"))
            elif name == b"data":
                yield Update(self._operation.read(value), final=self._event == b"final")

    def expect_the_end(self) -> None:
        if self._event != b"final" or self._unread:
            raise httpx.RemoteProtocolError("The stream ended before its final reply.")


class DispatchCalls(Transport):
    def dispatch(self, request: DispatchRequest, *, idempotency_key: str | None = None) -> DispatchResponse:
        """Solve by the request's deadline. With no key given, one is made up, so that retries are safe."""
        return self._send(_dispatch("/v1/dispatch", request, idempotency_key))

    def dispatch_stream(
        self, request: DispatchRequest, *, idempotency_key: str | None = None
    ) -> Iterator[Update]:
        """Each better answer, then the final one. To stop reading frees the worker."""
        operation = _dispatch("/v1/dispatch/stream", request, idempotency_key)
        events = _Events(operation)
        with closing(self._open(operation, stream=True)) as response:
            for chunk in response.iter_bytes():
                yield from events.updates(chunk)
        events.expect_the_end()

    def check(self, request: DispatchRequest, instructions: Instructions) -> CheckResponse:
        """Judge instructions, from any source, against a request."""
        return self._send(_check(request, instructions))

    def dispatch_example(self, units: int | None = None) -> DispatchRequest:
        """A seeded synthetic request, ready to send."""
        return self._send(_example(units))


class AsyncDispatchCalls(AsyncTransport):
    async def dispatch(
        self, request: DispatchRequest, *, idempotency_key: str | None = None
    ) -> DispatchResponse:
        """Solve by the request's deadline. With no key given, one is made up, so that retries are safe."""
        return await self._send(_dispatch("/v1/dispatch", request, idempotency_key))

    async def dispatch_stream(
        self, request: DispatchRequest, *, idempotency_key: str | None = None
    ) -> AsyncIterator[Update]:
        """Each better answer, then the final one. To close the iterator frees the worker."""
        operation = _dispatch("/v1/dispatch/stream", request, idempotency_key)
        events = _Events(operation)
        async with aclosing(await self._open(operation, stream=True)) as response:
            async for chunk in response.aiter_bytes():
                for update in events.updates(chunk):
                    yield update
        events.expect_the_end()

    async def check(self, request: DispatchRequest, instructions: Instructions) -> CheckResponse:
        """Judge instructions, from any source, against a request."""
        return await self._send(_check(request, instructions))

    async def dispatch_example(self, units: int | None = None) -> DispatchRequest:
        """A seeded synthetic request, ready to send."""
        return await self._send(_example(units))
