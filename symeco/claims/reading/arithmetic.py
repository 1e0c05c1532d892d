"""Sums, products and powers: the grammar that LaTeX and formula syntax share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.claims.reading.scope import Scope, Unknown
from symeco.claims.reading.tokens import Node, Unreadable
from symeco.claims.statements import TIME, Comparison, Condition, Level, slope
from symeco.model.expressions import all_of, any_of, cases, extremum, is_finite, relation
from symeco.model.formula import _FUNCTIONS, MAXIMUM_DIGITS


class Site(NamedTuple):
    """A stretch of the text that a repair might change."""

    kind: str
    start: int
    end: int


class Mark(NamedTuple):
    """A sign written under an argument or a term. With a variable, it is a derivative's sign."""

    quantity: Expr | None
    variable: Expr | None
    level: Level | None
    sign: str
    start: int
    end: int


@dataclass
class Findings:
    """What reading a formula turns up besides its value.

    `doubts` names the conventions that mattered and that an author may not share.
    `implied` is what else the formula takes for granted, such as that its cases agree.
    `decimals` has a stand-in for each rounded number, with its value and its last place.
    """

    sites: dict[Site, None] = field(default_factory=dict)
    marks: list[Mark] = field(default_factory=list)
    premises: Condition = ()
    implied: list[Comparison] = field(default_factory=list)
    defined: list[str] = field(default_factory=list)
    introduced: list[str] = field(default_factory=list)
    named: Expr | None = None
    doubts: set[str] = field(default_factory=set)
    # The price or state that was written alone in the brackets after each function.
    lone_arguments: dict[Expr, Expr] = field(default_factory=dict)
    faults: list[Unreadable] = field(default_factory=list)
    decimals: dict[Symbol, tuple[Expr, Expr]] = field(default_factory=dict)


