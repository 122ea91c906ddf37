"""One call of a route, described once for both the blocking and the async client."""

import gzip
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from contracts.dispatch import DispatchRequest
from contracts.problems import Problem, ProblemError, plain_refusal
from contracts.stable_json import dispatch_json

Reply = TypeVar("Reply", bound=BaseModel)

STUDY_WAIT_S = 600.0  # The service's own default limit.
_CONNECT_S = 3.0
_TRAVEL_S = 2.0  # The deadline counts from arrival: this allows for the way there and back.
_GZIP_FROM_BYTES = 1_000_000
_LONGEST_PAUSE_S = 10.0


@dataclass(frozen=True)
class Operation(Generic[Reply]):
    """`seconds` is the longest that the service may take. `repeatable` says that twice is as good as once."""

    method: str
    path: str
    reply: type[Reply]
    body: BaseModel | None = None
    files: Sequence[tuple[str, tuple[str, bytes]]] = ()
    form: Mapping[str, Any] = field(default_factory=dict)
    query: Mapping[str, Any] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    seconds: float = 70.0
    repeatable: bool = True

    def request(self, http: httpx.Client | httpx.AsyncClient) -> httpx.Request:
        headers, content = dict(self.headers), None
        if self.body is not None:
            content = _json_of(self.body)
            headers["Content-Type"] = "application/json"
            if len(content) >= _GZIP_FROM_BYTES:
                content, headers["Content-Encoding"] = gzip.compress(content, 1), "gzip"
        return http.build_request(
            self.method,
            self.path,
            content=content,
            files=list(self.files) or None,
            data=_present(self.form),
            params=_present(self.query),
            headers=headers,
            timeout=httpx.Timeout(self.seconds + _TRAVEL_S, connect=_CONNECT_S),
        )

    def read(self, document: bytes | str) -> Reply:
        """Fields that a newer service has added are passed over."""
        return self.reply.model_validate_json(document, extra="ignore")

    def pause_before_retry(self, failure: httpx.Response | httpx.TransportError, tries: int) -> float | None:
        """Seconds to wait before trying again, or None if that would be unsafe or no use."""
        backoff = 0.1 * 2.0**tries * random.uniform(0.5, 1)
        if isinstance(failure, httpx.TransportError):
            never_sent = isinstance(failure, httpx.ConnectError | httpx.ConnectTimeout | httpx.PoolTimeout)
            return backoff if never_sent or self.repeatable else None
        asked, status = failure.headers.get("retry-after", ""), failure.status_code
        passing = status in (502, 503, 504) or (status == 409 and asked)
        if status != 429 and not (passing and self.repeatable):
            return None
        pause = backoff + (int(asked) if asked.isdecimal() else 0)
        return pause if pause <= _LONGEST_PAUSE_S else None


def problem_in(response: httpx.Response) -> ProblemError:
    """The service's refusal, or one made from whatever a proxy answered in its place."""
    try:
        return ProblemError(Problem.model_validate_json(response.content, extra="ignore"))
    except ValidationError:
        detail = f"{response.url.path} answered {response.status_code}: {response.text[:200]!r}"
        return plain_refusal(detail, response.status_code)


def _json_of(body: BaseModel) -> bytes:
    if isinstance(body, DispatchRequest):
        return dispatch_json(body)
    return body.model_dump_json(by_alias=True, exclude_none=True).encode()


def _present(fields: Mapping[str, Any]) -> dict[str, Any] | None:
    return {name: value for name, value in fields.items() if value is not None} or None
