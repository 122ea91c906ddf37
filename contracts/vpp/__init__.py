"""Day-ahead energy and reserve bids for a micro virtual power plant."""

from contracts.vpp.flexibility import Battery, ControllableLoad
from contracts.vpp.generator import Generator, GeneratorState
from contracts.vpp.market import Forecast, Market
from contracts.vpp.network import Line, Network, Rival
from contracts.vpp.request import AssembledBid, BidOptions, BidRequest, Method
from contracts.vpp.response import (
    BatterySchedule,
    BidResponse,
    BidSolverReport,
    Comparison,
    DayAheadProfit,
    GeneratorSchedule,
    Limit,
    LineFlow,
    LoadSchedule,
    MissedLimit,
    OutOfSample,
    PeriodBid,
    Profit,
    Quantile,
    RealTimeProfit,
    ScenarioOutcome,
)
from contracts.vpp.study import (
    QUANTITIES,
    SWEEPS,
    Quantity,
    StudyCurve,
    StudyPoint,
    StudyRequest,
    StudyResponse,
    Sweep,
)
from contracts.vpp.uncertainty import Call, Scenario, Uncertainty

__all__ = [
    "QUANTITIES",
    "SWEEPS",
    "AssembledBid",
    "Battery",
    "BatterySchedule",
    "BidOptions",
    "BidRequest",
    "BidResponse",
    "BidSolverReport",
    "Call",
    "Comparison",
    "ControllableLoad",
    "DayAheadProfit",
    "Forecast",
    "Generator",
    "GeneratorSchedule",
    "GeneratorState",
    "Limit",
    "Line",
    "LineFlow",
    "LoadSchedule",
    "Market",
    "Method",
    "MissedLimit",
    "Network",
    "OutOfSample",
    "PeriodBid",
    "Profit",
    "Quantile",
    "Quantity",
    "RealTimeProfit",
    "Rival",
    "Scenario",
    "ScenarioOutcome",
    "StudyCurve",
    "StudyPoint",
    "StudyRequest",
    "StudyResponse",
    "Sweep",
    "Uncertainty",
]
