"""A table with a row for each step of a request."""

from itertools import accumulate, pairwise

from contracts.formats.column import Column
from contracts.formats.headings import header_key
from contracts.formats.labels import require_one_series
from contracts.formats.source import Source, quoted
from contracts.formats.storage.columns import in_mega, instants, spellings
from contracts.formats.table import Table, read_table
from contracts.formats.times import HALF_HOUR, HOUR
from contracts.formats.timing import MOST_HOURS, Timing, timing_of

_HEADERS = {
    **spellings("request_mw", "shortfall", "power", "demand", ""),
    "step_hours": ["hours", "step_h", "duration_hours", "duration_h"],
    "step_minutes": ["minutes", "step_min", "duration_minutes", "duration_min"],
}
_IN_AN_HOUR = {"step_hours": 1, "step_minutes": 60}


def read_request(source: Source, step_hours: float | None = None) -> tuple[list[float], float | list[float]]:
    """MW by step, and the steps' hours: `step_hours`, or else from a column of lengths or of start times."""
    table = read_table(source, ["request_mw"], _HEADERS)
    lengths = next((name for name in _IN_AN_HOUR if name in table), None)
    used = [table.position("request_mw"), table.position(lengths) if lengths else None]
    timing = timing_of(table, used)
    request_mw, gaps = in_mega(table["request_mw"]), _gaps(table, timing)
    times = list(accumulate(gaps, initial=0.0)) if timing.finest is not timing.dates else range(len(table))
    require_one_series(table, times, [*used, *timing.positions])
    if step_hours is not None:
        hours, used = [step_hours] * len(table), used[:1]
    else:
        hours = _from_lengths(table[lengths], lengths) if lengths else []
    if gaps and max(gaps) < 0 and (timing.stamps or timing.dates):
        source.warn("the rows are newest first, and were put in time order")
        request_mw, hours, gaps = request_mw[::-1], hours[::-1], [-gap for gap in reversed(gaps)]
    _refuse_disorder(timing, gaps, steps_known=bool(hours))
    overruled = hours and timing.finest is not timing.periods and gaps not in (hours[:-1], hours[1:])
    table.warn_of_unused([*used, *(() if overruled else timing.positions)])
    hours = hours or _from_gaps(table, timing, gaps)
    return request_mw, hours[0] if len(set(hours)) == 1 else hours


def _from_lengths(column: Column, name: str) -> list[float]:
    lengths = column.numbers()
    rising = len(lengths) > 1 and all(earlier < later for earlier, later in pairwise(lengths))
    if rising and header_key(column.header) in ("hours", "minutes"):
        raise column.sheet.source.error(
            f"{quoted(column.header)} rises row by row, so it may be the time and not each step's length: "
            f"head it {name} if it holds lengths, or else give step_hours with the file"
        )
    if (shortest := min(lengths)) <= 0:
        raise column.error(lengths.index(shortest), "must be above zero")
    return [length / _IN_AN_HOUR[name] for length in lengths]


def _refuse_disorder(timing: Timing, gaps: list[float], *, steps_known: bool) -> None:
    """Steps of a known length may share a date."""
    for row, gap in enumerate(gaps, 1):
        if timing.finest and (gap < 0 or (gap == 0 and not (steps_known and timing.finest is timing.dates))):
            raise timing.finest.error(row, "is not after the row above: list the steps in order")


def _from_gaps(table: Table, timing: Timing, gaps: list[float]) -> list[float]:
    if not gaps or (timing.finest is timing.periods and not timing.period_length()):
        raise table.sheet.source.error(
            "the length of a step is not known: add a column of step_hours, step_minutes or start times, "
            "or give step_hours with the file"
        )
    ends = timing.finest is not None and timing.finest.marks_ends
    if min(gaps) < max(gaps):
        rule = (
            "since the last, and the first as long as the next"
            if ends
            else "until the next, and the last as long as the one before"
        )
        table.sheet.source.warn(
            f"the rows are from {min(gaps):g} to {max(gaps):g} hours apart. Each step lasts {rule}"
        )
    return [gaps[0], *gaps] if ends else [*gaps, gaps[-1]]


def _gaps(table: Table, timing: Timing) -> list[float]:
    """The hours from each row to the next. Periods of no stated length are good only for their order."""
    column, step = timing.finest, timing.period_length()
    if column is None:
        return []
    if column is timing.dates:
        hours = [24.0 * day.toordinal() for day in column.dates()]
    elif timing.stamps or (timing.dates and (timing.clocks or step)):
        return [(later - earlier) / HOUR for earlier, later in pairwise(instants(timing))]
    elif timing.clocks:
        gaps = [later - earlier for earlier, later in pairwise(column.clocks())]
        return [(gap + 24 * HOUR if gap < -12 * HOUR else gap) / HOUR for gap in gaps]  # Past midnight.
    else:
        days = [day.toordinal() for day in timing.dates.dates()] if timing.dates else [0] * len(table)
        numbers = column.numbers()
        length = (step or (HALF_HOUR if max(numbers) > MOST_HOURS else HOUR)) / HOUR
        hours = [MOST_HOURS * day + length * number for day, number in zip(days, numbers, strict=True)]
    gaps_h = [later - earlier for earlier, later in pairwise(hours)]
    return [gap + 24 if gap < -12 and not timing.dates else gap for gap in gaps_h]
