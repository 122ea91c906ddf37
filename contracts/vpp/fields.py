"""The quantities that a bid is written in, and a way to blame one field for a clash between several."""

from typing import Annotated

from pydantic import AfterValidator, Discriminator, Field, Tag, ValidationError

from contracts.base import Number, number_or_list

MAX_PERIODS = 100
MAX_KW = 1_000_000
MAX_PRICE = 20
MAX_HOURS = 1e6


def _per_kwh(price: float) -> float:
    if abs(price) > MAX_PRICE:
        raise ValueError(
            f"{price:g} is past the limit of £{MAX_PRICE}/kWh: check that it is not £/MWh or pence"
        )
    return price


Kw = Annotated[Number, Field(ge=0, le=MAX_KW)]
Kwh = Annotated[Number, Field(ge=0, le=100 * MAX_KW)]
SignedKw = Annotated[Number, Field(ge=-MAX_KW, le=MAX_KW)]
Hours = Annotated[Number, Field(ge=0, le=MAX_HOURS)]
Share = Annotated[Number, Field(ge=0, le=1)]
Lolp = Annotated[Number, Field(ge=1e-6, le=0.5)]
Price = Annotated[Number, AfterValidator(_per_kwh)]
Cost = Annotated[Number, Field(ge=0), AfterValidator(_per_kwh)]

# One number for the whole day, or one for each period.
_EITHER = Discriminator(number_or_list)
Kws = Annotated[Annotated[Kw, Tag("<number>")] | Annotated[list[Kw], Tag("<list>")], _EITHER]
SignedKws = Annotated[
    Annotated[SignedKw, Tag("<number>")] | Annotated[list[SignedKw], Tag("<list>")], _EITHER
]
Shares = Annotated[Annotated[Share, Tag("<number>")] | Annotated[list[Share], Tag("<list>")], _EITHER]
Prices = Annotated[Annotated[Price, Tag("<number>")] | Annotated[list[Price], Tag("<list>")], _EITHER]

Path = tuple[str | int, ...]


def fault(path: Path, message: str) -> ValidationError:
    """The error for a model's validator to raise, so that it names a field and not the whole model."""
    return ValidationError.from_exception_data(
        "VPP", [{"type": "value_error", "loc": path, "input": None, "ctx": {"error": message}}]
    )
