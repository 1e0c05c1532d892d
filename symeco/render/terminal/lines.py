"""Formulas and sentences as lines of at most 100 columns."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

import sympy
from sympy import Basic

from symeco.model.arithmetic import product_of
from symeco.model.expressions import cases
from symeco.model.printing import formula

WIDTH = 100
_SHORTEST_LINE = 35


def _printable(text: str) -> str:
    """A title or label stays text: it cannot steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def heading(title: str) -> list[str]:
    lines = textwrap.wrap(_printable(title), WIDTH)
    return ["", *lines, "-" * max(map(len, lines))]


def paragraph(sentences: str, indent: int = 2, hang: int = 0) -> list[str]:
    """A no-break space keeps its neighbours on one line, and is then written as a plain one."""
    text = "\xa0".join(map(_printable, sentences.split("\xa0")))
    first, rest = " " * indent, " " * (indent + hang)
    lines = textwrap.wrap(text, WIDTH, initial_indent=first, subsequent_indent=rest)
    return [line.replace("\xa0", " ") for line in lines]


def note_lines(notes: Iterable[str]) -> list[str]:
    return [line for note in notes for line in paragraph(f"Note: {note}", 0, 6)]


def equation(left: str, right: Basic, indent: int = 2) -> list[str]:
    """left = right, with one line for each case."""
    kinked = [f for f in right.args if isinstance(f, sympy.Piecewise)] if right.is_Mul else []
    if len(kinked) == 1:
        rest = product_of(*(factor for factor in right.args if factor is not kinked[0]))
        right = cases((product_of(rest, value), when) for value, when in kinked[0].args)
    if not isinstance(right, sympy.Piecewise):
        return wrapped(f"{left} = {formula(right)}", indent)
    lines = []
    for number, (value, condition) in enumerate(right.args):
        lead = " " * len(left) if number else left
        when = "otherwise" if condition is sympy.true else f"if {formula(condition)}"
        lines += wrapped(f"{lead} = {formula(value)}   {when}", indent, hang=len(left) + 5)
    return lines


def wrapped(line: str, indent: int = 2, hang: int = 4) -> list[str]:
    """Broken before the weakest operator, outside as many brackets as can be."""
    rest, margin, depth, lines = line, indent, 0, []
    while margin + len(rest) > WIDTH:
        room, level, best = WIDTH - margin, depth, (float("inf"), 0, depth)
        for place, character in enumerate(rest[: room + 1]):
            if place >= min(_SHORTEST_LINE, room // 2) and (cost := _cost(rest, place)) is not None:
                best = min(best, (3 * level + cost, -place, level))
            level += (character == "(") - (character == ")")
        cut, depth = (-best[1], best[2]) if best[1] else (room, level)
        lines.append(" " * margin + rest[:cut].rstrip())
        rest, margin = rest[cut:].lstrip(), indent + min(hang, 24)
    return [*lines, " " * margin + rest]


def _cost(text: str, place: int) -> int | None:
    """How bad a break before this place is; None where there can be none."""
    if text.startswith(("   ", " or ", " and "), place):
        return -2
    if text.startswith((" = ", " <", " >"), place) or text.startswith(", ", place - 1):
        return -1
    if text.startswith((" + ", " - "), place):
        return 0
    return 2 if text[place] in "*/" else None
