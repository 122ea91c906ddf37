"""Meter exports as they come. `layout` finds readings; `units`, `stamps` and `clock` say what they mean."""

from contracts.formats.meters.export import read_meters, total_demand
from contracts.formats.source import UNCLEAR

__all__ = ["UNCLEAR", "read_meters", "total_demand"]
