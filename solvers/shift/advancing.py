"""The next window's request, with instructions accepted."""

from collections.abc import Sequence
from datetime import timedelta

from contracts.dispatch import DispatchRequest, Unit, Violation
from contracts.problems import FieldProblem, Problem, ProblemError
from contracts.validation import describe, validate
from solvers.dispatch.check import Checker
from solvers.dispatch.check.outlines import AnyInstruction
from solvers.shift.commitment import committed_level
from solvers.shift.courses import Course, courses_of
from solvers.shift.restating import restated
from solvers.shift.volumes import volumes_left

_MOST_LISTED = 200


def advance(
    request: DispatchRequest, instructions: Sequence[AnyInstruction], minutes: int
) -> DispatchRequest:
    """The request for the window that starts `minutes` later. Raises ProblemError if a rule is broken."""
    checker = Checker(request)
    if violations := checker.check(instructions).violations:
        raise _refusal(violations, instructions)
    return moved_on(
        request, courses_of(request, instructions, checker.changes(instructions), minutes), minutes
    )


def moved_on(request: DispatchRequest, courses: dict[str, Course], minutes: int) -> DispatchRequest:
    """The same, from the courses that lawful instructions set."""

    def accepted(unit: Unit, course: Course) -> Unit:
        level = committed_level(unit, course, request.start, minutes)
        left = volumes_left(unit, course.used_mw, request.start, minutes)
        return unit.model_copy(update={"committed_level": level, **left})

    changes = {name: course.base_change[minutes:] for name, course in courses.items()}
    start = request.start + timedelta(minutes=minutes)
    units = [accepted(unit, courses[unit.id]) if unit.id in courses else unit for unit in request.units]
    moved = restated(request.model_copy(update={"start": start, "units": units}), changes)
    try:
        return validate(DispatchRequest, {name: getattr(moved, name) for name in moved.model_fields_set})
    except ProblemError as error:  # Bounds may cross after the old window, where nothing looked.
        error.problem.title += " for the next window"
        raise


def _refusal(violations: Sequence[Violation], instructions: Sequence[AnyInstruction]) -> ProblemError:
    first_of = {each.unit: place for place, each in reversed(list(enumerate(instructions)))}
    errors = [
        FieldProblem(
            field=f"instructions[{first_of[each.unit]}]",
            id=each.unit,
            message=f"{each.rule} at minute {each.minute}: {each.message}",
        )
        for each in violations[:_MOST_LISTED]
    ]
    detail = describe(errors[0]) + (f" (and {len(violations) - 1} more)" if len(violations) > 1 else "")
    return ProblemError(Problem(title="Unlawful instructions", status=422, detail=detail, errors=errors))
