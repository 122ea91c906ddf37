"""Rows of text under Elexon's field names, which differ from form to form."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from contracts.formats.column import Column
from contracts.formats.headings import header_key
from contracts.formats.sheet import Sheet
from contracts.formats.source import quoted

UNIT_IDS = ("bmUnit", "nationalGridBmUnit")

_LEVEL_KINDS = ("pn", "qpn", "mel", "mil", "bidOffer")
_VALUES = """level notice periodMin periodMax volumeMax stableExportLimit stableImportLimit minimumZeroTime
    noticeToDeviateFromZero noticeToDeliverOffers noticeToDeliverBids minimumNonZeroTime maximumDeliveryVolume
    maximumDeliveryPeriod"""

# The Insights name of each field, then its names in the legacy API, in the unit lists and in users' exports.
ALIASES: dict[str, Sequence[str]] = {
    "dataset": ["recordType"],
    "bmUnit": [
        "bmUnitID",
        "elexonBmUnit",
        "SETT UNIT ID",
        "SETT BMU ID",
        "settlement BMU ID",
        "bmu_id",
        "bmu",
        "unit",
        "unit_id",
    ],
    "nationalGridBmUnit": [
        "ngcBMUnitName",
        "NESO BMU ID",
        "NGC BMU ID",
        "NGESO BMU ID",
        "ngcBmUnit",
        "NGC BMU Name",
        "NESO BMU Name",
    ],
    "timeFrom": ["fromTime"],
    "timeTo": ["toTime"],
    "levelFrom": [*(f"{kind}LevelFrom" for kind in _LEVEL_KINDS), "fromLevel"],
    "levelTo": [*(f"{kind}LevelTo" for kind in _LEVEL_KINDS), "toLevel"],
    "notificationTime": ["publishTime"],
    "notificationSequence": ["serialNumber"],
    "pairId": ["bidOfferPairNumber", "bidOfferPairId", "pairNumber", "pair"],
    "offer": ["offerPrice"],
    "bid": ["bidPrice"],
    "acceptanceNumber": ["bidOfferAcceptanceNumber", "acceptanceId"],
    "time": ["effectiveTime"],
    "value": _VALUES.split(),
    **{f"rate{n}": [f"runUpRate{n}", f"runDownRate{n}"] for n in (1, 2, 3)},
    **{f"elbow{n}": [f"runUpElbow{n}", f"runDownElbow{n}"] for n in (2, 3)},
    "fuelType": ["BMRS FUEL TYPE", "fuel"],
    "REG FUEL TYPE": ["Further Fuel Type"],
    "effectiveTo": ["EFF_TO"],
    "gspGroupId": ["GSP group"],
    "transmissionLossFactor": ["TLF"],
}


def names_any(headers: Sequence[str], *fields: str) -> bool:
    """True if one of the headers names one of the fields."""
    keys = {header_key(name) for field in fields for name in (field, *ALIASES.get(field, ()))}
    return not keys.isdisjoint(map(header_key, headers))


@dataclass(frozen=True)
class Rows:
    """`dataset` is set where the file, rather than a column, says what the rows are."""

    sheet: Sheet
    headers: Sequence[str]
    cells: Sequence[Sequence[str]]
    places: Sequence[int | str]
    dataset: str | None = None

    def has(self, *fields: str) -> bool:
        return names_any(self.headers, *fields)

    def __getitem__(self, field: str) -> Column:
        if not self.has(field):
            found = ", ".join(map(quoted, self.headers[:16]))
            raise self.sheet.source.error(f"{self.dataset} rows need {field!r}, but have only {found}")
        return self.get(field)

    def get(self, field: str) -> Column:
        """Each row's cell under the first of the field's names that holds anything. Blank if none does."""
        keys = list(map(header_key, self.headers))
        wanted = map(header_key, (field, *ALIASES.get(field, ())))
        header, cells = field, [""] * len(self.cells)
        for key in filter(keys.__contains__, wanted):
            positions = [position for position, each in enumerate(keys) if each == key]
            if len(positions) > 1:
                self._require_agreement(positions)
            for position in positions:
                header = header if any(cells) else self.headers[position]
                cells = [cell or row[position] for cell, row in zip(cells, self.cells, strict=True)]
        return Column(self.sheet, header if any(cells) else field, cells, self.places)

    def _require_agreement(self, positions: list[int]) -> None:
        """Users' exports repeat a column, as `dataset` and `_dataset`, which is harmless while they agree."""
        for row, place in zip(self.cells, self.places, strict=True):
            if len({row[position] for position in positions} - {""}) > 1:
                cause = f"the columns headed {quoted(self.headers[positions[0]])} disagree: keep one"
                raise self.sheet.source.error(cause, place)

    def grouped(self, labels: Sequence[str]) -> dict[str, Self]:
        """The rows under each label, given a label for each row."""
        groups = defaultdict(list)
        for row, label in enumerate(labels):
            groups[label].append(row)
        return {
            label: replace(self, cells=[self.cells[r] for r in rows], places=[self.places[r] for r in rows])
            for label, rows in groups.items()
        }
