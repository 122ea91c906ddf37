"""Reading a contract from JSON, with refusals that name the record, the field and the fix."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

import jiter
from pydantic import BaseModel, ValidationError

from contracts.problems import FieldProblem, Problem, ProblemError, refusal

Model = TypeVar("Model", bound=BaseModel)
Location = Sequence[int | str]

_MOST_LISTED = 20
_MOST_READ = 50_000  # Pydantic gives all of its errors or none, and millions would fill the memory.
_ID_FIELDS = ("id", "provider", "unit", "name")
_REPEAT = re.compile(r"Detected duplicate key (.*) at (line \d+ column \d+)", re.DOTALL)
_AN_EXAMPLE_TIME = "such as 2026-01-15T17:00:00Z"
_FIXES = {
    "missing": "this field is required: add it",
    "finite_number": "NaN and infinity are not allowed: give a finite number",
    "timezone_aware": f"the time has no offset: end it with Z or +01:00, {_AN_EXAMPLE_TIME}",
    "datetime_type": f"give an ISO 8601 time with an offset, {_AN_EXAMPLE_TIME}",
    "datetime_parsing": f"give an ISO 8601 time with an offset, {_AN_EXAMPLE_TIME}",
    "datetime_from_date_parsing": f"give an ISO 8601 time with an offset, {_AN_EXAMPLE_TIME}",
    "float_type": "give a number, without quotes",
    "float_parsing": "give a number",
    "int_from_float": "give a whole number",
    "int_parsing": "give a whole number",
    "bool_parsing": "give true or false",
    "bool_type": "give true or false, without quotes",
    "string_type": "give text, in quotes",
    "string_too_short": "the text is too short: give at least {min_length} character",
    "list_type": "give a list, in [ ]",
    "model_type": "give an object, in {{ }}",
    "greater_than": "give more than {gt}",
    "greater_than_equal": "give at least {ge}",
    "less_than": "give less than {lt}",
    "less_than_equal": "give at most {le}",
    "literal_error": "give {expected}",
    "too_long": "the list is past the limit: give at most {max_length} items",
    "too_short": "the list is too short: give at least {min_length}",
    "value_error": "{error}",
}


def as_utf8(document: bytes) -> bytes:
    """JSON in any Unicode encoding, with or without a byte-order mark, as plain UTF-8."""
    if document.startswith(b"\x1f\x8b"):
        raise _not_json("it is gzipped, so send the header Content-Encoding: gzip")
    encoding = json.detect_encoding(document)
    try:
        return document if encoding == "utf-8" else document.decode(encoding).encode()
    except UnicodeError as error:
        raise _not_json(f"it looks like {encoding} but is cut short or damaged") from error


def parse(model: type[Model], document: bytes) -> Model:
    """The contract that a JSON document holds. Raises ProblemError if it holds none."""
    # Pydantic's own parser is no faster here, and silently keeps the last of a field that is given twice.
    return validate(model, read_json(document))


def validate(model: type[Model], fields: Any) -> Model:
    """The contract that lists and dicts hold. Raises ProblemError if they hold none."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise invalid(error, model, fields) from None


def read_json(document: bytes) -> Any:
    """A JSON document as lists and dicts. NaN is let through, for validation to name its field."""
    try:
        return jiter.from_json(as_utf8(document), catch_duplicate_keys=True, cache_mode="keys")
    except ValueError as error:
        if repeat := repeated_field(error):
            raise refusal(f"{repeat}.", title="Repeated field") from None
        raise _not_json(str(error) if document.strip() else "it is empty") from None


def repeated_field(error: ValueError) -> str | None:
    """The cause and fix, if jiter's error is about a field that one object has twice."""
    found = _REPEAT.fullmatch(str(error))
    return found and f"The field {found[1][:80]} is given twice in one object, at {found[2]}: keep one"


def invalid(error: ValidationError, model: type[BaseModel], fields: Any) -> ProblemError:
    """The refusal for a failed validation of `fields`."""
    if (count := error.error_count()) > _MOST_READ:
        return refusal(f"{count:,} fields are at fault. Send a small part of the input to see why.")
    return invalid_fields(error.errors(include_url=False), model, fields)


