"""What a worker runs for a check. It stands apart so that quick workers need not warm the solvers."""

from contracts.dispatch import CheckRequest, CheckResponse
from solvers.dispatch.check import check


def judge(body: CheckRequest) -> CheckResponse:
    return check(body.request, body.instructions)
