"""A request for a bid, from a plant's JSON file and tables of forecasts, prices and scenarios."""

from contracts.formats.vpp.assembly import assemble

__all__ = ["assemble"]
