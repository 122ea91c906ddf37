"""The JSON and XML forms, whose records name their own fields."""

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from contracts.formats.elexon.records import DATASETS, dataset_code
from contracts.formats.elexon.rows import UNIT_IDS, Rows, names_any
from contracts.formats.sheet import Sheet
from contracts.formats.source import Source
from contracts.formats.text import read_json

_FIRST_RECORD = re.compile(r"\[(?=\s*\{)")
_DEEPEST = 4
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


def json_rows(source: Source, text: str) -> list[Rows]:
    """The records of a bare array, of one message, or of each array that is wrapped under any keys."""
    arrays = list(_arrays(read_json(source), None, _DEEPEST))
    found = []
    for records, dataset in arrays:
        places = _json_places(text if len(arrays) == 1 else "", len(records))
        for record, place in zip(records, places, strict=True):
            if not isinstance(record, dict):
                raise source.error("this is not a record of named fields, as the others are", place)
        found.append(_rows(source, records, places, dataset))
    return found


def _arrays(value: Any, dataset: str | None, depth: int) -> Iterator[tuple[list[Any], str | None]]:
    """Each array of records that name units, with the dataset that its key or its metadata gives."""
    if isinstance(value, dict) and _names_a_unit(value):
        yield [value], dataset
    elif isinstance(value, list) and (
        any(map(_names_a_unit, value[:20])) or (not value and depth == _DEEPEST)
    ):
        yield value, dataset
    elif isinstance(value, list) and depth:
        for page in value:
            yield from _arrays(page, dataset, depth - 1)
    elif isinstance(value, dict) and depth:
        wrapper = {name.lower(): held for name, held in value.items()}
        dataset = _only_dataset(wrapper.pop("metadata", None)) or dataset
        for name, held in wrapper.items():
            if held == [] and name == "data":
                yield held, dataset
            yield from _arrays(held, name if dataset_code(name) in DATASETS else dataset, depth - 1)


def _names_a_unit(record: object) -> bool:
    """A wrapper may echo the unit that was asked for, but it holds an array and a record does not."""
    return (
        isinstance(record, dict)
        and names_any([name for name, value in record.items() if not isinstance(value, dict)], *UNIT_IDS)
        and not any(
            isinstance(value, list) and value and isinstance(value[0], dict) for value in record.values()
        )
    )


def xml_rows(source: Source, text: str) -> Rows | None:
    """Every element whose children name a unit. None if it is not a reply of Elexon's."""
    from defusedxml import DefusedXmlException, sax  # Slow to load.

    # The text is already decoded, and a file saved again keeps a declaration that is no longer true.
    content = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text).encode()
    handler = _Records()
    try:
        sax.parseString(content, handler, forbid_dtd=True)
    except SAXParseException as error:
        raise source.error(f"the XML is cut short or damaged ({error.getMessage()})", handler.line) from None
    except DefusedXmlException:
        raise source.error("XML with a DOCTYPE is not read, and Elexon's has none", handler.line) from None
    if handler.capped:
        source.warn("Elexon capped this reply, so rows may be missing")
    if not handler.records and not handler.is_reply:
        return None
    return _rows(source, handler.records, handler.lines, None)


def _rows(
    source: Source, records: list[dict[str, Any]], places: list[int | str], dataset: str | None
) -> Rows:
    headers = list(dict.fromkeys(name for names in dict.fromkeys(map(tuple, records)) for name in names))
    cells = [
        ["" if (value := record.get(name)) is None else str(value).strip() for name in headers]
        for record in records
    ]
    return Rows(Sheet(source, [], [], separator=","), headers, cells, places, dataset)


def _only_dataset(metadata: object) -> str | None:
    match metadata:
        case {"datasets": [str(dataset)]}:
            return dataset
    return None


def _json_places(text: str, count: int) -> list[int | str]:
    """Each record's number and, since flat records can be found by their braces, the line it begins on."""
    if opening := _FIRST_RECORD.search(text):
        before, *bodies = text[opening.end() :].split("{", count)
        if len(bodies) == count and all("}" in body for body in bodies):
            first = 1 + text.count("\n", 0, opening.end()) + before.count("\n")
            lines = accumulate((body.count("\n") for body in bodies), initial=first)
            return [f"line {next(lines)}, record {n}" for n in range(1, count + 1)]
    return [f"record {n}" for n in range(1, count + 1)]


class _Records(ContentHandler):
    """Gathers each element's children as fields, and keeps those sets that name a unit."""

    def __init__(self) -> None:
        super().__init__()
        self.records: list[dict[str, Any]] = []
        self.lines: list[int | str] = []
        self.capped = self.is_reply = False
        self._open: list[tuple[dict[str, str], int]] = [({}, 1)]
        self._text: list[str] = []
        self._names_a_unit: dict[tuple[str, ...], bool] = {}

    @property
    def line(self) -> int:
        return self._locator.getLineNumber() or 1  # type: ignore[attr-defined]

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        self._open.append(({}, self.line))
        self._text.clear()

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        fields, line = self._open.pop()
        if not fields:
            self._open[-1][0][name.rpartition(":")[2]] = "".join(self._text)
            return
        if (names := tuple(fields)) not in self._names_a_unit:
            self._names_a_unit[names] = names_any(names, *UNIT_IDS)
        if self._names_a_unit[names]:
            self.records.append(fields)
            self.lines.append(line)
        self.is_reply |= name == "responseMetadata"
        self.capped |= fields.get("cappingApplied", "").lower() == "yes"
