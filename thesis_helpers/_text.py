"""Reading a text file, whichever editor saved it."""

import codecs
import os
from pathlib import Path

from ._checks import brief
from ._errors import InputError

MAX_BYTES = 20_000_000


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file whose meaning lies in its ASCII characters."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, got {brief(path)}")
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"path {str(path)!r} cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"path {str(path)!r} is larger than the limit of {MAX_BYTES:,} bytes")
    text = _decode(data)
    return text.removesuffix("\x1a")  # the end-of-file mark of DOS


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")
