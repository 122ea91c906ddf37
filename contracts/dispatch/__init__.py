"""Bulk dispatch: what a control room sends, and what it gets back."""

from contracts.dispatch.check import CheckRequest, CheckResponse, ProposedInstruction, Rule, Violation
from contracts.dispatch.explanation import Explanation, MeritEntry, Skip
from contracts.dispatch.profile import Point, Profile
from contracts.dispatch.request import DispatchRequest, Options, Requirement
from contracts.dispatch.response import DispatchResponse, Instruction, Shortfall, SolverReport, Totals
from contracts.dispatch.unit import Pair, PricePeriod, RampBand, RampRate, Unit

__all__ = [
    "CheckRequest",
    "CheckResponse",
    "DispatchRequest",
    "DispatchResponse",
    "Explanation",
    "Instruction",
    "MeritEntry",
    "Options",
    "Pair",
    "Point",
    "PricePeriod",
    "Profile",
    "ProposedInstruction",
    "RampBand",
    "RampRate",
    "Requirement",
    "Rule",
    "Shortfall",
    "Skip",
    "SolverReport",
    "Totals",
    "Unit",
    "Violation",
]
