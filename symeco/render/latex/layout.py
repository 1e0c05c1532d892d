"""Setting equations for a column of a given width."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from sympy import Basic, Expr, Piecewise

from symeco.model.errors import InputError
from symeco.model.expressions import cases, rebuild
from symeco.render.latex import boxes
from symeco.render.latex.blocks import Equation, Partial, Rate, Side, Terms
from symeco.render.latex.boxes import Box
from symeco.render.latex.breaking import Breaker
from symeco.render.latex.expressions import SIGNS, Printer
from symeco.render.latex.metrics import width
from symeco.render.latex.names import Names

_POINTS = {"pt": 1.0, "bp": 72.27 / 72, "mm": 7.227 / 2.54, "cm": 72.27 / 2.54, "in": 72.27}
_NARROWEST, _WIDEST = 170, 1000
# In ems of 10 pt: an equation's number with the space before it, and a margin for error.
_NUMBER, _MARGIN = 3.4, 0.6
_SIGN = 1.7  # A relation, with the space around it.


class Page(NamedTuple):
    """The width of a column in points, and how many stand side by side."""

    column: float
    columns: int = 1

    @property
    def ems(self) -> float:
        return self.column / 10

    @property
    def text_width(self) -> float:
        return self.columns * self.column + (self.columns - 1) * 18


def read_page(given: str | int) -> Page:
    text = str(given).strip().lower()
    if named := re.fullmatch(r"(one|1|two|2)([- ]?col(umn)?s?)?", text):
        return Page(430) if named[1] in ("one", "1") else Page(240, 2)
    length = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(pt|bp|mm|cm|in)", text)
    points = float(length[1]) * _POINTS[length[2]] if length else 0
    if not _NARROWEST <= points <= _WIDEST:
        raise InputError(
            f"'{given}' cannot be the width. Give one, two, or a column's width from 6cm to 35cm, "
            "such as 8.5cm, 3.3in or 240pt."
        )
    return Page(points)


class Lines(NamedTuple):
    """An equation's lines. If `aligned`, each holds an & for an alignment."""

    label: str
    lines: list[str]
    aligned: bool

    @property
    def unaligned(self) -> list[str]:
        return [line.replace("&", "", 1) for line in self.lines] if self.aligned else self.lines


