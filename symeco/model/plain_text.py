"""Users' text, freed of what a PDF or a word processor left in it and of control characters."""

from __future__ import annotations

import re
import unicodedata

_UNSEEN = ("Cc", "Cf", "Cs")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060-\u2062\ufeff]")
# Fixed-width spaces, italic h, ligatures, full-width and mathematical letters.
_STYLED = re.compile(
    "[\u00a0\u2000-\u200a\u202f\u205f\u3000\u210e\ufb00-\ufb06\uff01-\uff5e\U0001d400-\U0001d7ff]"
)


def as_typed(text: str) -> str:
    """Pasted text as a keyboard would give it. Greek letters, scripts and signs stay.

    >>> as_typed("ﬁsh\u00a0𝛼𝑥²")
    'fish αx²'
    """
    if text.isascii():
        return text
    text = _STYLED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def trimmed(given: object) -> str:
    """A name or a cell as typed, on one line, without spaces around it or invisible characters."""
    text = as_typed(str(given))
    if not text.isprintable():
        visible = (c for c in text if c.isspace() or unicodedata.category(c) not in _UNSEEN)
        text = "".join(" " if c.isspace() else c for c in visible)
    return text.strip()


def printable(text: str) -> str:
    """With a space for each character that does not print, line breaks included."""
    return "".join(c if c.isprintable() else " " for c in text)


def one_line(text: str) -> str:
    """Printable, and with single spaces."""
    return " ".join(printable(text).split())
