"""Expressions in LaTeX, as an author would set them.

A fraction is built up only at the top level. Inside another fraction, in a script and in running
text it takes a slash, so there are no towers.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

import sympy
from sympy import Basic, Expr
from sympy.core.function import AppliedUndef

from symeco.engine.statics.operators import Growth, Rate
from symeco.model.abstract import Abstract
from symeco.model.errors import InputError
from symeco.model.notation import default_latex
from symeco.model.printing import is_negative, quotient
from symeco.render.latex import boxes
from symeco.render.latex.boxes import Atom, Box, Fence, Glue, Row, row
from symeco.render.latex.conventions import OVER, Conventions, ProductOver, name_first, number_latex
from symeco.render.latex.metrics import width

SIGNS = {"==": "=", "!=": r"\ne", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "~": r"\approx"}
_WIDEST_ROOT = 20  # In ems. A wider one is written as a power.
_SLASH = Glue("/", "/", 2)
_FUNCTIONS = {sympy.exp: r"\exp", sympy.log: r"\ln", sympy.LambertW: r"\operatorname{W}"}
_CONSTANTS = {
    sympy.E: r"\exp(1)",
    sympy.pi: r"\pi",
    sympy.I: r"\mathrm{i}",
    sympy.oo: r"\infty",
    -sympy.oo: r"-\infty",
    sympy.true: r"\text{true}",
    sympy.false: r"\text{false}",
}
_WORD = re.compile(
    r"(\\[a-z]+\{)*(\\(math(it|rm|sf|tt)|text\w*|operatorname)\{[^{}]{2}|[A-Za-z]{2})"
)
_SCRIPT = r"(#|[\w*]|\\[A-Za-z]+#?)"


def latex_formula(expression: Basic, latex_of: Callable[[str], str] = default_latex) -> str:
    r"""An expression or a condition on one line. `latex_of` is, say, a Model's.

    >>> latex_formula(sympy.sympify("alpha*e/(p*(alpha + b))"))
    '\\frac{\\alpha e}{(\\alpha + b) p}'
    """
    return Printer(Conventions(latex_of)).box(expression).latex


class Printer:
    """Turns expressions into boxes. A `flat` printer builds up no fractions."""

    def __init__(self, conventions: Conventions, flat: bool = False) -> None:
        self.conventions, self.latex_of = conventions, conventions.latex_of
        self.is_flat = flat
        self.flat: Printer = self if flat else Printer(conventions, flat=True)
        self._boxes: dict[Basic, Box] = {}

    def box(self, node: Basic) -> Box:
        if node not in self._boxes:
            self._boxes[node] = self._set(node)
        return self._boxes[node]

    def rate(self, state: str) -> Box:
        """A dot over a letter; d/dt for a longer name, or one that has an accent already."""
        latex = self.latex_of(state)
        letter = re.fullmatch(rf"([A-Za-z]|\\[A-Za-z]+)([_^]{_SCRIPT})*", _outline(latex))
        if letter:
            return Atom(rf"\dot{{{letter[1]}}}{latex.strip()[letter.end(1) :]}")
        gap = r"\," if _WORD.match(latex) else ""
        return Atom(rf"\frac{{\mathrm{{d}}{gap}{latex}}}{{\mathrm{{d}}t}}", tall=True)

    def _set(self, node: Basic) -> Box:
        if node.is_Symbol:
            return Atom(self.latex_of(node.name))
        if node in _CONSTANTS:
            return Atom(_CONSTANTS[node])
        if node.is_Add:
            return self.sum(self.conventions.terms(node))
        if node.is_Number or node.is_Mul or (node.is_Pow and is_negative(node.exp)):
            return self._product(node)
        if node.is_Pow:
            return self.power(node.base, node.exp, node)
        if node.is_Relational:
            node = name_first(node)
            glue = boxes.relation_glue(SIGNS[node.rel_op])
            return row([self.box(node.lhs), self.box(node.rhs)], glue)
        if isinstance(node, sympy.And | sympy.Or):
            word = "and" if isinstance(node, sympy.And) else "or"
            sides = [self.box(c) if c.is_Relational else Fence(self.box(c)) for c in node.args]
            return row(sides, Glue(rf" \text{{ {word} }} ", rf"\text{{{word} }} ", -2))
        if isinstance(node, sympy.ITE):  # What SymPy makes of cases inside a condition.
            return self.box(node.to_nnf(simplify=False))
        if isinstance(node, sympy.Piecewise):
            return self.cases(node)
        return self._function(node)

    def sum(self, terms: Sequence[Expr]) -> Box:
        """The terms in the order given."""
        items = [(boxes.NOTHING, self.box(terms[0]))]
        for term in terms[1:]:
            if term.is_Mul or term.is_Number:
                negative, above, below = self.split(term, in_sum=True)
                items.append((boxes.MINUS if negative else boxes.PLUS, self.ratio(above, below)))
            else:
                items.append((boxes.PLUS, self.box(term)))
        return Row(items)

    def split(self, product: Expr, in_sum: bool = False) -> tuple[bool, list[Expr], list[Expr]]:
        """Whether there is a minus, and the factors above and below the line, in their order."""
        coefficient, rest = product.as_coeff_Mul()
        as_decimal = self.conventions.is_decimal(coefficient)
        _, above, below = quotient(rest if as_decimal else product)
        negative = bool(coefficient.is_negative)
        for factors in (above, below):
            for i, factor in enumerate(factors):
                # a (-b - c) is -a (b + c), and -a (b - c) is a (c - b).
                signs = [is_negative(term) for term in factor.args] if factor.is_Add else [False]
                if all(signs) or (negative and any(signs) and not in_sum):
                    factors[i], negative = -factor, not negative
        if as_decimal:
            above.insert(0, abs(coefficient))
        return negative, self._in_order(above), self._in_order(below)

    def _in_order(self, factors: list[Expr]) -> list[Expr]:
        """With the square roots of names under one sign."""
        roots = [f for f in factors if f.is_Pow and f.exp == sympy.S.Half and f.base.is_Symbol]
        if len(roots) > 1:
            joined = sympy.sqrt(sympy.Mul(*(root.base for root in roots)), evaluate=False)
            factors = [joined, *(factor for factor in factors if factor not in roots)]
        return self.conventions.factors(factors)

    def _product(self, product: Expr) -> Box:
        if product is sympy.S.Zero:
            return Atom("0")
        negative, above, below = self.split(product)
        box = self.ratio(above, below)
        if negative and not below and len(above) > 1:
            assert isinstance(box, Row)
            return Row([(boxes.LEADING_MINUS, box.items[0][1]), *box.items[1:]])
        return Row([(boxes.LEADING_MINUS, box)]) if negative else box

    def ratio(self, above: Sequence[Expr], below: Sequence[Expr]) -> Box:
        if not below:
            return self.factors(above)
        if self.is_flat:
            under = self.factors(below)
            single = len(below) == 1 and not isinstance(below[0], OVER)
            over = self.factors(above)
            over = Fence(over) if above and _is_open(above[-1]) else over
            return row([over, under if single else Fence(under)], _SLASH)
        # A factor with fractions of its own stands beside the fraction and not in it.
        beside = [f for f in above if self.box(f).tall]
        fraction = self.fraction([f for f in above if f not in beside], below)
        return row([fraction, self.factors(beside)], boxes.TIMES) if beside else fraction

    def fraction(self, above: Sequence[Expr], below: Sequence[Expr]) -> Atom:
        top, bottom = (
            self.flat.box(part[0]) if len(part) == 1 else self.flat.factors(part)
            for part in (above, below)
        )
        inverses = (sympy.Pow(factor, -1, evaluate=False) for factor in below)
        source = sympy.Mul(*above, *inverses, evaluate=False)
        depth = max(top.depth, bottom.depth)
        return Atom(rf"\frac{{{top.latex}}}{{{bottom.latex}}}", True, depth, source)

    def factors(self, factors: Sequence[Expr]) -> Box:
        items: list[tuple[Glue, Box]] = []
        for i, factor in enumerate(factors):
            box = Atom(number_latex(factor)) if factor.is_Number else self.box(factor)
            if factor.is_Add or factor.is_Mul or (_is_open(factor) and i < len(factors) - 1):
                box = self._closed(factor, box)
            items.append((_between(items[-1][1], box) if items else boxes.NOTHING, box))
        if not items:
            return Atom("1")
        return Row(items) if len(items) > 1 else items[0][1]

    def _closed(self, factor: Expr, box: Box) -> Box:
        if isinstance(factor, sympy.log):
            return Fence(self.box(factor.args[0]), before=r"\ln")
        return Fence(box)

    def power(self, base: Expr, exponent: Expr, source: Expr | None = None) -> Box:
        box = self.box(base)
        if exponent == sympy.S.Half and width(box.latex) < _WIDEST_ROOT:
            return Atom(rf"\sqrt{{{box.latex}}}", box.tall, box.depth, source)
        script = f"^{{{self.flat.box(exponent).latex}}}"
        if base.is_Symbol:
            bare = _takes_exponent(box.latex)
        else:
            bare = base.is_Number and re.fullmatch(r"[\d.]+", box.latex) is not None
        if bare:
            return Atom(box.latex + script, source=source)
        return Fence(box, after=script, source=source)

    def cases(self, node: sympy.Piecewise, stacked: bool = False) -> Atom:
        """`stacked` gives each part of a condition a line of its own."""
        rows = []
        for i, (value, condition) in enumerate(node.args, 1):
            when = self._when(condition, stacked, "," if i < len(node.args) else "")
            rows.append(self.box(value).latex.replace(r"\frac", r"\dfrac") + f" & {when}")
        body = rows[0] + "".join(_row_break(*pair) + pair[1] for pair in pairwise(rows))
        return Atom(rf"\begin{{cases}} {body} \end{{cases}}", tall=True, source=node)

    def _when(self, condition: Basic, stacked: bool, mark: str) -> str:
        if condition is sympy.true:
            return rf"\text{{otherwise}}{mark}"
        when = self.flat.box(condition)
        if stacked and isinstance(when, Row) and not condition.is_Relational:
            lines = r" \\ &".join(glue.starts_line + box.latex for glue, box in when.items)
            return rf"\begin{{aligned}} &\text{{if }} {lines}{mark} \end{{aligned}}"
        return rf"\text{{if }} {when.latex}{mark}"

    def _function(self, node: Basic) -> Box:
        if isinstance(node, OVER):
            body, members = node.args
            sign = r"\prod" if isinstance(node, ProductOver) else r"\sum"
            inside = Fence(self.box(body)) if body.is_Add or is_negative(body) else self.box(body)
            head = Atom(f"{sign}_{{{self.latex_of(members.name)}}}", tall=not self.is_flat)
            return row([head, inside], Glue(" ", "", boxes.NEVER))
        if isinstance(node, Growth | Rate) and node.args[0].is_Symbol:
            rate = self.rate(node.args[0].name)
            return rate if isinstance(node, Rate) else row([rate, self.box(node.args[0])], _SLASH)
        if isinstance(node, sympy.Derivative):
            return self._derivative(node)
        if isinstance(node, sympy.Min | sympy.Max):
            name = r"\min" if isinstance(node, sympy.Min) else r"\max"
            listed = sorted(node.args, key=lambda a: (len(self.box(a).latex), self.box(a).latex))
            listed.sort(key=lambda argument: not argument.is_Number)
            return Fence(
                row([self.box(a) for a in listed], boxes.COMMA), name, shape=r"\{", source=node
            )
        if isinstance(node, sympy.Abs):
            return Fence(self.box(node.args[0]), shape=r"\lvert")
        if isinstance(node, sympy.log) and _is_open(node):
            return Atom(rf"\ln {self.box(node.args[0]).latex}")
        if isinstance(node, Abstract | AppliedUndef):
            arguments = row([self.box(a) for a in node.args], boxes.COMMA)
            return Fence(arguments, self.latex_of(type(node).__name__), shape="(")
        if type(node) in _FUNCTIONS and len(node.args) == 1:
            printer = self.flat if isinstance(node, sympy.exp) else self
            name = _FUNCTIONS[type(node)]
            if isinstance(node, sympy.LambertW) and "W" in self.conventions.letters:
                name = r"\operatorname{lambertw}"
            return Fence(printer.box(node.args[0]), name, source=node)
        raise InputError(f"'{node}' cannot be written in LaTeX: it is not part of a formula.")

    def _derivative(self, node: sympy.Derivative) -> Box:
        function = node.expr
        if function.is_Symbol or isinstance(function, Abstract | AppliedUndef):
            name = self.latex_of(getattr(function, "name", type(function).__name__))
        else:
            name = Fence(self.flat.box(function)).latex
        order = node.derivative_count
        top = r"\partial" + (f"^{{{order}}}" if order != 1 else "") + f" {name}"
        bottom = r" \, ".join(rf"\partial {self.box(x**k).latex}" for x, k in node.variable_count)
        if self.is_flat:
            return Fence(Atom(f"{top}/{bottom}"))
        return Atom(rf"\frac{{{top}}}{{{bottom}}}", tall=True)


def _row_break(above: str, below: str) -> str:
    """The skip counts from the baseline, so it has to clear whatever hangs below that."""
    deep, high = (r"\dfrac" in row or "aligned" in row for row in (above, below))
    skip = 2 * deep + high + 2 * ("aligned" in above)
    return rf" \\[{min(skip, 4)}ex] " if skip else r" \\ "


def _is_open(factor: Expr) -> bool:
    """Whether it ends without a bracket, so that a factor after it would seem to belong to it."""
    if isinstance(factor, sympy.log):
        return bool(factor.args[0].is_Symbol or factor.args[0].is_Integer)
    return isinstance(factor, (*OVER, sympy.Piecewise))


def _between(left: Box, right: Box) -> Glue:
    """Factors stand side by side, unless two words or two numbers would run together."""
    if right.latex[0].isdigit() or re.fullmatch(r".*10\^\{-?\d+\}", left.latex):
        return boxes.DOT
    words = [isinstance(box, Atom) and bool(_WORD.match(box.latex)) for box in (left, right)]
    if left.latex.replace(".", "").isdigit():
        return Glue(r" \, ", r"\times ", 1) if words[1] else boxes.TIMES
    return boxes.DOT if any(words) else boxes.TIMES


@lru_cache(maxsize=1 << 14)
def _takes_exponent(latex: str) -> bool:
    """False if the symbol has a superscript already, or is more than one letter with scripts."""
    accents = r"(\\(bar|hat|tilde|d?dot|vec|check|breve|(math|wide|over)[a-z]+|boldsymbol|rm) ?)*"
    letter = r"([A-Za-z#]|\\[A-Za-z]+#?)"
    return re.fullmatch(rf"{accents}{letter}(_{_SCRIPT})?", _outline(latex)) is not None


def _outline(latex: str) -> str:
    """With # in place of each group in braces."""
    outline, changed = latex.strip(), 1
    while changed:
        outline, changed = re.subn(r"(?<!\\)\{[^{}]*\}", "#", outline)
    return outline
