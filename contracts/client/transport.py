"""Sending operations, with retries where they are safe."""

import asyncio
import time
from itertools import count
from typing import Any, Self

import httpx

from contracts.client.operation import Operation, Reply, problem_in
from contracts.problems import refusal

DEFAULT_URL = "http://127.0.0.1:8000"
_LAST_PORT = 65535


def _connection(url: str, api_key: str | None, options: dict[str, Any]) -> dict[str, Any]:
    if "timeout" in options:
        raise TypeError("The client takes no timeout: each call's follows its request's deadline.")
    port = httpx.URL(url).port
    if port is not None and not 0 < port <= _LAST_PORT:  # The system would wrap it round to another port.
        raise refusal(f"The port in the service's URL must be from 1 to {_LAST_PORT}, not {port}.")
    headers = httpx.Headers(options.get("headers"))
    if api_key:
        headers["Authorization"] = f"Bearer {api_key}"
    return options | {"base_url": url, "headers": headers}


class Transport:
    """Further keywords, such as `verify` or `proxy`, go to httpx."""

    def __init__(
        self, url: str = DEFAULT_URL, api_key: str | None = None, *, retries: int = 2, **httpx_options: Any
    ) -> None:
        self._http = httpx.Client(**_connection(url, api_key, httpx_options))
        self._retries = retries

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def _send(self, operation: Operation[Reply]) -> Reply:
        return operation.read(self._open(operation).content)

    def _open(self, operation: Operation[Any], *, stream: bool = False) -> httpx.Response:
        request, tries = operation.request(self._http), count()
        while True:
            failure: httpx.Response | httpx.TransportError
            try:
                if (failure := self._http.send(request, stream=stream)).is_success:
                    return failure
                failure.read()
            except httpx.TransportError as error:
                failure = error
            time.sleep(_pause_or_raise(operation, failure, next(tries), self._retries))


class AsyncTransport:
    """Further keywords, such as `verify` or `proxy`, go to httpx."""

    def __init__(
        self, url: str = DEFAULT_URL, api_key: str | None = None, *, retries: int = 2, **httpx_options: Any
    ) -> None:
        self._http = httpx.AsyncClient(**_connection(url, api_key, httpx_options))
        self._retries = retries

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    async def _send(self, operation: Operation[Reply]) -> Reply:
        return operation.read((await self._open(operation)).content)

    async def _open(self, operation: Operation[Any], *, stream: bool = False) -> httpx.Response:
        request, tries = operation.request(self._http), count()
        while True:
            failure: httpx.Response | httpx.TransportError
            try:
                if (failure := await self._http.send(request, stream=stream)).is_success:
                    return failure
                await failure.aread()
            except httpx.TransportError as error:
                failure = error
            await asyncio.sleep(_pause_or_raise(operation, failure, next(tries), self._retries))


def _pause_or_raise(
    operation: Operation[Any], failure: httpx.Response | httpx.TransportError, retried: int, retries: int
) -> float:
    if retried < retries and (pause := operation.pause_before_retry(failure, retried)) is not None:
        return pause
    raise problem_in(failure) if isinstance(failure, httpx.Response) else failure
