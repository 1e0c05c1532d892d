"""Users' text where a control character could end a comment or steer a terminal."""

from __future__ import annotations


def printable(text: str) -> str:
    """With a space for each character that does not print, line breaks included."""
    return "".join(c if c.isprintable() else " " for c in text)


def one_line(text: str) -> str:
    """Printable, and with single spaces."""
    return " ".join(printable(text).split())
