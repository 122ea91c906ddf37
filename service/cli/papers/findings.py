"""A paper's figure beside ours."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple

from contracts.base import Record

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure


class Finding(Record):
    """`other inputs`: the paper's are unpublished, so ours are synthetic and the figures need not match."""

    where: str
    quantity: str
    published: str
    ours: str
    verdict: Literal["agrees", "differs", "other inputs", "not rerun"]


class Paper(Record):
    title: str
    findings: list[Finding]
    notes: list[str]


class Report(Record):
    papers: list[Paper]


class Rerun(NamedTuple):
    paper: Paper
    draw: Callable[["SubFigure"], None]
    picture_rows: int = 1


def compared(where: str, quantity: str, published: object, ours: object) -> Finding:
    """They agree if they read the same, so write ours to the paper's precision."""
    verdict: Literal["agrees", "differs"] = "agrees" if str(published) == str(ours) else "differs"
    return Finding(where=where, quantity=quantity, published=str(published), ours=str(ours), verdict=verdict)


def on_other_inputs(where: str, quantity: str, published: str, ours: str) -> Finding:
    return Finding(where=where, quantity=quantity, published=published, ours=ours, verdict="other inputs")


def not_rerun(where: str, quantity: str, published: str) -> Finding:
    return Finding(where=where, quantity=quantity, published=published, ours="", verdict="not rerun")


def change(before: float, after: float) -> str:
    """In whole percent. A loss that shrinks is a rise."""
    percent = round(100 * (after - before) / abs(before)) if before else 0
    return f"{percent:+}%" if percent else "0%"


def yes(holds: bool) -> str:
    return "yes" if holds else "no"
