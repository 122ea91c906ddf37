"""Each dataset's rows of text, read as records. Elexon's times are UTC unless they say otherwise."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC

from contracts.formats.column import Column
from contracts.formats.elexon.records import (
    LEVELS,
    PARAMETERS,
    RATES,
    UNIT_LIST,
    Accepted,
    Level,
    Parameter,
    PricedBand,
    Rates,
    Registration,
    Row,
    Segment,
    fuel_code,
    gsp_group_code,
)
from contracts.formats.elexon.rows import Rows
from contracts.formats.times import any_moment

_FIRST_YEAR = 1990


def read_records(rows: Rows) -> Sequence[Row] | None:
    """A record for each row. None for a dataset that dispatch has no use for."""
    if rows.dataset in LEVELS:
        return _levels(rows)
    if rows.dataset in RATES:
        return _rates(rows)
    if rows.dataset in PARAMETERS:
        return list(map(Parameter, _seconds(rows["time"]), rows["value"].numbers()))
    if rows.dataset == "BOD":
        return _bands(rows)
    if rows.dataset == "BOALF":
        return _acceptances(rows)
    return _registrations(rows) if rows.dataset == UNIT_LIST else None


def unit_ids(rows: Rows) -> list[tuple[str | None, str | None]]:
    """Each row's Elexon id and NESO id, of which it must have one."""
    elexon = rows.get("bmUnit") if rows.has("nationalGridBmUnit") else rows["bmUnit"]
    national = rows.get("nationalGridBmUnit")
    ids = list(zip(elexon.optional(Column.texts), national.optional(Column.texts), strict=True))
    if (None, None) in ids and rows.dataset != UNIT_LIST:
        raise elexon.error(ids.index((None, None)), "names no unit")
    return ids


def _seconds(column: Column) -> list[float]:
    times = column.times(UTC)
    if times and (earliest := min(times)).year < _FIRST_YEAR:
        raise column.error(times.index(earliest), f"is before {_FIRST_YEAR}")
    seconds = {time: time.timestamp() for time in set(times)}
    return [seconds[time] for time in times]


def _segments(rows: Rows) -> list[Segment]:
    starts, ends = _seconds(rows["timeFrom"]), _seconds(rows["timeTo"])
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if end < start:
            raise rows["timeTo"].error(row, "is before the row's start")
    return list(map(Segment, starts, ends, rows["levelFrom"].numbers("MW"), rows["levelTo"].numbers("MW")))


def _levels(rows: Rows) -> list[Level]:
    sequences = rows.get("notificationSequence").optional(Column.numbers)
    published = rows.get("notificationTime").optional(_seconds)
    return [
        Level(sequence or 0.0, time or 0.0, segment)
        for sequence, time, segment in zip(sequences, published, _segments(rows), strict=True)
    ]


def _bands(rows: Rows) -> list[PricedBand]:
    pairs = rows["pairId"].integers()
    if 0 in pairs:
        raise rows["pairId"].error(pairs.index(0), "is no pair: they count from 1 up and from −1 down")
    sources = [rows.sheet.source] * len(pairs)
    offers, bids = rows["offer"].numbers(), rows["bid"].numbers()
    return list(map(PricedBand, pairs, _segments(rows), offers, bids, sources, rows.places))


def _acceptances(rows: Rows) -> list[Accepted]:
    if not rows.has("soFlag"):
        rows.sheet.source.warn("the acceptances have no SO flag, so none is taken as system-flagged")
    flags = rows["soFlag"].flags() if rows.has("soFlag") else [False] * len(rows.cells)
    amendments = [cell.upper() for cell in rows.get("amendmentFlag").cells]
    issued, numbers = _seconds(rows["acceptanceTime"]), rows["acceptanceNumber"].integers()
    return list(map(Accepted, issued, numbers, _segments(rows), flags, amendments))


def _rates(rows: Rows) -> list[Rates]:
    later = [rows.get(name).optional(Column.numbers) for name in ("elbow2", "rate2", "elbow3", "rate3")]
    curves = []
    declared = zip(rows.places, _seconds(rows["time"]), rows["rate1"].numbers(), *later, strict=True)
    for place, time, rate1, *rest in declared:
        if any(elbow and rate is None for elbow, rate in (rest[:2], rest[2:])):
            rows.sheet.source.warn("an elbow has no rate, so the rate before it was taken to go on", place)
        # An unused band has a null elbow or a null rate, or in older files a zero for both.
        bands = [band for band in (rest[:2], rest[2:]) if None not in band and any(band)]
        curves.append(Rates(time, (rate1, *(rate for _, rate in bands)), tuple(mw for mw, _ in bands)))
    return curves


def _registrations(rows: Rows) -> list[Registration]:
    published, registered = (rows.get(name).optional(Column.texts) for name in ("fuelType", "REG FUEL TYPE"))
    ends = map(any_moment, rows.get("effectiveTo").cells)
    return [
        Registration(_fuel(*labels), end is not None, *group)
        for *labels, end, group in zip(published, registered, ends, _gsp_groups(rows), strict=True)
    ]


def _gsp_groups(rows: Rows) -> list[tuple[str | None, bool]]:
    """Each unit's group, and whether it is inferred.

    Only embedded units have one, but all the units of a zone share a loss factor. It changes by the season,
    so it is compared only within a list. A factor of 0 is that of units that are exempt from losses.
    """
    stated, losses = (
        list(map(gsp_group_code, rows.get("gspGroupId").cells)),
        rows.get("transmissionLossFactor").cells,
    )
    zones = defaultdict(set)
    for group, loss in zip(stated, losses, strict=True):
        if group and any(digit in loss for digit in "123456789"):
            zones[loss].add(group)
    inferred = {loss: groups.pop() for loss, groups in zones.items() if len(groups) == 1}
    return [(group or inferred.get(loss), group is None) for group, loss in zip(stated, losses, strict=True)]


def _fuel(published: str | None, registered: str | None) -> str | None:
    """The published type has no word for batteries, engines or solar, which the registered type has."""
    published, registered = fuel_code(published or ""), fuel_code(registered or "")
    if registered and (published in ("", "OTHER") or registered == "BATTERY"):
        return registered
    return published or None
