"""Commands that take either a whole request, as JSON, or a table."""

import re
from typing import Any, TypeVar

from pydantic import BaseModel

from contracts.formats import Source, read_json
from contracts.validation import validate
from service.cli.terminal import warn

Model = TypeVar("Model", bound=BaseModel)

# A brace, after any byte-order mark and space, in any Unicode encoding.
_OPENS_AN_OBJECT = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{")


def is_json(source: Source) -> bool:
    named = source.name.lower().endswith((".json", ".json.gz"))
    return named or _OPENS_AN_OBJECT.match(source.content()) is not None


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def request_in(source: Source, model: type[Model], options: dict[str, Any]) -> Model:
    """The request in a JSON file, with the options that were given in place of its own fields."""
    fields = read_json(source)
    warn(source.warnings)
    return validate(model, fields | options if isinstance(fields, dict) else fields)