class Arithmetic:
    """`indices` gives indices their values, `letters` are those that may be indices, and
    `conventions` are the doubts to settle the other way. `condition` reads a condition."""

    def __init__(
        self,
        scope: Scope,
        condition: Callable[[Sequence[Node]], Condition],
        indices: Mapping[str, str],
        letters: frozenset[str],
        conventions: frozenset[str],
    ) -> None:
        self.scope, self.condition = scope, condition
        self.indices, self.letters, self.conventions = dict(indices), letters, conventions
        self.found = Findings()
        self.rounded = False
        self.nodes: Sequence[Node] = ()
        self.position = self.depth = 0

    @property
    def next(self) -> Node | None:
        return self.nodes[self.position] if self.position < len(self.nodes) else None

    @property
    def offset(self) -> int:
        """Where in the text the last token read ends."""
        return self.nodes[self.position - 1].end

    def take(self, *signs: str) -> Node | None:
        node = self.next
        if node is None or not node.is_sign(*signs):
            return None
        self.position += 1
        return node

    def site(self, kind: str, start: int, end: int) -> None:
        self.found.sites[Site(kind, start, end)] = None

    @contextmanager
    def within(self, nodes: Sequence[Node]) -> Iterator[None]:
        saved = self.nodes, self.position
        self.nodes, self.position = [n for n in nodes if n.kind != "gap" and n.text != "&"], 0
        try:
            yield
        finally:
            self.nodes, self.position = saved

    def value(self, nodes: Sequence[Node], near: int = 0) -> Expr:
        """All of the nodes as one formula. `near` is the place to blame if there are none."""
        with self.within(nodes):
            if not self.nodes:
                raise Unreadable("a formula is missing here", near)
            result = self.sum()
            if node := self.next:
                raise Unreadable(f"'{node.text}' is not understood here", node.start)
            return result

    def sum(self) -> Expr:
        terms: list[Expr] = []
        while (sign := self.take("+", "-")) or not terms:
            first = self.expected()
            term = self.product()
            terms.append(-term if sign and sign.text == "-" else term)
            self.site("term", first.start, self.offset)
            if sign:
                self.site("sign", sign.start, sign.end)
                self.site("addend", sign.start, self.offset)
            elif self.next and self.next.is_sign("+", "-"):
                self.site("addend", first.start, self.offset)
        return sympy.Add(*terms)

    def expected(self) -> Node:
        if self.next is None:
            raise Unreadable("the formula ends too soon", self.offset if self.nodes else 0)
        return self.next

    def product(self) -> Expr:
        raise NotImplementedError

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        try:
            if self.depth > 50:
                raise Unreadable("this is nested too deeply", self.expected().start)
            yield
        finally:
            self.depth -= 1

    @contextmanager
    def standing_in(self, name: Sequence[Node]) -> Iterator[None]:
        """While a function is defined, its own arguments are names."""
        yield

    def number(self, text: str, start: int, end: int) -> Expr:
        mantissa, _, exponent = text.lower().partition("e")
        if len(text) > MAXIMUM_DIGITS or abs(int(exponent or 0)) > MAXIMUM_DIGITS:
            raise Unreadable(f"this number is beyond {MAXIMUM_DIGITS} digits", start)
        self.site("number", start, end)
        value = sympy.Rational(*Fraction(text).as_integer_ratio())
        if self.rounded and "." in text and len(mantissa.replace(".", "").lstrip("0")) > 2:
            stand_in = Symbol(f"decimal#{start}")
            place = sympy.Integer(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
            self.found.decimals[stand_in] = (value, place)
            return stand_in
        return value

    def power(self, base: Expr, exponent: Expr, start: int) -> Expr:
        if exponent.is_Rational:
            # SymPy would work out the power of any number among the base's factors.
            numbers = [f.as_base_exp()[0] for f in sympy.Mul.make_args(base)]
            bits = sum(max(abs(n.p), n.q).bit_length() - 1 for n in numbers if n.is_Rational)
            if max(bits, 1) * abs(exponent.p) > 3.33 * MAXIMUM_DIGITS * exponent.q:
                raise Unreadable(f"this power is beyond {MAXIMUM_DIGITS} digits", start)
        return self.real(base**exponent, start) if base.is_number else base**exponent

    def real(self, value: Expr, start: int) -> Expr:
        if not is_finite(value):
            raise Unreadable("this is not a real number. Is it a division by zero?", start)
        return value

    def function(self, name: str, arguments: list[Expr], start: int) -> Expr:
        if name in ("min", "max"):
            return extremum(sympy.Min if name == "min" else sympy.Max, arguments)
        if len(arguments) != 1:
            raise Unreadable(f"{name} takes one argument", start)
        if name in ("sign", "sgn"):
            above, below = (relation(arguments[0], sign, sympy.S.Zero) for sign in "><")
            return cases([(sympy.S.One, above), (-sympy.S.One, below), (sympy.S.Zero, sympy.true)])
        result = _FUNCTIONS[name](arguments[0])
        return self.real(result, start) if arguments[0].is_number else result

    def derivative(self, of: Expr, variable: Expr, level: Level | None = None) -> Expr:
        """A variable may be a logarithm, as in an elasticity."""
        if isinstance(variable, sympy.log):
            return variable.args[0] * self.derivative(of, variable.args[0], level)
        timed = variable == self.scope.model.time or (
            variable == Symbol("t") and of in self.scope.states
        )
        return slope(of, TIME if timed else variable, level)

    def region(self, nodes: Sequence[Node]) -> Boolean:
        """The condition of one case of a formula."""
        condition = self.condition(nodes)
        if any(c.sign in ("==", "!=") for test in condition for c in test):
            raise Unreadable("a case needs an inequality for its condition", nodes[0].start)
        return all_of(any_of(relation(*c) for c in test) for test in condition)

    def over(
        self, letter: str, values: Sequence[str] | None, read: Callable[[], Expr]
    ) -> list[Expr]:
        """What `read` gives for each value of an index. Without values: for each that the model
        has names for; by the other convention, 0 is left out."""
        saved, start = dict(self.indices), self.position
        terms, end, missing = [], None, None
        try:
            for value in self.scope.index_values if values is None else values:
                self.indices[letter], self.position = value, start
                try:
                    term = read()
                except Unknown as error:
                    if values is not None:
                        raise
                    missing = error if missing is None or value == "1" else missing
                    continue
                end = self.position
                if values is None and value == "0":
                    self.found.doubts.add("sums")
                    if "sums" in self.conventions:
                        continue
                terms.append(term)
        finally:
            self.indices = saved
        if end is None:
            raise missing or Unreadable("this index has no values", self.nodes[start - 1].start)
        self.position = end
        return terms
