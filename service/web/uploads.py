"""Uploaded files, as the readers take them."""

from collections.abc import Iterable
from typing import Any

from fastapi import Form, UploadFile

from contracts.formats import Source


def multipart() -> Any:
    """Marks a model as a form that holds files."""
    return Form(media_type="multipart/form-data")


async def source_of(file: UploadFile) -> Source:
    return Source(file.filename or "upload", await file.read())


async def sources_of(files: Iterable[UploadFile] | None) -> list[Source]:
    return [await source_of(file) for file in files or ()]
