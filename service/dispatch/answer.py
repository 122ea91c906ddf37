"""A dispatch reply as the web process handles it: in JSON, and read only in part."""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec


@dataclass(frozen=True)
class Answer:
    document: bytes
    warm_start: bytes | None = None
    is_placeholder: bool = False  # It does nothing, because the search has yet to answer.


class SolverFacts(msgspec.Struct):
    method: str
    backend: str
    fallback_reason: str | None
    warm_start: bool
    rejected_answers: int


class Facts(msgspec.Struct):
    """The part of a reply that goes into metrics and the audit line."""

    status: str
    objective: float
    gap: float | None
    imbalance_mwh: float
    solver: SolverFacts


def facts_of(document: bytes) -> Facts:
    return msgspec.json.decode(document, type=Facts)


def with_warnings(document: bytes, warnings: Sequence[str]) -> bytes:
    if not warnings:
        return document
    fields = msgspec.json.decode(document, type=dict[str, msgspec.Raw])
    return msgspec.json.encode({**fields, "warnings": [*msgspec.json.decode(fields["warnings"]), *warnings]})
