"""A typeset formula as a tree, which keeps the places where a line may be broken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sympy import Basic


class Glue(NamedTuple):
    """What stands between two boxes: within a line, and around a line break.

    The lower its `penalty`, the better a place it is to break.
    """

    joined: str
    starts_line: str
    penalty: float
    ends_line: str = ""


NEVER = 1e9
NOTHING = Glue("", "", NEVER)
PLUS, MINUS = Glue(" + ", "+ ", 0), Glue(" - ", "- ", 0)
TIMES = Glue(" ", r"\times ", 1)
DOT = Glue(r" \cdot ", r"\times ", 1)
COMMA = Glue(", ", "", 0, ",")
LEADING_MINUS = Glue("-", "-", NEVER)


def relation_glue(sign: str) -> Glue:
    return Glue(f" {sign} ", f"{sign} ", -1)


@dataclass(frozen=True)
class Atom:
    """Cannot be broken. `source` is kept so that it can be set in another way if too wide.

    A box is `tall` if it holds a built-up fraction, and `depth` counts its nested brackets.
    """

    latex: str
    tall: bool = False
    depth: int = 0
    source: Basic | None = None


@dataclass(frozen=True)
class Row:
    """Terms, factors or sides, each with the glue before it."""

    items: Sequence[tuple[Glue, Box]]

    @cached_property
    def latex(self) -> str:
        return "".join(glue.joined + box.latex for glue, box in self.items)

    @cached_property
    def tall(self) -> bool:
        return any(box.tall for _, box in self.items)

    @cached_property
    def depth(self) -> int:
        return max(box.depth for _, box in self.items)


_SHAPES = {"(": ")", "[": "]", r"\{": r"\}", r"\lvert": r"\rvert"}


@dataclass(frozen=True)
class Fence:
    """Brackets, with a function's name before them or an exponent after them.

    Unless `shape` says otherwise they are round, or square if there are round ones inside.
    """

    inside: Box
    before: str = ""
    after: str = ""
    shape: str = ""
    source: Basic | None = None

    @property
    def tall(self) -> bool:
        return self.inside.tall

    @property
    def depth(self) -> int:
        return self.inside.depth + 1

    def ends(self, left: str = "", right: str = "") -> tuple[str, str]:
        r"""The text before and after the inside, with size commands such as \left and \right."""
        shape = self.shape or ("(", "[", r"\{")[self.inside.depth % 3]
        gap = " " if shape[-1].isalpha() else ""
        return f"{self.before}{left}{shape}{gap}", f"{right}{_SHAPES[shape]}{self.after}"

    @cached_property
    def latex(self) -> str:
        opening, closing = self.ends(r"\left", r"\right") if self.tall else self.ends()
        return opening + self.inside.latex + closing


Box = Atom | Row | Fence


def row(boxes: Sequence[Box], glue: Glue) -> Box:
    """The boxes with the same glue between each two."""
    if len(boxes) == 1:
        return boxes[0]
    return Row([(glue if i else NOTHING, box) for i, box in enumerate(boxes)])
