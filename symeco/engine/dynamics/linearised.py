"""The growth equations linearised at a steady state: the Jacobian's signs, and what follows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import at_least_zero, inside, region
from symeco.engine.algebra.factoring import shortest, sign_with_roots
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO
from symeco.engine.dynamics import jacobian
from symeco.engine.dynamics.expansion import sign_by_expansion
from symeco.engine.dynamics.ratios import RestPoint
from symeco.engine.statics.results import UNDECIDED, sign_word
from symeco.model.expressions import all_of, conjuncts, involves, relation, size, substitute

if TYPE_CHECKING:
    from symeco.engine.statics.local import Local

LONGEST_SHOWN = 60
LONGEST_PROOF = 700
_SETTLED = (*signs.STRICT, signs.ZERO)


class Signed(NamedTuple):
    """A formula with the sign that was proved: "+", "-", "0", ">=0", "<=0", or "undecided"."""

    formula: Expr
    sign: str


class Linearised:
    """`entries` fills as the Jacobian is worked out. Each of the `readings` puts formulas in for
    some names, on top of those before it."""

    def __init__(self, states: Sequence[Symbol], facts: Facts) -> None:
        self.states, self.facts = states, facts.given()
        self.entries: dict[Symbol, Signed] = {}
        self.readings: list[Mapping[Basic, Basic]] = []

    def forms(self, state: Symbol, variable: Symbol) -> list[Expr]:
        """Ways to write the derivative of the state's rate of change, the best first."""
        raise NotImplementedError

    def prove(self, quantity: Expr) -> signs.Sign:
        if size(quantity) > LONGEST_PROOF:
            return signs.ANY
        return sign_with_roots(quantity, self.facts)

    def _sign(self, quantity: Expr, sign: signs.Sign = signs.ANY) -> signs.Sign:
        for reading in self.readings:
            if sign in _SETTLED:
                break
            quantity = substitute(quantity, reading)
            sign = (sign & self.prove(quantity)) or sign
        return sign

    def jacobian(self, names: Mapping[tuple[Symbol, Symbol], Symbol]) -> dict[Symbol, Signed]:
        formulas: dict[Basic, Basic] = {}
        self.readings.insert(0, formulas)
        for place, name in names.items():
            forms, sign = self.forms(*place), signs.ANY
            for form in forms:
                sign = self._sign(form, sign)
            self.facts.declare(name, sign)
            best = formulas[name] = ZERO if sign == signs.ZERO else forms[0]
            shown = shortest(best, self.facts) if size(best) <= LONGEST_SHOWN else best
            self.entries[name] = Signed(shown, sign_word(sign))
        return self.entries

    def tests(self) -> tuple[Signed, ...]:
        """From the signs of the entries if they suffice, and otherwise from their formulas."""
        count = len(self.states)
        flat = [ZERO if entry.sign == "0" else name for name, entry in self.entries.items()]
        tests = jacobian.hurwitz_tests([flat[i * count : (i + 1) * count] for i in range(count)])
        return tuple(Signed(test, sign_word(self._sign_of_test(test))) for test in tests)

    def _sign_of_test(self, test: Expr) -> signs.Sign:
        sign = self.facts.sign(test)
        if sign not in _SETTLED:
            sign = (sign & sign_by_expansion(test, self.readings[0], self.facts)) or sign
        return self._sign(test, sign)

    def condition(self, tests: Sequence[Signed]) -> Boolean:
        """That the open tests are positive: in parameters if that is short, else in the entries."""
        conditions = []
        for test in (signed.formula for signed in tests if signed.sign != "+"):
            quantity, forms = test, []
            for reading in self.readings:
                quantity = substitute(quantity, reading)
                if size(quantity) <= 4 * LONGEST_SHOWN:
                    forms.append(at_least_zero(quantity, self.facts, strict=True))
            short = [form for form in forms if size(form) <= LONGEST_SHOWN]
            best = min(short, key=lambda f: (involves(f, self.states), size(f)), default=None)
            conditions.append(relation(test, ">", ZERO) if best is None else best)
        return region(conditions, self.facts)


class FromFormulas(Linearised):
    """From growth rates in closed form, at any steady state of a regime or at one `point`."""

    def __init__(
        self, growth: Mapping[Symbol, Expr], facts: Facts, general: Facts, point: RestPoint | None
    ) -> None:
        super().__init__(list(growth), facts)
        self.growth, self.general = growth, general
        if point:
            for name, _ in point.solution:
                self.facts.declare(Symbol(name), signs.POSITIVE)
            tests = (test for test in conjuncts(point.where) if not isinstance(test, sympy.Eq))
            self.facts = inside(all_of(tests), self.facts)
            self.readings = [{Symbol(name): value for name, value in point.formulas.items()}]

    def forms(self, state: Symbol, variable: Symbol) -> list[Expr]:
        return jacobian.entry(self.growth[state], state, variable, self.facts, self.general)


class FromEquilibrium(Linearised):
    """By the implicit function theorem, in the equilibrium's own prices and quantities."""

    def __init__(self, states: Sequence[Symbol], local: Local) -> None:
        super().__init__(states, local.locus.facts)
        self.local = local

    def forms(self, state: Symbol, variable: Symbol) -> list[Expr]:
        return [self.local.locus.tidy(self.local.jacobian(state, variable))]

    def prove(self, quantity: Expr) -> signs.Sign:
        return self.local.sign(quantity)


def verdict_of(tests: Sequence[Signed]) -> str:
    marks = {test.sign for test in tests}
    if not marks:
        return UNDECIDED
    if "-" in marks:
        return "unstable"
    if "0" in marks:
        return "degenerate"
    return "stable" if marks == {"+"} else "conditional"