def invalid_fields(
    errors: Sequence[Mapping[str, Any]], model: type[BaseModel] | None = None, fields: Any = None
) -> ProblemError:
    """The refusal for pydantic's list of errors."""
    # A misspelt field is also a missing one, and the misspelling is the more useful to hear of.
    errors = sorted(errors, key=lambda error: error["type"] != "extra_forbidden")
    listed = [_field_problem(error, model, fields) for error in errors[:_MOST_LISTED]]
    detail = describe(listed[0]) + (f" (and {len(errors) - 1} more)" if len(errors) > 1 else "")
    return ProblemError(Problem(title="Invalid request", status=422, detail=detail, errors=listed))


def describe(problem: FieldProblem) -> str:
    """One line: the field, whose it is, and the fix."""
    where = problem.field + (f" (id {problem.id!r})" if problem.id else "")
    return f"{where}: {problem.message}" if where else problem.message


def _not_json(cause: str) -> ProblemError:
    if cause.startswith("EOF"):
        cause += ", so it seems to be cut short"
    elif cause.startswith("recursion limit"):
        cause = "it is nested too deeply"
    elif cause.startswith("invalid unicode"):
        cause += ", so save it as UTF-8"
    return refusal(f"The input is not JSON: {cause}.", title="Malformed JSON", status=400)


def _field_problem(error: Mapping[str, Any], model: type[BaseModel] | None, fields: Any) -> FieldProblem:
    location = [step for step in error["loc"] if not _is_union_tag(step)]
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in location)
    unknown = error["type"] == "extra_forbidden" and location
    message = _unknown_field(location, model) if unknown else _fix(error)
    if error["type"] == "model_type" and not location:
        message = "the whole input must be one object, in { }"
    return FieldProblem(field=path.removeprefix("."), id=_owner(location, fields), message=message)


def _is_union_tag(step: int | str) -> bool:
    return isinstance(step, str) and step.startswith("<") and step.endswith(">")


def _fix(error: Mapping[str, Any]) -> str:
    limits = {name: _plain(value) for name, value in error.get("ctx", {}).items()}
    fix = _FIXES[error["type"]].format(**limits) if error["type"] in _FIXES else str(error["msg"])
    given = error.get("input")
    if error["type"] == "float_type" and not isinstance(given, str):
        fix = "give a number, or a list" if "<number>" in error["loc"] else "give a number"
    if error["type"] in ("value_error", "finite_number") or not isinstance(given, str | int | float):
        return fix
    shown = json.dumps(_plain(given))
    return f"{fix} (got {shown if len(shown) <= 60 else shown[:60] + '...'})"


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _owner(location: Location, fields: Any) -> str | None:
    """The id of the innermost record on the path that has one."""
    owner = None
    for step in location:
        try:
            fields = fields[step]
        except (LookupError, TypeError):
            break
        if isinstance(fields, dict):
            owner = next((fields[key][:200] for key in _ID_FIELDS if isinstance(fields.get(key), str)), owner)
    return owner


def _unknown_field(location: Location, model: type[BaseModel] | None) -> str:
    holders = [model] if model else []
    for step in location[:-1]:
        if isinstance(step, str):
            known = [holder.model_fields[step] for holder in holders if step in holder.model_fields]
            holders = [inner for field in known for inner in _models_in(field.annotation)]
    names = [name for holder in holders for name in holder.model_fields]
    if nearest := get_close_matches(str(location[-1])[:80].lower(), names, n=1):
        return f"there is no such field: did you mean {nearest[0]}?"
    for name, field in (each for holder in holders for each in holder.model_fields.items()):
        if any(location[-1] in inner.model_fields for inner in _models_in(field.annotation)):
            return f"there is no such field here: move it into {name}"
    return "there is no such field: remove it" + (f". The fields are {', '.join(names)}" if names else "")


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    for argument in get_args(annotation):
        yield from _models_in(argument)
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
