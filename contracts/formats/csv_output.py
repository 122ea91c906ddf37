"""CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def csv_text(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers stay numbers, times are ISO 8601, None is empty, and no text can become a formula."""
    output = io.StringIO()
    # All text is quoted, or a spreadsheet that splits at semicolons would find a formula in `a;=1`.
    writer = csv.writer(output, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(map(_inert, headers))
    writer.writerows(map(_inert, row) for row in rows)
    return output.getvalue()


def _inert(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")):
        return "'" + value
    return value