class Layout:
    def __init__(self, names: Names, page: Page) -> None:
        self.names = names
        self.page = page
        self.printer = Printer(names.conventions)
        self.room = page.ems - _NUMBER - _MARGIN
        self._parts: list[tuple[Expr, Expr]] = []
        self._breaker = Breaker(self.printer, self._abbreviate)

    def set(self, equations: Sequence[Equation], end: str) -> tuple[list[Lines], list[Equation]]:
        """The equations, and those for any parts that had to be abbreviated to make them fit."""
        lefts, rights, named = [], [], []
        for equation in equations:
            lefts.append(self._box(equation.left))
            rights.append(self._box(equation.right, whole=True))
            named.append(self._parts[:])
            self._parts.clear()
        # Align on the signs if the left sides are short, or if that costs no break.
        indent = max(width(left.latex) for left in lefts)
        longest = max(width(b.latex + _scope(e)) for b, e in zip(rights, equations, strict=True))
        on_signs = indent < self.room / 5 or indent + longest + _SIGN < self.room
        found, further = [], []
        for equation, left, right, own in zip(equations, lefts, rights, named, strict=True):
            self._parts += own
            glue = boxes.relation_glue(SIGNS[equation.sign])
            if on_signs:
                first, *rest = self._lines(right, equation, self.room - indent - _SIGN)
                lines = [f"{left.latex} &{glue.starts_line}{first}"]
                lines += [rf"&\qquad {line}" for line in rest]
            else:
                first, *rest = self._lines(boxes.row([left, right], glue), equation, self.room)
                lines = [f"&{first}", *(rf"&\quad {line}" for line in rest)]
            found.append(Lines(equation.label, lines, aligned=True))
            further += [
                Equation(equation.role, f"{equation.subject}-part{i}", name, part)
                for i, (name, part) in enumerate(self._parts, 1)
            ]
            self._parts.clear()
        if all(len(each.lines) == 1 for each in found) and (len(found) == 1 or not on_signs):
            found = [Lines(each.label, each.unaligned, aligned=False) for each in found]
        for each in found:
            mark = "," if each is not found[-1] or further else end
            each.lines[-1] = _punctuated(each.lines[-1], mark)
        return found, further

    def _lines(self, box: Box, equation: Equation, room: float) -> list[str]:
        lines = self._breaker.lines(box, room, slack=_NUMBER)
        if equation.scope and width(lines[-1] + _scope(equation)) + 1 <= room:
            lines[-1] += _scope(equation)
        elif equation.scope:
            lines.append(rf"\text{{for }} {equation.scope}")
        return lines

    def inline(self, content: Basic | str) -> str:
        """TeX breaks running text at signs by itself, but not between factors."""
        if isinstance(content, str):
            return content
        return self._breakable(self.printer.flat.box(content))

    def _breakable(self, box: Box) -> str:
        if isinstance(box, boxes.Atom) and isinstance(box.source, Piecewise):
            return self._cases_in_line(box.source)
        if width(box.latex) < self.room / 3 and not box.tall:
            return box.latex
        if isinstance(box, boxes.Atom):
            if not box.latex.startswith(r"\sqrt") or box.source is None:
                return box.latex
            box = boxes.Fence(self.printer.flat.box(box.source.base), after="^{1/2}")
        if isinstance(box, boxes.Fence):
            opening, closing = box.ends()
            return opening + self._breakable(box.inside) + closing
        text = ""
        for glue, item in box.items:
            text += glue.joined
            if 0 < glue.penalty < boxes.NEVER:
                text += r"\allowbreak "
            text += self._breakable(item)
        return text

    def _cases_in_line(self, node: Piecewise) -> str:
        *pieces, (otherwise, _) = (tuple(map(self.inline, pair.args)) for pair in node.args)
        listed = "".join(
            rf"{value} \text{{ if }} \allowbreak {when}; \allowbreak " for value, when in pieces
        )
        return rf"\{{{listed}{otherwise} \text{{ otherwise}}\}}"

    def _box(self, side: Side, whole: bool = False) -> Box:
        if isinstance(side, Rate):
            return self.printer.rate(side.state)
        if isinstance(side, Partial):
            rate, by = self.printer.rate(side.state), self.names.latex_of(side.by)
            if rate.tall:
                return boxes.Atom(rf"\frac{{\partial}}{{\partial {by}}} {rate.latex}", tall=True)
            return boxes.Atom(rf"\frac{{\partial {rate.latex}}}{{\partial {by}}}", tall=True)
        if isinstance(side, Terms):
            terms = (term for part in side.parts for term in self.names.conventions.terms(part))
            return self.printer.sum([self._without_cases(term) for term in terms])
        if not isinstance(side, Basic):
            return side
        if whole and side.is_Mul and len(side.args) == 2 and side.args[0].is_Symbol:
            size, rate = side.args  # A population times its growth in each regime.
            if isinstance(rate, Piecewise) and not rate.args[0][0].has(Piecewise):
                side = cases((size * value, condition) for value, condition in rate.args)
        if whole and isinstance(side, Piecewise):
            return self.printer.box(rebuild(side, self._without_cases))
        return self.printer.box(self._without_cases(side))

    def _without_cases(self, node: Basic) -> Basic:
        """Cases stand only as a whole right side. Inside a formula they get a name."""
        if isinstance(node, Piecewise):
            return self._abbreviate(node)
        return rebuild(node, self._without_cases) if node.args else node

    def _abbreviate(self, part: Expr) -> Expr:
        name, new = self.names.abbreviation(part)
        if new:
            self._parts.append((name, part))
        return name


def _scope(equation: Equation) -> str:
    return rf" \quad \text{{for }} {equation.scope}" if equation.scope else ""


def _punctuated(line: str, mark: str) -> str:
    """After cases, the mark goes into their last row."""
    closing = r" \end{cases}"
    return line.removesuffix(closing) + mark + closing if line.endswith(closing) else line + mark
