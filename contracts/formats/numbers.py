"""Numbers as people write them: 1,234.5 or 1.234,5 or 1 234,5, −3 or (3), £80."""

import math
import re
import unicodedata

_SPACES = str.maketrans({"−": "-", "–": "-", "'": " ", "\u2019": " "})
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+|\d+|(?=[{mark}]\d))(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


class StoredNumber(str):
    """A workbook's numeric cell, whose point is a decimal point whatever the text around it does."""

    __slots__ = ()


def plain(cell: str, unit: str = "") -> str:
    """The cell without its £ sign or its unit, and with any minus as a leading hyphen."""
    text = unicodedata.normalize("NFKC", cell).translate(_SPACES)
    if unit and text.casefold().endswith(unit.casefold()):
        text = text[: -len(unit)]
    text = text.replace("£", "", 1).strip()
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def read_number(text: str, decimal_mark: str) -> float | None:
    """The value of `plain` text, or None if it is no finite number when read with this mark."""
    if not _NUMBER[decimal_mark].fullmatch(text):
        return None
    digits = text.replace(" ", "").replace("," if decimal_mark == "." else ".", "")
    value = float(digits.replace(",", "."))
    return value if math.isfinite(value) else None


def decimal_mark_shown(cell: str, unit: str = "") -> str | None:
    """The decimal mark that a cell proves: 12,5 proves a comma, but 1,250 proves nothing."""
    if isinstance(cell, StoredNumber) or not ("." in cell or "," in cell):
        return None
    text = plain(cell, unit)
    marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
    return marks[0] if len(marks) == 1 else None
