"""What a claim asserts, whatever syntax it was written in."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.model.expressions import all_of, any_of, cases, parts, relation, substitute, symbols_of

TIME = Symbol("time#")
HOLE = Symbol("hole#")
ANY_NUMBER = "free#"  # How the name of a variable starts that is no part of the model.
OPEN = -1  # In place of a Level: the claim does not say what adjusts.
MOST_TESTS = 16
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


class Level(IntEnum):
    """How much of the model is used; for a derivative, what adjusts as its variable moves."""

    IDENTITY = 0  # definitions only
    OPTIMUM = 1  # and organisms choose, at given prices
    EQUILIBRIUM = 2  # and markets clear
    STEADY = 3  # and states come to rest


class Slope(Expr):
    """Slope(y, x, level) is dy/dx, not yet worked out. The level may be OPEN."""

    is_commutative = True

    @property
    def of(self) -> Expr:
        return self.args[0]

    @property
    def variable(self) -> Expr:
        return self.args[1]

    @property
    def level(self) -> Level | None:
        return None if self.args[2] == OPEN else Level(int(self.args[2]))


class At(Expr):
    """At(y, x, value) is y with that value for x, not yet worked out."""

    is_commutative = True


def slope(of: Expr, variable: Expr, level: Level | None = None) -> Expr:
    return Slope(of, variable, sympy.Integer(OPEN if level is None else level))


def resting(state: Symbol) -> Symbol:
    """The symbol for a state's steady value, N*."""
    return Symbol(state.name + "*")


class Comparison(NamedTuple):
    left: Expr
    sign: str
    right: Expr

    @property
    def sides(self) -> tuple[Expr, Expr]:
        return self.left, self.right

    @property
    def margin(self) -> Expr:
        """The side that is said to be larger, less the other."""
        return self.right - self.left if self.sign in ("<", "<=") else self.left - self.right

    def negated(self) -> Comparison:
        return Comparison(self.left, OPPOSITE[self.sign], self.right)

    def mapped(self, change: Callable[[Expr], Expr]) -> Comparison:
        return Comparison(change(self.left), self.sign, change(self.right))

    def replaced(self, replacements: Mapping[Expr, Expr]) -> Comparison:
        return self.mapped(lambda side: substitute(side, replacements))

    def with_sign(self, sign: str) -> Comparison:
        return Comparison(self.left, sign, self.right)


# At least one comparison of a Test holds; every test of a Condition does.
Test = tuple[Comparison, ...]
Condition = tuple[Test, ...]


def either_of(conditions: Iterable[Condition]) -> Condition:
    """Where multiplying out would give too many tests, one test of an indicator."""
    listed = list(conditions)
    if math.prod(map(len, listed)) <= MOST_TESTS:
        return tuple(sum(tests, ()) for tests in itertools.product(*listed))
    return inside_any(map(as_boolean, listed))


def inside_any(regions: Iterable[Boolean]) -> Condition:
    one, zero = sympy.S.One, sympy.S.Zero
    return ((Comparison(cases([(one, any_of(regions)), (zero, sympy.true)]), ">", zero),),)


def as_boolean(condition: Condition) -> Boolean:
    return all_of(any_of(map(_relation, test)) for test in condition)


def _relation(c: Comparison) -> Boolean:
    signs = "<>" if c.sign == "!=" else [c.sign]
    return any_of(relation(c.left, sign, c.right) for sign in signs)


def contrary(condition: Condition) -> Condition:
    return either_of(tuple((c.negated(),) for c in test) for test in condition)


@dataclass(frozen=True)
class Goal:
    """Wherever the premises hold, so does the conclusion.

    either  the conclusion's two sides are instead said to come in either order
    linked  whether it is one direction of an 'iff' or 'implies'
    starred whether a choice, a price or a formula has a star, which may mean a steady value
    level   the only level to judge it at, for a restatement of the model or a step of algebra
    case    the values of indices, as in "i = 2"
    """

    conclusion: Test
    premises: Condition = ()
    steady: bool = False
    either: bool = False
    linked: bool = False
    starred: bool = False
    level: Level | None = None
    case: str = ""

    @property
    def comparisons(self) -> Iterator[Comparison]:
        return itertools.chain(self.conclusion, *self.premises)

    @property
    def sides(self) -> list[Expr]:
        return [side for c in self.comparisons for side in c.sides]

    @property
    def symbols(self) -> frozenset[Symbol]:
        return frozenset().union(*map(symbols_of, self.sides))

    @property
    def slopes(self) -> list[Slope]:
        return [part for side in self.sides for part in parts(side) if isinstance(part, Slope)]

    @property
    def equations(self) -> list[Comparison]:
        """The premises that are equations, with no alternative."""
        return [test[0] for test in self.premises if len(test) == 1 and test[0].sign == "=="]

    @property
    def has_steady_value(self) -> bool:
        return any(name.name.endswith("*") for name in self.symbols)

    @property
    def is_at_rest(self) -> bool:
        """Whether it is about a steady state, in words or by a state's star."""
        return self.steady or self.has_steady_value

    @property
    def is_equation(self) -> bool:
        return all(c.sign == "==" for c in self.conclusion) and not self.either

    @property
    def is_strict(self) -> bool:
        return all(c.sign in ("<", ">", "!=") for c in self.conclusion)

    def mapped(self, change: Callable[[Expr], Expr]) -> Goal:
        return replace(
            self,
            conclusion=tuple(c.mapped(change) for c in self.conclusion),
            premises=tuple(tuple(c.mapped(change) for c in test) for test in self.premises),
        )

    def replaced(self, replacements: dict[Expr, Expr]) -> Goal:
        return self.mapped(lambda side: substitute(side, replacements))

    def with_sign(self, sign: str) -> Goal:
        """The claim that the same two sides are related in this way."""
        return replace(self, conclusion=(self.conclusion[0].with_sign(sign),), either=False)

    def given(self, condition: Condition, steady: bool = False) -> Goal:
        return replace(self, premises=self.premises + condition, steady=self.steady or steady)


def sign_goal(quantity: Expr, mark: str) -> Goal | None:
    """What a mark such as +, -, 0, ? or +0 says of a quantity. None if it is not a mark."""
    signs = {"+": ">", "-": "<", "0": "==", "+0": ">=", "-0": "<=", "?": ">", "+-": ">"}
    key = "".join(sorted(set(mark) - set(",/() ")))
    if key not in signs:
        return None
    return Goal((Comparison(quantity, signs[key], sympy.S.Zero),), either=key in ("?", "+-"))


def condition_of(condition: Boolean) -> Condition:
    """A SymPy condition as tests."""
    if isinstance(condition, sympy.And):
        return tuple(test for part in condition.args for test in condition_of(part))
    if isinstance(condition, sympy.Or):
        return either_of(map(condition_of, condition.args))
    if condition.is_Relational:
        return ((Comparison(condition.lhs, condition.rel_op, condition.rhs),),)
    return () if condition else ((),)


def with_level(formula: Expr, level: Level) -> Expr:
    """The formula with every derivative that was left open taken at this level."""
    return formula.replace(
        lambda part: isinstance(part, Slope) and part.level is None and part.variable != TIME,
        lambda part: slope(part.of, part.variable, level),
    )


def at_level(goal: Goal, level: Level) -> Goal:
    return goal.mapped(lambda side: with_level(side, level))
