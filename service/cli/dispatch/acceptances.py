"""A reply's acceptances as a control engineer reads them: from and to, in the order of sending."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from contracts.dispatch import Instruction, Point
from contracts.formats import csv_text

# Of two acceptances issued in one minute, the higher number is the later. Ours follow any of the operator's.
_BOALF_NUMBERS_FROM = 1_000_000
_BOALF = """dataset bmUnit acceptanceNumber acceptanceTime timeFrom levelFrom timeTo levelTo deemedBoFlag
    soFlag storFlag rrFlag amendmentFlag"""


class Acceptance(NamedTuple):
    number: int  # Its place in the order of sending, from 1.
    instruction: Instruction
    points: list[Point]


def in_sending_order(instructions: Sequence[Instruction]) -> list[Acceptance]:
    """An instruction's acceptances stay together, since each is laid over those before it."""
    due = sorted(instructions, key=lambda each: each.issue_by)
    sent = ((each, points) for each in due for points in each.acceptances)
    return [Acceptance(number, *each) for number, each in enumerate(sent, 1)]


def plain_csv(instructions: Sequence[Instruction]) -> str:
    """A row for each line of each acceptance."""
    rows = [
        [number, instruction.unit, instruction.issue_by, a.time, int(a.mw), b.time, int(b.mw)]
        for number, instruction, points in in_sending_order(instructions)
        for a, b in pairwise(points)
    ]
    return csv_text(["acceptance", "unit", "issue_by", "from_time", "from_mw", "to_time", "to_mw"], rows)


def boalf_csv(instructions: Sequence[Instruction]) -> str:
    """The same in the columns of Elexon's BOALF, with its times in UTC."""
    rows = [
        [
            *("BOALF", instruction.unit, _BOALF_NUMBERS_FROM + number, _utc(instruction.issue_by)),
            *(_utc(a.time), int(a.mw), _utc(b.time), int(b.mw)),
            *("false", "false", "false", "false", "ORI"),
        ]
        for number, instruction, points in in_sending_order(instructions)
        for a, b in pairwise(points)
    ]
    return csv_text(_BOALF.split(), rows)


def _utc(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
