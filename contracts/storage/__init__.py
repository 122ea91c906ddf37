"""Storage fleets: dispatch, capability and adequacy."""

from contracts.storage.adequacy import (
    AdequacyRequest,
    AdequacyResponse,
    Convolution,
    Estimate,
    FirmCurve,
    GeneratorGroup,
    PolicyRisk,
    Risk,
)
from contracts.storage.capability import (
    Capability,
    CapabilityRequest,
    CapabilityResponse,
    Curve,
    FleetComparison,
    Shortage,
)
from contracts.storage.device import POLICIES, Device, Policy
from contracts.storage.dispatch import DispatchPolicy, StorageDispatchRequest, StorageDispatchResponse
from contracts.storage.tables import StorageTables

__all__ = [
    "POLICIES",
    "AdequacyRequest",
    "AdequacyResponse",
    "Capability",
    "CapabilityRequest",
    "CapabilityResponse",
    "Convolution",
    "Curve",
    "Device",
    "DispatchPolicy",
    "Estimate",
    "FirmCurve",
    "FleetComparison",
    "GeneratorGroup",
    "Policy",
    "PolicyRisk",
    "Risk",
    "Shortage",
    "StorageDispatchRequest",
    "StorageDispatchResponse",
    "StorageTables",
]
