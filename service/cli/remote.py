"""Sending a command's request to a service."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pydantic import ValidationError

from contracts.problems import refusal

if TYPE_CHECKING:
    from contracts.client import Client

_NO_SERVICE = "No service at --url"


@contextmanager
def service_at(url: str, api_key: str | None) -> Iterator["Client"]:
    """A client whose failures to get an answer are refusals."""
    import httpx

    from contracts.client import Client

    if not url.startswith(("http://", "https://")):
        raise refusal("Start --url with http:// or https://.")
    try:
        with Client(url, api_key) as client:
            yield client
    except (httpx.InvalidURL, UnicodeError, httpx.LocalProtocolError):
        raise refusal("--url or the API key has a character that cannot be sent.") from None
    except httpx.HTTPError as error:
        raise refusal(f"{str(error) or 'no answer in time'}.", title=_NO_SERVICE, status=503) from None
    except ValidationError:
        raise refusal("its answer is not one of flattop's.", title=_NO_SERVICE, status=502) from None
