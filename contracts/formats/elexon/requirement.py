"""A requirement from a block of MW, or from a table of time, lower and upper."""

from datetime import UTC, datetime, time, timedelta, timezone

from contracts.dispatch import Point, Requirement
from contracts.dispatch.profile import MAX_PROFILE_MW
from contracts.elexon import Block, Window
from contracts.formats.elexon.selection import utc
from contracts.formats.numbers import plain, read_number
from contracts.formats.source import Source, quoted
from contracts.formats.table import Table, headed_utc, header_key, read_table
from contracts.formats.text import utf8_bytes
from contracts.formats.times import LONDON, read_clock
from contracts.formats.workbook import is_workbook
from contracts.problems import refusal
from contracts.validation import parse, validate

_ALIASES = {
    "time": ["time (UTC)", "timestamp", "datetime", "minute", "minutes"],
    "lower": ["lower (MW)", "min", "min (MW)", "minimum", "lower bound"],
    "upper": ["upper (MW)", "max", "max (MW)", "maximum", "upper bound"],
}
_FURTHEST_MINUTES = 100_000


def read_block(text: str | None, tolerance_mw: float) -> Block | None:
    """The short form: `MW`, or `MW:FIRST:LAST` with minutes from the start."""
    if text is None:
        if tolerance_mw:
            raise refusal("a tolerance applies only to a block: give a block too, or no tolerance")
        return None
    parts = [read_number(plain(part, "MW"), ".") for part in text.split(":")]
    if None in parts or len(parts) not in (1, 3):
        raise refusal(f"{quoted(text)} is not a block: write 300, or -300:5:25 for minutes 5 to 25")
    fields = dict(zip(("mw", "from_minute", "to_minute"), parts, strict=False))
    return validate(Block, fields | {"tolerance_mw": tolerance_mw})


def block_requirement(block: Block, window: Window) -> Requirement:
    """At least the block while it lasts. The other bound stays open all through, so that units can ramp."""
    first, last = (window.start + timedelta(minutes=minute) for minute in block.span(window.minutes))
    corners = ((first, 0.0), (first, block.mw), (last, block.mw), (last, 0.0))
    needed = [Point(time=at, mw=mw) for at, mw in corners]
    if block.mw < 0:
        return Requirement(lower=block.mw - block.tolerance_mw, upper=needed)
    return Requirement(lower=needed, upper=block.mw + block.tolerance_mw)


def read_requirement(source: Source, window: Window) -> Requirement:
    """A table whose rows are corners joined by straight lines, or a request's `requirement` as JSON."""
    if not is_workbook(source.content()) and (document := utf8_bytes(source)).lstrip().startswith(b"{"):
        return parse(Requirement, document)
    table = read_table(source, list(_ALIASES), _ALIASES)
    times = _times(table, window)
    lower, upper = table["lower"].numbers("MW"), table["upper"].numbers("MW")
    for row, (low, high) in enumerate(zip(lower, upper, strict=True)):
        if low > high:
            raise table.error(row, f"lower ({low:g} MW) is above upper ({high:g} MW)")
        if max(-low, high) > MAX_PROFILE_MW:
            raise table.error(row, f"a bound is past the limit of {MAX_PROFILE_MW:,} MW")
        if row and times[row] < times[row - 1]:
            raise table["time"].error(row, "is before the row above: list the rows in time order")
        if abs(times[row] - window.start) > timedelta(minutes=_FURTHEST_MINUTES):
            raise table["time"].error(row, f"is far from the window, which opens at {utc(window.start)}")
    runs = f"it runs from {utc(times[0])} to {utc(times[-1])}"
    if times[-1] < window.start or times[0] > window.end:
        raise source.error(f"{runs}, and so misses the window, which opens at {utc(window.start)}")
    held = [row for row, short in ((0, times[0] > window.start), (-1, times[-1] < window.end)) if short]
    if any(lower[row] > 0 or upper[row] < 0 for row in held):
        source.warn(f"{runs}, so its first and last bounds were held for the rest of the window")
    return Requirement(
        lower=[Point(time=at, mw=mw) for at, mw in zip(times, lower, strict=True)],
        upper=[Point(time=at, mw=mw) for at, mw in zip(times, upper, strict=True)],
    )


def _times(table: Table, window: Window) -> list[datetime]:
    """Full times, times of day or minutes from the start. With no offset they share that of the start."""
    column = table["time"]
    if header_key(column.header).startswith("minute"):
        minutes = column.numbers()
        if abs(furthest := max(minutes, key=abs)) > _FURTHEST_MINUTES:
            raise column.error(minutes.index(furthest), "is far outside the window")
        return [window.start + timedelta(minutes=minute) for minute in minutes]
    zone = UTC if headed_utc(column) else timezone(window.start.utcoffset() or timedelta())
    if read_clock(column.cells[0]) is None:
        moments = column.moments()
    elif "date" in table:
        moments = column.on_days(table["date"].dates())
    else:
        moments = _near(column.clocks(), window.start.astimezone(zone).replace(tzinfo=None))
    differs = window.start.astimezone(LONDON).utcoffset() != zone.utcoffset(None)
    if differs and not headed_utc(column) and not all(moment.tzinfo for moment in moments):
        column.sheet.source.warn(f"times with no offset were read in {zone}, like the start, not in UK time")
    return column.localised(moments, zone)


def _near(clocks: list[timedelta], opening: datetime) -> list[datetime]:
    """Rising times of day share the date that brings them nearest. Others may run over midnight."""
    midnights = [datetime.combine(opening.date(), time()) + timedelta(days=days) for days in (0, -1, 1)]
    if clocks == sorted(clocks):
        day = min(midnights, key=lambda day: max(day + clocks[0] - opening, opening - day - clocks[-1]))
        return [day + clock for clock in clocks]
    return [min((day + clock for day in midnights), key=lambda at: abs(at - opening)) for clock in clocks]
