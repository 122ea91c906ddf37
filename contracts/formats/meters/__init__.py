"""Meter exports as they come. `layout` finds readings; `units`, `stamps` and `clock` say what they mean."""

from contracts.formats.meters.export import UNCLEAR, meter_named, read_meters, total_demand

__all__ = ["UNCLEAR", "meter_named", "read_meters", "total_demand"]
