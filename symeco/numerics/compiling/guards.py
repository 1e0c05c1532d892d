"""What a run must watch: borders between regimes, requirements, and stocks that rest at zero.

Each is a guard: a quantity, its gap, whose sign says on which side of a border the state is.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.logic.boolalg import Boolean

from symeco.engine.derivation import Derivation
from symeco.engine.steps import AnyStep, Caveat, Condition, ImplicitBlock, Step
from symeco.model.expressions import (
    COMPARISONS,
    KINKS,
    branches,
    cases,
    negation,
    relation,
    size,
    substitute,
    symbols_of,
)
from symeco.model.printing import formula

ZERO, ONE = sympy.S.Zero, sympy.S.One
ROUNDING = sympy.Rational(1, 10**9)
LONGEST_QUOTED = 14


class Kink(NamedTuple):
    """A min, max, abs or piecewise in the formula for `name`. It counts only `within` a region."""

    name: str
    branches: list[tuple[Expr, Boolean]]
    within: tuple[Boolean, ...]


def magnitude(*sides: Expr) -> Expr:
    """The sum of the terms' absolute values, against which rounding is measured."""
    terms = (term for side in sides for term in sympy.Add.make_args(side))
    return sympy.Add(*(sympy.Abs(term, evaluate=False) for term in terms), evaluate=False)


def difference(left: Expr, right: Expr) -> Expr:
    return sympy.Add(left, sympy.Mul(-1, right, evaluate=False), evaluate=False)


