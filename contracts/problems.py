"""Refusals, as RFC 9457 problem documents."""

import re
from http import HTTPStatus
from typing import Self

from pydantic import Field, model_validator

from contracts.base import Record

TYPE_PREFIX = "urn:flattop:problem:"


class FieldProblem(Record):
    """One thing wrong with the input."""

    field: str = Field(description="The path to the field, such as `units[3].ramp_up`, or a file and line.")
    id: str | None = Field(None, description="The id of the unit, provider or device that holds the field.")
    message: str = Field(description="What is wrong, and how to put it right.")


class Problem(Record):
    """Why a request was refused."""

    type: str = Field("about:blank", description="A stable URI for the kind of problem, to branch on.")
    title: str = Field(description="The kind of problem, in a few words.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="The cause, and what would work.")
    errors: list[FieldProblem] = Field(default_factory=list, description="Each field at fault.")

    @model_validator(mode="after")
    def _typed_by_its_title(self) -> Self:
        if "type" not in self.model_fields_set:
            self.type = TYPE_PREFIX + "-".join(re.findall(r"[a-z0-9]+", self.title.lower()))
        return self


class ProblemError(Exception):
    """A refusal that its caller can act on. The service sends `problem`; the command prints it."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return printable(self.problem.detail)


def printable(text: str) -> str:
    """Text that a terminal or a log shows and does not obey, whatever a user put in it."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def refusal(
    detail: str, *, title: str = "Invalid request", status: int = 422, kind: str | None = None
) -> ProblemError:
    """The error to raise for input that cannot be served; `detail` names the cause and the fix.

    Its type is made from `kind`, or else from its title: so to reword a title, give the old type as `kind`.
    """
    problem = Problem(title=title, status=status, detail=detail)
    if kind:
        problem.type = TYPE_PREFIX + kind
    return ProblemError(problem)


def plain_refusal(detail: str, status: int) -> ProblemError:
    """One that says no more than its status does, and so takes that status's phrase as its title."""
    title = next((each.phrase for each in HTTPStatus if each == status), f"Status {status}")
    return ProblemError(Problem(type="about:blank", title=title, status=status, detail=detail))
