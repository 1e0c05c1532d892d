"""What a run must watch: borders between regimes, requirements, and stocks that rest at zero.

Each is a guard: a quantity, its gap, whose sign says on which side of a border the state is.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.logic.boolalg import Boolean

from symeco.engine.derivation import Derivation
from symeco.engine.steps import Caveat, Condition, ImplicitBlock, Step
from symeco.model.expressions import (
    KINKS,
    all_of,
    any_of,
    branches,
    cases,
    negation,
    relation,
    symbols_of,
)

ZERO, ONE = sympy.S.Zero, sympy.S.One
ROUNDING = sympy.Rational(1, 10**9)


class Kink(NamedTuple):
    """A min, max, abs or piecewise in the formula for `name`. It counts only `within` a region.

    It `is_whole` if its value is then that of the name, and not just a part of it.
    """

    name: str
    branches: list[tuple[Expr, Boolean]]
    within: tuple[Boolean, ...]
    is_whole: bool


def magnitude(*sides: Expr) -> Expr:
    """The sum of the terms' absolute values, against which rounding is measured."""
    terms = (term for side in sides for term in sympy.Add.make_args(side))
    return sympy.Add(*(sympy.Abs(term, evaluate=False) for term in terms), evaluate=False)


def difference(left: Expr, right: Expr) -> Expr:
    return sympy.Add(left, sympy.Mul(-1, right, evaluate=False), evaluate=False)


class Guards:
    """`gaps` and `sizes` are parallel, and a guard is a position in them.

    borders       the number of guards, from the first, that divide regimes. Each is in `markets`,
                  with its complementary condition, or in `tests`, with the two sides compared
    kinks         for each test, the kinks that it decides
    moving        the borders that a state can cross, unlike those in parameters alone
    requirements  with `rivals`, guards that are positive where the caveat's condition holds
    stocks        by its place among the states, each stock's guard, which is its rate of change
    """

    def __init__(self, derivation: Derivation) -> None:
        self.derivation, model = derivation, derivation.model
        self.gaps: list[Expr] = []
        self.sizes: list[Expr] = []
        self.markets: dict[int, Condition] = {}
        self.tests: dict[int, tuple[Expr, Expr]] = {}
        self.kinks: dict[int, list[Kink]] = {}
        self._guards: dict[tuple[Expr, Expr], int] = {}
        self._smooth: set[Basic] = set()
        for block in derivation.steps:
            for condition in block.conditions if isinstance(block, ImplicitBlock) else ():
                if condition.kind == "complementary":
                    self._watch_market(condition)
        for name, expression, is_whole in _named_formulas(derivation):
            self._watch_kinks(name, expression, (), is_whole)
        self.borders = len(self.gaps)
        fixed = {model.symbols[name] for name in model.parameters}
        for step in derivation.steps if self.gaps else ():
            if isinstance(step, Step) and symbols_of(step.formula) <= fixed:
                fixed.add(step.name)
        self.moving = [g for g, gap in enumerate(self.gaps) if not symbols_of(gap) <= fixed]
        self.requirements = self._indicators(derivation.requirements)
        self.rivals = self._indicators(derivation.rivals)
        self.stocks = {
            model.states.index(s): self._add(derivation.rates[s], magnitude(derivation.rates[s]))
            for s in model.dynamics
        }

    def guard_of(self, test: Boolean) -> tuple[int, int]:
        """A comparison's guard, and -1 if that has its sides the other way round, or else 1."""
        if test.args in self._guards:
            return self._guards[test.args], 1
        return self._guards[test.args[::-1]], -1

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
        self.markets[self._add(gap, scale)] = condition

    def _watch_kinks(
        self, name: str, node: Basic, within: tuple[Boolean, ...], is_whole: bool
    ) -> bool:
        """Returns whether the node has a kink."""
        if not node.args or node in self._smooth:
            return False
        if not isinstance(node, KINKS):
            found = [self._watch_kinks(name, part, within, False) for part in node.args]
            if not any(found):
                self._smooth.add(node)
            return any(found)
        kink = Kink(name, branches(node), within, is_whole)
        for test in dict.fromkeys(t for _, when in kink.branches for t in _tests(when)):
            if test.args not in self._guards and test.args[::-1] not in self._guards:
                guard = self._add(difference(*test.args), magnitude(*test.args))
                self._guards[test.args], self.tests[guard] = guard, test.args
                # A step ends at a kink in a test too, or it could pass over abs(t - 5) < 0.01.
                self._watch_kinks(name, test, (sympy.false,), False)
            self.kinks.setdefault(self.guard_of(test)[0], []).append(kink)
        for value, when in kink.branches:
            self._watch_kinks(name, value, (*within, when), is_whole)
        return True


def _named_formulas(derivation: Derivation) -> Iterator[tuple[str, Expr, bool]]:
    """Each formula with what to call it, and whether it gives the value of that."""
    blocks = [step for step in derivation.steps if not isinstance(step, Step)]
    for step in derivation.steps:
        for own in [step] if isinstance(step, Step) else getattr(step, "inner", ()):
            yield own.name.name, own.formula, True
    for state, rate in derivation.rates.items():
        yield f"the growth of {state}", rate, True
    for block in blocks:
        for side in block.expressions[len(getattr(block, "inner", ())) :]:
            yield f"the condition for {block.names[0]}", side, False


def _tests(condition: Boolean) -> list[Boolean]:
    if condition.is_Relational:
        return [condition]
    return [test for part in condition.args for test in _tests(part)]


def _loosened(condition: Boolean) -> Boolean:
    """The condition, with each of its comparisons given the benefit of rounding."""
    if isinstance(condition, sympy.Not):
        return _loosened(negation(condition.args[0]))
    if not condition.is_Relational:
        if not condition.args:
            return condition
        join = all_of if isinstance(condition, sympy.And) else any_of
        return join(map(_loosened, condition.args))
    left, right = condition.args[:: -1 if ">" in condition.rel_op else 1]
    excess = difference(left, right)
    if condition.rel_op in ("==", "!="):
        excess = sympy.Abs(excess, evaluate=False)
    slack = sympy.Mul(ROUNDING, magnitude(left, right), evaluate=False)
    return relation(excess, ">" if condition.rel_op == "!=" else "<=", slack)
