"""Replies in JSON, and every kind of failure as a problem document."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from contracts.problems import ProblemError, plain_refusal, refusal
from contracts.validation import invalid_fields
from service import logs, metrics
from service.store import StoreError
from service.workers import refusals

PROBLEM_JSON = "application/problem+json"


def json_reply(document: bytes, status: int = 200) -> Response:
    """Send JSON that a worker has already written."""
    return Response(document, status, media_type="application/json")


def problem_reply(error: ProblemError) -> Response:
    problem = error.problem
    reply = Response(problem.model_dump_json(), problem.status, media_type=PROBLEM_JSON)
    if problem.status in (429, 503) or isinstance(error, refusals.TryLaterError):
        reply.headers["Retry-After"] = str(getattr(error, "retry_after_s", 1))
    if problem.status == 401:
        reply.headers["WWW-Authenticate"] = "Bearer"
    return reply


def internal_error() -> ProblemError:
    detail = f"The service failed, through no fault of the request. Its id is {logs.request_id.get()}."
    return refusal(detail, title="Internal error", status=500)


def answer_failures_with_problems(app: FastAPI) -> None:
    @app.exception_handler(ProblemError)
    async def refused(_: Request, error: ProblemError) -> Response:
        return problem_reply(error)

    @app.exception_handler(StoreError)
    async def store_down(_request: Request, _error: StoreError) -> Response:
        metrics.STORE_ERRORS.inc()
        return problem_reply(
            refusals.unavailable("The store cannot be reached, or takes no writes.", kind="store-down")
        )

    @app.exception_handler(ClientDisconnect)
    async def hung_up(_request: Request, _error: ClientDisconnect) -> Response:
        return problem_reply(refusals.hung_up())

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        # The first step of a location is the part of the request: query, header, path or body.
        errors = [each | {"loc": each["loc"][1:] or each["loc"]} for each in error.errors()]
        return problem_reply(invalid_fields(errors))

    @app.exception_handler(HTTPException)
    async def not_routed(request: Request, error: HTTPException) -> Response:
        hints = {404: "No such route: /docs lists them.", 405: f"This route does not take {request.method}."}
        detail = hints.get(error.status_code, error.detail)
        reply = problem_reply(plain_refusal(detail, error.status_code))
        reply.headers.update(error.headers or {})
        return reply
