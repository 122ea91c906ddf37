"""Elexon's Balancing Mechanism data, in any of its forms, made into requests."""

from contracts.formats.elexon.history import cashflow_request, replay_request
from contracts.formats.elexon.market import Market, read_market
from contracts.formats.elexon.request import import_request
from contracts.formats.elexon.requirement import read_block, read_requirement

__all__ = [
    "Market",
    "cashflow_request",
    "import_request",
    "read_block",
    "read_market",
    "read_requirement",
    "replay_request",
]
