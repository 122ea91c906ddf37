"""What the probes answer."""

from typing import Literal

from pydantic import Field

from contracts.base import Record


class Health(Record):
    """The web process is alive."""

    status: Literal["ok"] = Field(description="Always `ok`.")
    version: str = Field(description="The version of flattop.")


class Readiness(Record):
    """Whether a replica should be sent work, and the state of each thing it depends on."""

    status: Literal["ready", "starting", "draining"] = Field(description="Only `ready` comes with a 200.")
    workers: dict[str, int] = Field(description="The number of warm workers in each lane.")
    store: Literal["memory", "redis", "redis down"] = Field(
        description="Dispatch works without Redis, so a replica is ready even when it is down."
    )
    capabilities: list[str] = Field(description="The capabilities that this replica serves.")
    store_writable: bool = Field(True, description="False while Redis is down, full or only a replica.")
    failed: list[str] = Field(
        default_factory=list, description="The capabilities that could not be loaded: the log says why."
    )
