"""Bytes to text and to JSON, in whatever encoding they were saved."""

import codecs
import json
import re
from typing import Any

import jiter

from contracts.formats.source import Source
from contracts.validation import repeated_field

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp874", "cp932", "cp949", "cp950", "gbk"]
_NON_LATIN_WORD = re.compile(rb"[\x80-\xff]{4}")
_RESAVE = "save the file as UTF-8"


def read_text(source: Source) -> str:
    """The file's text: gunzipped, decoded, and without a byte-order mark."""
    return _decode(_text_content(source), source)


def utf8_bytes(source: Source) -> bytes:
    """The file's text as plain UTF-8, for a parser that takes bytes. Plain ASCII is not copied."""
    content = _text_content(source)
    if content.isascii() and b"\0" not in content[:4]:
        return content
    return _decode(content, source).encode()


def read_json(source: Source) -> Any:
    """The file's JSON value. NaN and Infinity pass, so that validation can name the field that holds them."""
    content = utf8_bytes(source)
    try:
        return jiter.from_json(content, catch_duplicate_keys=True)
    except ValueError as error:
        if repeat := repeated_field(error):
            raise source.error(repeat) from None
        return _parse_with_positions(content.decode(), source)


def _parse_with_positions(text: str, source: Source) -> Any:
    if not text.strip():
        raise source.error("it is empty, where JSON was expected")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON is cut short" if cut_short else f"this is not valid JSON ({error.msg})"
        raise source.error(f"{cause} at column {error.colno}", error.lineno) from None
    except RecursionError:
        raise source.error("the JSON is nested too deeply") from None
    except ValueError:
        raise source.error("the JSON holds a number with too many digits") from None


def is_text(source: Source) -> bool:
    opening = source.opening()
    return b"\0" not in opening or _marked_encoding(opening) is not None


def _text_content(source: Source) -> bytes:
    if not is_text(source):
        raise source.error("it is not text: give CSV, JSON or a workbook")
    return source.content()


def _decode(content: bytes, source: Source) -> str:
    marked = _marked_encoding(content)
    encoding = marked or "utf-8"
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
    if marked or _mostly_utf8(content):
        name = encoding.removesuffix("-sig").upper()
        raise source.error(f"the text is {name}, but is damaged or cut short here: {_RESAVE}", line)
    return _decode_code_page(content, source, line)


def _marked_encoding(content: bytes) -> str | None:
    """The encoding given by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in content[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def _mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return sound >= damaged


def _decode_code_page(content: bytes, source: Source, line: int) -> str:
    """Detectors misjudge a lone £ or é, so British Windows is taken unless whole words are not Latin."""
    page = "cp1252"
    if _NON_LATIN_WORD.search(content):
        from charset_normalizer import from_bytes  # Slow to load, and seldom needed.

        foreign = b"\n".join(row for row in content.splitlines() if not row.isascii())
        if best := from_bytes(foreign, cp_isolation=_CODE_PAGES).best():
            page = best.encoding
    try:
        text = content.decode(page)
    except UnicodeDecodeError:
        raise source.error(f"the text's encoding cannot be told: {_RESAVE}", line) from None
    source.warn(f"not UTF-8, so read as Windows code page {page}; if names look wrong, {_RESAVE}", line)
    return text
