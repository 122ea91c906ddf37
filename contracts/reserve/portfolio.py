"""Sizing the contracts of many sites at once."""

from pydantic import Field, field_validator

from contracts.base import Contract, Name, Record, require_unique
from contracts.reserve.capacity import CapacityRequest, ContractYear

MAX_SITES = 1000


class PortfolioSite(CapacityRequest):
    """A request to /capacity, with a name. `risk` has no bearing on the answer."""

    name: Name = Field(description="The site's name, unique in the portfolio.")


class PortfolioRequest(Contract):
    """Sites, each to be sized on its own."""

    sites: list[PortfolioSite] = Field(min_length=1, max_length=MAX_SITES, description="The sites.")

    @field_validator("sites")
    @classmethod
    def _unique_names(cls, sites: list[PortfolioSite]) -> list[PortfolioSite]:
        require_unique((site.name for site in sites), "sites")
        return sites


class SizedSite(ContractYear):
    """One site's most profitable contract."""

    name: str = Field(description="The site's name.")
    generator_mw: float = Field(description="Its generator's capacity, MW.")
    rule_of_95: ContractYear | None = Field(description="From readings: what the 95% rule would contract.")
    existing: ContractYear | None = Field(description="With `existing_mw`: that contract.")
    warnings: list[str] = Field(description="What weakens its answer.")


class PortfolioResponse(Record):
    """Every site's best contract. Money is for one year."""

    sites: list[SizedSite] = Field(description="In the request's order.")
    capacity_mw: float = Field(description="The sum of their contracts, MW.")
    profit: float = Field(description="The sum of their profits, £.")
    gain_on_existing: float | None = Field(
        description="What the sites that have an existing contract would gain by changing it, £."
    )
    warnings: list[str] = Field(description="What was assumed or left out in reading files.")
