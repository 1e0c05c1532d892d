"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import re
import secrets
import warnings
from collections.abc import Iterable
from pathlib import Path

from symeco.model.code_pages import best_reading
from symeco.model.errors import InputError
from symeco.model.plain_text import printable

MAXIMUM_BYTES = 50_000_000
PathLike = str | os.PathLike[str]

_DOCUMENTS = (b"%PDF-", b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1", b"{\\rtf")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike) -> str:
    """A file in Unicode or a common code page, with every line end as a newline."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAXIMUM_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=str(path)) from None
    if len(data) > MAXIMUM_BYTES:
        raise InputError(f"is larger than {MAXIMUM_BYTES // 10**6} MB.", file=str(path))
    try:
        text = _decoded(data, str(path))
    except UnicodeDecodeError:
        cause = "is not plain text, or is damaged. Save it as UTF-8."
        raise InputError(cause, file=str(path)) from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes, name: str) -> str:
    if data.startswith(_DOCUMENTS):
        raise InputError("is a PDF, an office document or an archive, not plain text.", file=name)
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if 8 * data[:200].count(0) > len(data[:200]):  # Every other byte of Latin text in UTF-16.
        big_endian = data[0:200:2].count(0) > data[1:200:2].count(0)
        return data.decode("utf-16-be" if big_endian else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    # Two letters of a code page can be valid UTF-8 by chance, but then seldom a Western letter.
    if re.search("[\ufeff\xa0-\xff\u2000-\u22ff]", data.decode("utf-8", "replace")):
        cause = "mixes UTF-8 with another encoding. Save it again as UTF-8."
        raise InputError(cause, file=name, line=line)
    text, code_page, doubtful = best_reading(data)
    if doubtful:
        warnings.warn(
            f"{name} does not say its encoding, and was read as {code_page}, which gives "
            f"'{printable(doubtful)}'. If that is wrong, save the file as UTF-8.",
            stacklevel=1,
        )
    return text


def check_destination(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse a path that cannot be written or that is one of the inputs."""
    target = Path(path)
    if target.is_dir():
        raise InputError("is a folder. Give the name of a file.", file=str(path))
    if not target.resolve().parent.is_dir():
        raise InputError("cannot be written: its folder does not exist.", file=str(path))
    if target.exists() and any(i and os.path.exists(i) and target.samefile(i) for i in inputs):
        raise InputError("is an input, and is not overwritten. Use another name.", file=str(path))


def write_atomically(
    path: PathLike, content: str | bytes, inputs: Iterable[PathLike | None] = ()
) -> None:
    check_destination(path, inputs)
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # A device or a pipe.
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{secrets.token_hex(6)}.part")
        try:
            draft.write_bytes(data)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", file=str(path)) from None
