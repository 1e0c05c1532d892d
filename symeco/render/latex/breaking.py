"""Breaking an equation into lines that fit.

A part that fits on a line is kept whole. A wider one is opened at its terms, its factors or its
brackets. A fraction that is too wide becomes a product of fractions, and in what cannot be opened
at all (an exponent, a row of cases) the longest part is given a name. Among the places that
remain, the breaks are those with the fewest and most even lines, preferring shallow ones.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol

from symeco.model.expressions import parts, substitute
from symeco.render.latex import boxes
from symeco.render.latex.boxes import Atom, Box, Fence, Glue, Row
from symeco.render.latex.conventions import ProductOver, SumOver
from symeco.render.latex.expressions import Printer
from symeco.render.latex.metrics import width

# In ems: the indent of a continued line with the sign that opens it, and a large bracket.
_INDENT, _BRACKET = 2.3, 0.8


class Piece(NamedTuple):
    glue: Glue
    latex: str
    depth: int


class Breaker:
    """`name_for` gives a new symbol for a part that has to be abbreviated."""

    def __init__(self, printer: Printer, name_for: Callable[[Expr], Symbol]) -> None:
        self.printer = printer
        self.name_for = name_for

    def lines(self, box: Box, room: float, slack: float = 0) -> list[str]:
        """Lines of at most `room` ems, the later ones to be indented by a quad.

        Cases, which are worth keeping whole, may take `slack` ems more.
        """
        if width(box.latex) <= room:
            return [box.latex]
        return _fill(self._pieces(box, boxes.NOTHING, room - _INDENT, slack, 0, opened=True), room)

    def _pieces(
        self, box: Box, glue: Glue, room: float, slack: float, depth: int, opened: bool = False
    ) -> list[Piece]:
        # A sum or product of more than half a line is opened too, or lines would be ragged.
        limit = room * (0.6 if isinstance(box, Row) and depth < 2 else 1)
        if width(box.latex) <= limit and not (opened and isinstance(box, Row)):
            return [Piece(glue, box.latex, depth)]
        if isinstance(box, Row):
            return self._row(box, glue, room, slack, depth)
        if isinstance(box, Fence) and isinstance(box.source, sympy.Min | sympy.Max | sympy.exp):
            # A break at a comma or a slash is hard to read, so the longest argument is named.
            arguments = {a: width(self.printer.box(a).latex) for a in box.source.args if a.args}
            if arguments and width(box.latex) > room:
                widest = max(arguments, key=arguments.__getitem__)
                named = self.printer.box(substitute(box.source, {widest: self.name_for(widest)}))
                return self._pieces(named, glue, room, slack, depth)
        if isinstance(box, Fence) and width("x" + box.after) < room * 0.45:
            return self._fence(box, glue, room, depth)
        narrower = self._narrower(box, room, slack)
        if narrower is None:
            return [Piece(glue, box.latex, depth)]
        return self._pieces(narrower, glue, room, slack, depth)

    def _row(self, box: Row, glue: Glue, room: float, slack: float, depth: int) -> list[Piece]:
        pieces: list[Piece] = []
        for i, (own, item) in enumerate(box.items):
            # What is tied to the item before has to share its line.
            tied = width(pieces[-1].latex) if pieces and own.penalty == boxes.NEVER else 0
            first, *rest = self._pieces(item, own, max(room - tied, room / 2), slack, depth + 1)
            if i == 0:
                pieces.append(Piece(glue, own.joined + first.latex, depth))
            elif tied:
                pieces[-1] = pieces[-1]._replace(latex=pieces[-1].latex + own.joined + first.latex)
            else:
                pieces.append(first._replace(depth=depth))
            pieces += rest
        return pieces

    def _fence(self, box: Fence, glue: Glue, room: float, depth: int) -> list[Piece]:
        margin = max(width(box.before + "x"), width("x" + box.after)) + _BRACKET - 0.5
        inside = self._pieces(box.inside, glue, room - margin, 0, depth + 1, opened=True)
        tall = any(sign in piece.latex for piece in inside for sign in ("frac", "sum", "prod"))
        size = r"\bigg" if tall else r"\big"
        opening, closing = box.ends(size + "l", size + "r")
        inside[0] = Piece(glue, opening + inside[0].latex, depth)
        inside[-1] = inside[-1]._replace(latex=inside[-1].latex + closing)
        return inside

    def _narrower(self, box: Atom | Fence, room: float, slack: float) -> Box | None:
        source = box.source
        if source is None:
            return None
        if isinstance(source, sympy.Piecewise):
            return self._cases(source, room + slack + _INDENT - 1.4)
        if source.is_Pow and source.exp == sympy.S.Half:
            return Fence(self.printer.box(source.base), after="^{1/2}")
        if isinstance(box, Atom) and box.latex.startswith(r"\frac"):
            return self._fractions(source, room)
        if source.exp.is_Atom:
            return None
        return self.printer.power(source.base, self.name_for(source.exp))

    def _fractions(self, source: Expr, room: float) -> Box | None:
        """Several fractions that each fit, and then those factors that fit in none."""
        printer = self.printer
        given = sympy.Mul.make_args(source)
        below = [part.base for part in given if part.is_Pow and part.exp == -1]
        above = [part for part in given if not (part.is_Pow and part.exp == -1)]

        def fits(factors: Sequence[Expr]) -> bool:
            return width(printer.fraction(factors, factors).latex) <= room

        below = [f if fits([f]) or f.is_Atom else self.name_for(f) for f in below]
        tops, bottoms = _runs([f for f in above if fits([f])], fits), _runs(below, fits)
        tops += [[]] * (len(bottoms) - len(tops))
        fractions: list[Box] = [
            Atom(printer.fraction(top, bottom).latex, tall=True)
            for top, bottom in zip(tops, bottoms, strict=False)
        ]
        left = [f for top in tops[len(bottoms) :] for f in top]
        left += [f for f in above if not fits([f])]
        product = boxes.row(fractions, boxes.DOT)
        if not left:
            return product
        rest = printer.factors(left)
        return boxes.row([product, rest], boxes.DOT if rest.latex[0].isdigit() else boxes.TIMES)

    def _cases(self, node: sympy.Piecewise, room: float) -> Box:
        while True:
            for stacked in (False, True):
                box = self.printer.cases(node, stacked)
                if width(box.latex) <= room:
                    return Atom(box.latex, tall=True)
            if (widest := self._worth_naming(node)) is None:
                return Atom(box.latex, tall=True)
            name = self.name_for(widest)
            node = sympy.Piecewise(
                *(Basic.__new__(type(pair), *_renamed(pair, widest, name)) for pair in node.args),
                evaluate=False,
            )

    def _worth_naming(self, node: sympy.Piecewise) -> Expr | None:
        """A long sum that recurs, or else the widest part of whichever column is the wider."""

        def breadth(part: Basic) -> float:
            return width(self.printer.box(part).latex)

        values = [value for value, _ in node.args if not value.is_Atom]
        sides = [side for _, when in node.args for side in _sides(when) if not side.is_Atom]
        sums = Counter(p for whole in (*values, *sides) for p in parts(whole) if p.is_Add)
        if recurring := [p for p, count in sums.items() if count > 1 and breadth(p) > 4.5]:
            return max(recurring, key=breadth)
        # An author would sooner name a side of a condition than the result itself.
        widths = {value: breadth(value) for value in values}
        widths |= {side: 1.8 * width(self.printer.flat.box(side).latex) for side in sides}
        return max(widths, key=widths.__getitem__, default=None)


def _renamed(pair: Basic, part: Expr, name: Symbol) -> list[Basic]:
    return [substitute(side, {part: name}) for side in pair.args]


def _sides(condition: Basic) -> list[Expr]:
    if condition.is_Relational:
        return list(condition.args)
    return [side for part in condition.args for side in _sides(part)]


def _runs(factors: Sequence[Expr], fits: Callable[[Sequence[Expr]], bool]) -> list[list[Expr]]:
    runs: list[list[Expr]] = []
    for factor in factors:
        if runs and fits([*runs[-1], factor]) and not isinstance(factor, SumOver | ProductOver):
            runs[-1].append(factor)
        else:
            runs.append([factor])
    return runs


def _fill(pieces: Sequence[Piece], room: float) -> list[str]:
    """The cheapest breaks, by dynamic programming as in Knuth and Plass (1981)."""
    joined = [width("x" + p.glue.joined + p.latex) - width("x") for p in pieces]
    best = [(0.0, 0)] + [(math.inf, 0)] * len(pieces)
    for start, first in enumerate(pieces):
        used, penalty = width(first.latex), 0.0
        if start:  # A continued line is indented by an em, and opens with its sign.
            used = 1 + width("{}" + first.glue.starts_line + first.latex)
            penalty = 1 + 0.35 * first.depth + 0.1 * first.glue.penalty
        for end in range(start + 1, len(pieces) + 1):
            cost = best[start][0] + penalty + (1 - min(used / room, 1)) ** 2
            if cost < best[end][0]:
                best[end] = (cost, start)
            if end == len(pieces) or (used := used + joined[end]) > room:
                break
    lines, end = [], len(pieces)
    while end:
        start = best[end][1]
        first, *rest = pieces[start:end]
        text = (first.glue.starts_line if start else "") + first.latex
        text += "".join(piece.glue.joined + piece.latex for piece in rest)
        lines.append(text + (pieces[end].glue.ends_line if end < len(pieces) else ""))
        end = start
    return lines[::-1]
