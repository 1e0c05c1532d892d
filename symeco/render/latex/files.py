"""Writing documents and fragments, without ever overwriting an author's own work."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from symeco.model.disk import PathLike, check_destination, write_atomically
from symeco.model.errors import InputError
from symeco.render.latex.markdown import Markdown
from symeco.render.latex.tex import TeX

_MANUSCRIPT = re.compile(rb"\\(?:documentclass|begin\{document|chapter\b|section\b)")
_OTHER_FORMATS = (".docx", ".doc", ".odt", ".rtf", ".html", ".htm")


def check_document_path(out: PathLike, inputs: Iterable[PathLike | None]) -> None:
    """Refuse a name that promises another format, or that an author's own manuscript has."""
    check_destination(out, inputs)
    path = Path(out)
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            "only LaTeX (.tex), Markdown (.md) and PDF are written. Pandoc converts the Markdown "
            "to other formats.",
            file=str(out),
        )
    # Without its zeros, UTF-16 reads as ASCII.
    if _MANUSCRIPT.search(_start(path).replace(b"\0", b"")) and not _is_ours(path):
        raise InputError(
            "is a manuscript that symeco did not write, and is not overwritten. Use another name.",
            file=str(out),
        )


def write_fragments(folder: Path, fragments: Mapping[str, str]) -> list[Path]:
    """Nothing is written if any of the names is taken."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be used as a folder: {error.strerror}.", file=str(folder)
        ) from None
    paths = [folder / name for name in fragments]
    for path in paths:
        if path.exists() and not _is_ours(path):
            raise InputError(
                "was not written by symeco, and is not overwritten. Use another folder.",
                file=str(path),
            )
    for path in paths:
        write_atomically(path, fragments[path.name])
    return paths


def older_fragments(folder: Path, ending: str, written: Collection[Path]) -> list[str]:
    """The fragments of an earlier run that are still in the folder."""
    current = {path.name.lower() for path in written}
    return [
        path.name
        for path in sorted(folder.glob("*" + ending))
        if path.name.lower() not in current and _is_ours(path) and b"Edits are lost" in _start(path)
    ]


def _start(path: Path) -> bytes:
    """The first bytes of a file; none of a device, a pipe or a file that cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(20_000)
    return b""


def _is_ours(path: Path) -> bool:
    return _start(path).decode("ascii", "ignore").startswith((TeX.mark, Markdown.mark))
