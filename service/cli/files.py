"""The files that commands read and write."""

import re
import sys
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from contracts.formats import Source, read_json, utf8_bytes
from contracts.problems import ProblemError, refusal
from contracts.validation import parse, validate
from service.cli.terminal import warn

Model = TypeVar("Model", bound=BaseModel)

# An object or a list of them, after any byte-order mark and space, in any Unicode encoding.
_OPENS_JSON = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*(\{|\[[\s\0]*[{\]])")


def source_at(path: Path) -> Source:
    """A file, or standard input if the path is `-`."""
    if str(path) == "-" and sys.stdin.isatty():
        raise refusal("Name a file, or pipe one in.")
    return Source.from_path(path)


def read_contract(model: type[Model], path: Path) -> Model:
    """A contract from a JSON file, gzipped or not. A refusal gets the file's name."""
    source = source_at(path)
    document = utf8_bytes(source)
    warn(source.warnings)
    try:
        return parse(model, document)
    except ProblemError as error:
        error.problem.title += f" in {source.name}"
        raise


def is_json(source: Source) -> bool:
    """For commands that take either JSON or a table."""
    named = source.name.lower().endswith((".json", ".json.gz"))
    return named or _OPENS_JSON.match(source.opening()) is not None


def request_in(source: Source, model: type[Model], options: dict[str, Any]) -> Model:
    """The request in a JSON file, with the options that were given in place of its own fields."""
    fields = read_json(source)
    warn(source.warnings)
    return validate(model, fields | options if isinstance(fields, dict) else fields)


def write_file(path: Path, content: str | bytes) -> None:
    try:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise refusal(f"{path}: {error.strerror}.", title="Cannot write") from None
