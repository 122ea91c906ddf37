"""A user's file, from a disk or an upload: its name, its bytes, and what was noticed in reading it."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from contracts.problems import FieldProblem, Problem, ProblemError

MAX_UNPACKED_BYTES = 256 * 2**20
UNCLEAR = "The file does not say"
_GZIP = b"\x1f\x8b"
_OPENING_BYTES = 4096
_CHUNK_BYTES = 2**20
_MOST_NAMED = 12


@dataclass
class Source:
    """Readers add to `warnings` whatever they had to assume; pass them on to the user."""

    name: str
    data: bytes = field(repr=False)
    max_unpacked_bytes: int = MAX_UNPACKED_BYTES
    warnings: list[str] = field(default_factory=list)
    sheets: Sequence[str] = ()  # The only sheets of a workbook to look in.
    shares_sheets: bool = False  # Then some of those names may be meant for another workbook.
    sheet_read: str = ""  # Where there were several, so that messages can name it.
    max_memory_bytes: int | None = None  # That reading it may take, where a worker's is limited.

    @classmethod
    def from_path(cls, path: str | Path) -> Self:
        """Reads a file, or standard input if the path is `-`."""
        if str(path) == "-":
            return cls("standard input", sys.stdin.buffer.read())
        try:
            return cls(str(path), Path(path).read_bytes())
        except OSError as error:
            raise cls(str(path), b"").error(f"it cannot be opened: {error.strerror}") from None

    def opening(self, size: int = _OPENING_BYTES) -> bytes:
        """The content's first bytes, which tell its kind before the rest is unpacked."""
        with self._unpacking() as stream:
            return stream.read(size)

    def content(self) -> bytes:
        """The bytes, unpacked if they are gzipped."""
        if not self.data.startswith(_GZIP):
            return self.data
        size = self.unpacked_size()
        with self._unpacking() as stream:
            return stream.read(size)

    def unpacked_size(self) -> int:
        """Counted without keeping any of it, since the size that a gzip file states need not be true."""
        return sum(map(len, self.chunks()))

    def chunks(self) -> Iterator[bytes]:
        """The content, a little at a time, up to the limit."""
        size = 0
        with self._unpacking() as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self.check_unpacked_size(size := size + len(chunk))
                yield chunk

    @contextmanager
    def _unpacking(self) -> Iterator[io.BufferedIOBase]:
        stream = io.BytesIO(self.data)
        try:
            yield gzip.GzipFile(fileobj=stream) if self.data.startswith(_GZIP) else stream
        except (OSError, EOFError, zlib.error):
            raise self.error("the gzip data is cut short or damaged: copy the file again") from None

    def check_unpacked_size(self, size: int) -> None:
        if size > self.max_unpacked_bytes:
            limit = f"{self.max_unpacked_bytes / 2**20:g} MiB"
            raise self.error(f"it unpacks to more than the limit of {limit}: split it", status=413)

    def error(self, cause: str, at: int | str | None = None, *, status: int = 422) -> ProblemError:
        """The refusal to raise. `at` is a line number, or a place in words such as "record 3"."""
        where = self._place(at)
        errors = [FieldProblem(field=where, message=cause)]
        return ProblemError(
            Problem(title="Unreadable file", status=status, detail=f"{where}: {cause}", errors=errors)
        )

    def warn(self, message: str, at: int | str | None = None) -> None:
        if (warning := f"{self._place(at)}: {message}") not in self.warnings:
            self.warnings.append(warning)

    def _place(self, at: int | str | None) -> str:
        name = self.name if self.name.isprintable() else ascii(self.name)
        name += f", sheet {quoted(self.sheet_read)}" if self.sheet_read else ""
        if at is None:
            return name
        return f"{name}, line {at}" if isinstance(at, int) else f"{name}, {at}"


def sources_in(paths: Iterable[str | Path]) -> list[Source]:
    """Each file named, and every file under each folder named, but for hidden ones."""
    sources = []
    for path in map(Path, paths):
        if not path.is_dir():
            sources.append(Source.from_path(path))
            continue
        files = [
            file for file in sorted(path.rglob("*")) if file.is_file() and _shown(file.relative_to(path))
        ]
        if not files:
            raise Source(str(path), b"").error("the folder holds no files")
        sources += map(Source.from_path, files)
    return sources


def _shown(path: Path) -> bool:
    """Excel leaves a `~$` lock file beside an open workbook."""
    return not any(part.startswith((".", "~$")) for part in path.parts)


def quoted(cell: str) -> str:
    """A user's text made fit for a message: short, and with control characters spelt out."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")


def quoted_list(cells: Iterable[str]) -> str:
    names = list(cells)
    return ", ".join(map(quoted, names[:_MOST_NAMED])) + ", …" * (len(names) > _MOST_NAMED)