class Guards:
    """`gaps` and `sizes` are parallel; the other attributes give positions in them."""

    def __init__(self, derivation: Derivation, steps: Sequence[AnyStep]) -> None:
        self.gaps: list[Expr] = []
        self.sizes: list[Expr] = []
        self._borders: dict[tuple[Expr, Expr], int] = {}
        self._kinks: dict[int, list[Kink]] = {}
        self._markets: dict[int, Condition] = {}
        model, self._derivation = derivation.model, derivation
        named = [(step.name.name, step.formula) for step in _explicit(steps)]
        named += [(f"the growth of {s}", rate) for s, rate in derivation.rates.items()]
        for block in steps:
            if not isinstance(block, Step):
                own = block.expressions[len(getattr(block, "inner", ())) :]
                named += [(f"the condition for {block.names[0]}", side) for side in own]
            for condition in getattr(block, "conditions", ()):
                if condition.kind == "complementary":
                    self._watch_market(condition)
        smooth: set[Basic] = set()
        for name, expression in named:
            self._watch_kinks(name, expression, (), smooth)
        self.borders = len(self.gaps)
        # The borders that a state can cross, unlike those in parameters alone.
        fixed = {model.symbols[name] for name in model.parameters}
        for step in steps if self.gaps else ():
            if isinstance(step, Step) and symbols_of(step.formula) <= fixed:
                fixed.add(step.name)
        self.moving = [g for g, gap in enumerate(self.gaps) if not symbols_of(gap) <= fixed]
        self.requirements = self._indicators(derivation.requirements)
        self.rivals = self._indicators(derivation.rivals)
        self.stocks = {
            model.states.index(s): self._add(derivation.rates[s], magnitude(derivation.rates[s]))
            for s in model.dynamics
        }

    def changes(self, guard: int, before: Sequence[float], after: Sequence[float]) -> list[str]:
        """In words, what switches as a guard changes sign. Nothing, if no branch in use does."""
        if guard in self._markets:
            unknown, about = self._markets[guard].unknown, self._markets[guard].about
            change = "becomes positive" if after[guard] > 0 else "falls to zero"
            return [f"{unknown} {change} ({about})"]
        found = []
        for kink in self._kinks.get(guard, ()):
            old, new = self._branch(kink, before), self._branch(kink, after)
            if old is not None and new is not None and old is not new:
                value = f" to {self._worded(new[0])}" if size(new[0]) <= LONGEST_QUOTED else ""
                found.append(f"{kink.name} switches{value}, as {self.describe(guard, after)}")
        return found[:1]

    def describe(self, guard: int, sides: Sequence[float]) -> str:
        """The inequality that holds on this side of a border."""
        if guard in self._markets:
            return f"{self._markets[guard].unknown} {'>' if sides[guard] > 0 else '='} 0"
        left, right = next(pair for pair, place in self._borders.items() if place == guard)
        above = sides[guard] > 0
        if left.is_Number:
            left, right, above = right, left, not above
        sign = "=" if sides[guard] == 0 else ">" if above else "<"
        return f"{self._worded(left)} {sign} {self._worded(right)}"

    def in_use(self, guard: int, sides: Sequence[float]) -> bool:
        """Whether crossing this border, and no other, would change a branch."""
        below, above = list(sides), list(sides)
        below[guard], above[guard] = -1, 1
        return bool(self.changes(guard, below, above))

    def _worded(self, expression: Expr) -> str:
        """With the engine's own names put in, for as long as that stays short."""
        formulas, declared = self._derivation.formulas, self._derivation.model.symbols
        while made := {
            s: formulas[s]
            for s in symbols_of(expression)
            if s in formulas and s.name not in declared
        }:
            longer = substitute(expression, made)
            if size(longer) > LONGEST_QUOTED:
                break
            expression = longer
        return formula(expression)

    def _add(self, gap: Expr, scale: Expr) -> int:
        self.gaps.append(gap)
        self.sizes.append(scale)
        return len(self.gaps) - 1

    def _indicators(self, caveats: Iterable[Caveat]) -> dict[int, str]:
        return {
            self._add(cases([(ONE, _loosened(condition)), (-ONE, sympy.true)]), ZERO): message
            for condition, message in caveats
        }

    def _watch_market(self, condition: Condition) -> None:
        unknown, left, right = condition[:3]
        positive = relation(unknown, ">", ZERO)
        gap = cases([(unknown, positive), (difference(left, right), sympy.true)])
        scale = cases([(ZERO, positive), (magnitude(left, right), sympy.true)])
        self._markets[self._add(gap, scale)] = condition

    def _watch_kinks(
        self, name: str, node: Basic, within: tuple[Boolean, ...], smooth: set[Basic]
    ) -> bool:
        """Returns whether the node has a kink. `smooth` remembers those that have none."""
        if not node.args or node in smooth:
            return False
        if not isinstance(node, KINKS):
            found = [self._watch_kinks(name, part, within, smooth) for part in node.args]
            if not any(found):
                smooth.add(node)
            return any(found)
        kink = Kink(name, branches(node), within)
        for test in dict.fromkeys(t for _, when in kink.branches for t in _tests(when)):
            pair = test.args if test.args[::-1] not in self._borders else test.args[::-1]
            if pair not in self._borders:
                self._borders[pair] = self._add(difference(*pair), magnitude(*pair))
            self._kinks.setdefault(self._borders[pair], []).append(kink)
        for value, when in kink.branches:
            self._watch_kinks(name, value, (*within, when), smooth)
        return True

    def _branch(self, kink: Kink, sides: Sequence[float]) -> tuple[Expr, Boolean] | None:
        if not all(self._holds(region, sides) for region in kink.within):
            return None
        return next((branch for branch in kink.branches if self._holds(branch[1], sides)), None)

    def _holds(self, condition: Boolean, sides: Sequence[float]) -> bool:
        if condition.is_Relational:
            pair = condition.args
            forward = pair in self._borders
            side = sides[self._borders[pair]] if forward else -sides[self._borders[pair[::-1]]]
            return bool(COMPARISONS[condition.rel_op](side, 0))
        if not condition.args:
            return bool(condition)
        combine = all if isinstance(condition, sympy.And) else any
        return combine(self._holds(part, sides) for part in condition.args)


def _explicit(steps: Iterable[AnyStep]) -> Iterator[Step]:
    for step in steps:
        if isinstance(step, ImplicitBlock):
            yield from step.inner
        elif isinstance(step, Step):
            yield step


def _tests(condition: Boolean) -> list[Boolean]:
    if condition.is_Relational:
        return [condition]
    return [test for part in condition.args for test in _tests(part)]


def _loosened(condition: Boolean) -> Boolean:
    """The condition, with each of its comparisons given the benefit of rounding."""
    if isinstance(condition, sympy.Not):
        return _loosened(negation(condition.args[0]))
    if not condition.is_Relational:
        parts = [_loosened(part) for part in condition.args]
        if not parts:
            return condition
        joined = Basic.__new__(type(condition), *parts)
        joined._argset = frozenset(parts)
        return joined
    left, right = condition.args[:: -1 if ">" in condition.rel_op else 1]
    excess = difference(left, right)
    if condition.rel_op in ("==", "!="):
        excess = sympy.Abs(excess, evaluate=False)
    slack = sympy.Mul(ROUNDING, magnitude(left, right), evaluate=False)
    return relation(excess, ">" if condition.rel_op == "!=" else "<=", slack)
