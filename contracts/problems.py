"""Refusals, as RFC 9457 problem documents."""

from pydantic import Field

from contracts.base import Record


class FieldProblem(Record):
    """One thing wrong with the input."""

    field: str = Field(description="The path to the field, such as `units[3].ramp_up`, or a file and line.")
    id: str | None = Field(None, description="The id of the unit, provider or device that holds the field.")
    message: str = Field(description="What is wrong, and how to put it right.")


class Problem(Record):
    """Why a request was refused."""

    type: str = Field("about:blank", description="A URI for the kind of problem.")
    title: str = Field(description="The kind of problem, in a few words.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="The cause, and what would work.")
    errors: list[FieldProblem] = Field(default_factory=list, description="Each field at fault.")


class ProblemError(Exception):
    """A refusal that its caller can act on. The service sends `problem`; the command prints it."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return self.problem.detail


def refusal(detail: str, *, title: str = "Invalid request", status: int = 422) -> ProblemError:
    """The error to raise for input that cannot be served; `detail` names the cause and the fix."""
    return ProblemError(Problem(title=title, status=status, detail=detail))
