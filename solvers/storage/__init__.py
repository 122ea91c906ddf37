"""Storage fleets: dispatch with the least unserved energy, E-p capability, and adequacy studies."""

from contracts.storage import AdequacyRequest, Device, GeneratorGroup
from solvers.storage.adequacy import adequacy
from solvers.storage.capability import capability
from solvers.storage.dispatch import dispatch, follow
from solvers.storage.fleet import Fleet
from solvers.storage.synthetic import example_study

__all__ = ["Fleet", "adequacy", "capability", "dispatch", "example_study", "follow", "warm_up"]


def warm_up() -> None:
    """Compile every kernel off the request path, with a study that is sure to fall short."""
    devices = [Device(id="battery", power_mw=1, energy_mwh=1)]
    adequacy(
        AdequacyRequest(devices=devices, generators=[GeneratorGroup(capacity_mw=1)], demand_mw=[[2]], years=2)
    )


STEPS = (warm_up,)
