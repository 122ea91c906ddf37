"""What the web process and a worker say to each other, over a private socket."""

import pickle
import struct
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar, get_args

from pydantic import BaseModel, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from contracts.validation import as_utf8, parse

Model = TypeVar("Model", bound=BaseModel)

LENGTH = struct.Struct("!Q")


class Unparsed(Generic[Model]):
    """A JSON body still in bytes. As an argument to a task, it reaches the function parsed."""

    def __init__(self, model: type[Model], document: bytes) -> None:
        self.model, self.document = model, as_utf8(document)

    def parse(self) -> Model:
        return parse(self.model, self.document)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        """As a route's parameter, it takes the bytes as they are and documents them as the model."""
        (model,) = get_args(source)
        return core_schema.no_info_plain_validator_function(
            lambda document: cls(model, document), json_schema_input_schema=handler.generate_schema(model)
        )


@dataclass(frozen=True)
class Brief:
    """What a new worker is for."""

    targets: list[str]
    niceness: int
    log_level: str
    replacement: bool = False


@dataclass(frozen=True)
class Order:
    """Call `target`, written `module:function`."""

    target: str
    arguments: tuple[Any, ...]
    arrived: float
    threads: int
    request_id: str | None


@dataclass(frozen=True)
class Stop:
    """Nobody is waiting for the order in hand any more."""


@dataclass(frozen=True)
class Report:
    """From a worker: that it is warm but for the targets listed, a better answer, or how an order ended."""

    kind: Literal["ready", "incumbent", "result", "problem"]
    value: Any = None


def encode(message: Order | Stop | Report) -> bytes:
    payload = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(payload)) + payload
