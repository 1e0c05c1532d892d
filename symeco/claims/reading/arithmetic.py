"""Sums, products and powers: the grammar that LaTeX and formula syntax share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.claims.reading.scope import Scope, Unknown
from symeco.claims.reading.tokens import MAXIMUM_DEPTH, TOO_DEEP, Node, Unreadable
from symeco.claims.statements import TIME, Comparison, Condition, Level, slope
from symeco.model.errors import InputError
from symeco.model.expressions import all_of, any_of, cases, extremum, relation
from symeco.model.operations import checked_function, checked_number, checked_power, checked_product

# Where authors differ, the reading that is tried second, in words.
CONVENTIONS = {
    "slash": "A factor after a slash is taken to stand beside the fraction, not under it.",
    "sums": "A sum without limits is taken to leave out the index 0.",
    "e": "e is taken to be Euler's number where it has an exponent.",
    "brackets": "Brackets after a name are read the other way: as its argument, or as a factor.",
    "functions": "A function without brackets is taken to apply to all the factors after it.",
    "steady": "The changes are taken to be those from one steady state to the next.",
    "prices": "The changes are taken to be those at given prices.",
}


def _checked(position: int, build: Callable[..., Expr], *arguments: object) -> Expr:
    try:
        return build(*arguments)
    except InputError as error:
        raise Unreadable(error.cause.rstrip("."), position) from None


class Site(NamedTuple):
    """A stretch of the text that a repair might change."""

    kind: str
    start: int
    end: int


class Mark(NamedTuple):
    """A sign written under an argument or a term. With a variable, it is a derivative's sign."""

    quantity: Expr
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
    `obstacle` is why it cannot be decided, though it is understood.
    `decimals` has a stand-in for each rounded number, with its value and its last place.
    """

    sites: dict[Site, None] = field(default_factory=dict)
    marks: list[Mark] = field(default_factory=list)
    premises: Condition = ()
    implied: list[Comparison] = field(default_factory=list)
    defined: list[str] = field(default_factory=list)
    introduced: list[str] = field(default_factory=list)
    named: Expr | None = None
    obstacle: str = ""
    starred: bool = False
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
        letters: frozenset[str],
        conventions: frozenset[str],
    ) -> None:
        self.scope, self.condition = scope, condition
        self.letters, self.conventions = letters, conventions
        self.indices: dict[str, str] = {}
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
            if self.depth > MAXIMUM_DEPTH:
                raise Unreadable(TOO_DEEP, self.expected().start)
            yield
        finally:
            self.depth -= 1

    @contextmanager
    def standing_in(self, name: Sequence[Node]) -> Iterator[None]:
        """While a function is defined, its own arguments are names."""
        yield

    def number(self, text: str, start: int, end: int) -> Expr:
        mantissa, _, exponent = text.lower().partition("e")
        self.site("number", start, end)
        value = _checked(start, checked_number, text)
        if self.rounded and "." in text and len(mantissa.replace(".", "").lstrip("0")) > 2:
            stand_in = Symbol(f"decimal#{start}")
            place = sympy.Integer(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
            self.found.decimals[stand_in] = (value, place)
            return stand_in
        return value

    def power(self, base: Expr, exponent: Expr, start: int) -> Expr:
        return _checked(start, checked_power, base, exponent)

    def inverse(self, value: Expr, start: int) -> Expr:
        return self.power(value, -sympy.S.One, start)

    def multiplied(self, factors: Sequence[Expr], start: int) -> Expr:
        return _checked(start, checked_product, *factors)

    def function(self, name: str, arguments: list[Expr], start: int) -> Expr:
        if name in ("min", "max"):
            return extremum(sympy.Min if name == "min" else sympy.Max, arguments)
        if len(arguments) != 1:
            raise Unreadable(f"{name} takes one argument", start)
        if name in ("sign", "sgn"):
            above, below = (relation(arguments[0], sign, sympy.S.Zero) for sign in "><")
            return cases([(sympy.S.One, above), (-sympy.S.One, below), (sympy.S.Zero, sympy.true)])
        return _checked(start, checked_function, name, arguments[0])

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
        self, letter: str, values: Sequence[str], read: Callable[[], Expr], guessed: bool
    ) -> list[Expr]:
        """What `read` gives for each value of an index. Of `guessed` values only those count that
        the model has names for; by the other convention, 0 is left out."""
        saved, start = dict(self.indices), self.position
        terms, end, missing = [], None, None
        try:
            for value in values:
                self.indices[letter], self.position = value, start
                try:
                    term = read()
                except Unknown as error:
                    if not guessed:
                        raise
                    missing = error if missing is None or value == "1" else missing
                    continue
                end = self.position
                if guessed and value == "0":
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
