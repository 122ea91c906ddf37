"""Running a shift: one dispatch after another, each on what the earlier ones sent."""

from typing import Annotated

from pydantic import Field

from contracts.base import Contract, whole
from contracts.dispatch import DispatchRequest, ProposedInstruction

MAX_ADVANCE_MINUTES = 1440


class AdvanceRequest(Contract):
    """A request, those of its instructions that were sent, and how far the clock moves."""

    request: DispatchRequest = Field(description="The request that the instructions answer.")
    instructions: list[ProposedInstruction] = Field(
        description="The instructions to accept. It may be empty."
    )
    minutes: Annotated[int, whole(0, MAX_ADVANCE_MINUTES)] = Field(
        description="How much later the next window starts. It is as long as this one."
    )
