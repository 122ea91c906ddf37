"""Solving a request for a command: in this process, or at a service."""

from contracts.dispatch import DispatchRequest, DispatchResponse
from contracts.problems import refusal
from service.cli.dispatch.report import gap_text
from service.cli.terminal import pounds, progress


def solve_here(request: DispatchRequest) -> DispatchResponse:
    """The deadline counts from when the kernels are ready, as it does in the service."""
    with progress("Loading the solver (the first run compiles it, which takes a minute or so)") as update:
        from service.settings import available_cores
        from solvers import dispatch

        def show(best: DispatchResponse) -> None:
            update(doing=f"Best so far {pounds(best.objective)}, gap {gap_text(best)}")

        dispatch.warm_up()
        update(doing="Solving")
        return dispatch.solve(request, threads=available_cores(), on_incumbent=show).response


def solve_at(url: str, api_key: str | None, request: DispatchRequest) -> DispatchResponse:
    import httpx
    from pydantic import ValidationError

    from contracts.client import Client

    if not url.startswith(("http://", "https://")):
        raise refusal("Start --url with http:// or https://.")
    try:
        with progress("Waiting for the service"), Client(url, api_key) as client:
            return client.dispatch(request)
    except (httpx.InvalidURL, UnicodeError, httpx.LocalProtocolError):
        raise refusal("--url or the API key has a character that cannot be sent.") from None
    except httpx.HTTPError as error:
        raise refusal(f"{error or 'no answer in time'}.", title="No service at --url", status=503) from None
    except ValidationError:
        raise refusal(
            "its answer is not a dispatch reply.", title="No service at --url", status=502
        ) from None
