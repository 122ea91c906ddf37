"""The quantities that every part of the reserve contract shares, each with its range."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from contracts.base import Number, whole

MAX_MW = 100_000
MAX_PRICE = 1_000_000
MAX_EVENT_MINUTES = 1440

Megawatts = Annotated[Number, Field(ge=0, le=MAX_MW)]
SignedMegawatts = Annotated[Number, Field(ge=-MAX_MW, le=MAX_MW)]
Price = Annotated[Number, Field(ge=-MAX_PRICE, le=MAX_PRICE)]
Minutes = Annotated[Number, Field(ge=0, le=1e7)]
EventMinutes = Annotated[int, whole(1, MAX_EVENT_MINUTES)]
Count = Annotated[int, whole(0, 1_000_000)]


def once_each(providers: Iterable[str], things: str) -> None:
    """Refuse a provider that holds more than one of `things`."""
    for provider, count in Counter(providers).items():
        if count > 1:
            raise ValueError(f"provider {provider!r} has {count} {things}: give each provider one")
