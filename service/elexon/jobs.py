"""From files to a reply: the same for a command and for a route's worker."""

from collections.abc import Sequence

from contracts.elexon import CashflowOptions, CashflowResponse, ImportOptions, ImportResponse, Inventory
from contracts.formats import Source
from contracts.formats.elexon import cashflow_request, import_request, read_market, read_requirement
from contracts.problems import refusal
from solvers.elexon import cashflow


def inventory(sources: Sequence[Source]) -> Inventory:
    return read_market(sources).inventory


def import_files(
    sources: Sequence[Source], options: ImportOptions, requirement: Source | None
) -> ImportResponse:
    if requirement:
        if options.block:
            raise refusal("give a block or a requirement, not both")
        options = options.model_copy(update={"requirement": read_requirement(requirement, options)})
    reply = import_request(read_market(sources), options)
    reply.warnings += requirement.warnings if requirement else []
    return reply


def settle_files(sources: Sequence[Source], options: CashflowOptions) -> CashflowResponse:
    request, warnings = cashflow_request(read_market(sources), options)
    reply = cashflow(request)
    reply.warnings[:0] = warnings
    return reply
