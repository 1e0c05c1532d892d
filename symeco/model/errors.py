"""The two ways in which symeco declines to answer."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from symeco.model.plain_text import printable


class SymecoError(Exception):
    """Base of every error that symeco raises on purpose."""


class InputError(SymecoError, ValueError):
    """Bad input. The message gives the place, the cause and what to try.

    `key` is the path of the offending entry, such as ("organisms", "hare", "maximize").
    `excerpt` is the offending text, and `column` a position in it.
    """

    def __init__(
        self,
        cause: str,
        *,
        key: tuple[str, ...] = (),
        excerpt: str | None = None,
        column: int | None = None,
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.key = key
        self.excerpt = excerpt
        self.column = column
        self.file = file
        self.line = line

    def __str__(self) -> str:
        line = f"line {self.line}" if self.line else None
        place = ", ".join(part for part in (_nearby(self.file), line, ".".join(self.key)) if part)
        message = (f"{place}: {self.cause}" if place else self.cause).rstrip()
        if self.excerpt is None:
            return message
        start = max(0, (self.column or 0) - 60)
        shown = printable(self.excerpt[start : start + 90])
        message += f"\n    {shown}"
        if self.column is not None:
            message += "\n    " + " " * (self.column - start) + "^"
        return message


def _nearby(file: str | None) -> str | None:
    """Without the working folder. A model keeps the full path of its source."""
    with suppress(OSError):
        return file and str(file).removeprefix(os.path.join(os.getcwd(), ""))
    return file


class NoAnswerError(SymecoError):
    """The input is sound, but there is no optimum or equilibrium, or none could be found."""


@contextmanager
def at(*key: str) -> Iterator[None]:
    """Prefix the key of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.key = (*key, *error.key)
        raise


def suggestion(word: str, known: Iterable[str], otherwise: str = "", closeness: float = 0.5) -> str:
    """A sentence that offers the nearest known word, or `otherwise` if none is near."""
    names = list(known)
    near = [name for name in names if name.lower() == word.lower()]
    near = near or difflib.get_close_matches(word[:200], names, n=1, cutoff=closeness)
    if not near and len(word) > 2:  # One word of a long name: 'Cod' for 'Cod >35 cm'.
        near = [name for name in names if word.lower() in name.lower().split()]
    return f"Did you mean '{near[0]}'?" if near else otherwise


def listed(names: Iterable[object], most: int | None = None) -> str:
    """Names for a sentence; with `most`, about that many and a count of the rest."""
    texts = list(map(str, names))
    separator = "; " if any("," in text for text in texts) else ", "
    if most is None or len(texts) <= most + 1:
        return separator.join(texts)
    return f"{separator.join(texts[:most])} and {len(texts) - most} more"


def some(names: Iterable[object], most: int = 6) -> str:
    """A list for a message, cut short if it is long."""
    return listed(names, most)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 or noun == 'species' else 's'}"
