"""What `latex` and `export` take and return."""

from __future__ import annotations

from collections.abc import Iterable

from symeco.engine.derivation import Derivation
from symeco.model.errors import InputError
from symeco.model.model import Model


class Written(str):
    """The text. `files` are those that were written, and `notes` are sentences about them."""

    files: tuple[str, ...]
    notes: tuple[str, ...]

    def __new__(cls, text: str, files: Iterable[object] = (), notes: Iterable[str] = ()) -> Written:
        written = super().__new__(cls, text)
        written.files, written.notes = tuple(map(str, files)), tuple(notes)
        return written


def model_of(given: Derivation | Model) -> Model:
    """Without deriving it, so that a slip in the other arguments is found before the work."""
    if not isinstance(given, Derivation | Model):
        raise InputError("this takes a derivation or a model. symeco.load reads a model's file.")
    return given.model if isinstance(given, Derivation) else given
