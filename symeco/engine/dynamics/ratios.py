"""Steady states with every state positive, by elimination and by population ratios.

A growth rate of degree zero in two states fixes their ratio. With one of them written as a
multiple of the other, the next rate down a food chain is of that kind too, and so on to the
bottom, where a resource sets the scale. Each ratio keeps a name, so the formulas stay short.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.conditions import inside, region, simplified, two_sides
from symeco.engine.algebra.factoring import shortest
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, normal
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.dynamics.isoclines import positive_roots
from symeco.engine.dynamics.scaling import has_degree_zero
from symeco.model.expressions import (
    all_of,
    conjuncts,
    involves,
    is_finite,
    relation,
    size,
    substitute,
    symbols_of,
)

LONGEST_EQUATION = 500
LONGEST_CONDITION = 120
SHORTEST_NAMED = 5
Solved = list[tuple[Symbol, Expr]]


@dataclass(frozen=True)
class RestPoint:
    """A steady state with every state positive, which exists `where` a condition holds.

    `solution` is in order: ratios and states, each in parameters and earlier names. The `free`
    states have no formula: any values of theirs that meet the condition give a steady state.
    `verdict` and `stable_if` are as for a regime, but about this steady state alone.
    """

    solution: tuple[tuple[str, Expr], ...]
    where: Boolean
    free: tuple[str, ...] = ()
    verdict: str = "undecided"
    stable_if: Boolean | None = None

    @property
    def formulas(self) -> dict[str, Expr]:
        """Each name of `solution`, with the earlier ones put in."""
        spelt = _spelt_out([(Symbol(name), value) for name, value in self.solution])
        return {str(name): value for name, value in spelt.items()}


class _Way(NamedTuple):
    """One solution of one equation: names that are now known, and a state in terms of others."""

    known: Solved
    pending: Solved
    where: Boolean


def rest_points(
    growth: Mapping[Symbol, Expr],
    facts: Facts,
    name_ratio: Callable[[Symbol], Symbol],
    where: Boolean = sympy.true,
) -> list[RestPoint]:
    """All positive solutions of growth = 0 inside `where`, for general values of the parameters.

    `name_ratio(state)` gives a new name for the ratio of that state to another.
    """
    general = facts.given()

    @cache
    def ratio_of(state: Symbol) -> Symbol:
        general.declare(ratio := name_ratio(state), signs.POSITIVE)
        return ratio

    found = []
    search = _Elimination(inside(where, general), ratio_of)
    for solved, tests, free in search.solve(dict(growth), list(growth), []):
        condition = _condition([*tests, where], _spelt_out(solved), general)
        if condition is not sympy.false:
            named = tuple((name.name, value) for name, value in _shortened(solved, general))
            found.append(RestPoint(named, condition, tuple(map(str, free))))
    return found


class _Elimination:
    def __init__(self, facts: Facts, ratio_of: Callable[[Symbol], Symbol]) -> None:
        self.facts, self.ratio_of = facts, ratio_of

    def solve(
        self, equations: dict[Symbol, Expr], unknowns: list[Symbol], known: Solved
    ) -> Iterator[tuple[Solved, list[Boolean], list[Symbol]]]:
        """Each solution's formulas, its conditions, and the states that it leaves free."""
        facts, tests, live = self.facts, [], {}
        for owner, equation in equations.items():
            if size(equation) > LONGEST_EQUATION:
                raise NoClosedForm("the formulas grow too long")
            reduced = normal(equation, facts)
            if not is_finite(reduced):
                raise NoClosedForm("a growth rate has no real value along another's isocline")
            if facts.sign(equation) in signs.STRICT:
                return
            if involves(reduced, unknowns):
                live[owner] = _without_idle_symbols(equation, reduced, facts)
            elif (tie := self.tie(substitute(equation, _spelt_out(known)))) is sympy.false:
                return
            else:
                tests.append(tie)
        if not live:
            yield known, tests, unknowns
            return
        owner, state, ways = self.easiest(live, unknowns)
        rest = [unknown for unknown in unknowns if unknown != state]
        for way in ways:
            others = {o: substitute(e, dict(way.pending)) for o, e in live.items() if o != owner}
            for solved, later, free in self.solve(others, rest, [*known, *way.known]):
                yield [*solved, *way.pending], [*tests, way.where, *later], free

    def tie(self, equation: Expr) -> Boolean:
        """An equation that no unknown is left to meet is a condition on the parameters."""
        sign, rest = self.facts.unsigned_part(equation)
        if sign == signs.ZERO or not rest.powers:
            return sympy.true if sign == signs.ZERO else sympy.false
        core = sympy.Mul(
            *(b for b, e in rest.powers.items() if self.facts.sign(e) != signs.NEGATIVE)
        )
        gain, loss = two_sides(core)
        return relation(gain, "==", loss)

    def easiest(
        self, equations: dict[Symbol, Expr], unknowns: list[Symbol]
    ) -> tuple[Symbol, Symbol, list[_Way]]:
        """An equation with as few unknowns as can be, a state that it gives, and the solutions."""
        ranked = []
        for place, (owner, equation) in enumerate(equations.items()):
            present = [u for u in unknowns if u in symbols_of(equation)]
            by_ratio = len(present) == 2 and has_degree_zero(equation, present, self.facts)
            for state in present:
                curved = not by_ratio and linear_form(equation, {state}, self.facts) is None
                # Later states first: in a food chain, that is from the top down.
                rank = (len(present) - by_ratio, curved, state != owner, -place)
                ranked.append((rank, owner, state, [u for u in present if u != state], by_ratio))
        for _, owner, state, others, by_ratio in sorted(ranked, key=lambda entry: entry[0]):
            try:
                return owner, state, self.ways(equations[owner], state, others, by_ratio)
            except NoClosedForm:
                continue
        raise NoClosedForm("no solution in elementary functions was found")

    def ways(
        self, equation: Expr, state: Symbol, others: list[Symbol], by_ratio: bool
    ) -> list[_Way]:
        if by_ratio:
            ratio = self.ratio_of(state)
            in_ratio = substitute(equation, {state: ratio, others[0]: ONE})
            found = positive_roots(in_ratio, ratio, self.facts)
            ways = []
            for value, where in found:
                if size(value) >= SHORTEST_NAMED:
                    ways.append(_Way([(ratio, value)], [(state, ratio * others[0])], where))
                else:
                    ways.append(_Way([], [(state, value * others[0])], where))
            return ways
        found = positive_roots(equation, state, self.facts, others)
        if others:
            return [_Way([], [(state, value)], where) for value, where in found]
        return [_Way([(state, value)], [], where) for value, where in found]


def _without_idle_symbols(equation: Expr, reduced: Expr, facts: Facts) -> Expr:
    """A symbol that cancels must go, but the normal form of a whole sum is harder to solve."""
    termwise = sympy.Add(*(normal(term, facts) for term in sympy.Add.make_args(equation)))
    return next(e for e in (equation, termwise, reduced) if symbols_of(e) <= symbols_of(reduced))


def _spelt_out(solved: Solved) -> dict[Basic, Basic]:
    values: dict[Basic, Basic] = {}
    for name, value in solved:
        values[name] = substitute(value, values)
    return values


def _shortened(solved: Solved, facts: Facts) -> Solved:
    """Each formula in parameters alone, where that is hardly longer."""
    spelt = _spelt_out(solved)
    shortened = []
    for name, value in solved:
        if size(spelt[name]) <= LONGEST_CONDITION:
            whole, value = shortest(spelt[name], facts), shortest(value, facts)
            value = whole if size(whole) <= size(value) + 5 and size(value) > 2 else value
        shortened.append((name, value))
    return shortened


def _condition(tests: list[Boolean], spelt: dict[Basic, Basic], facts: Facts) -> Boolean:
    """In parameters alone where that is short or settles a test, and otherwise in the names."""
    ties, kept = [], []
    for test in (part for each in tests for part in conjuncts(each)):
        if isinstance(test, sympy.Eq):
            ties.append(test)
            continue
        whole = substitute(test, spelt)
        if size(whole) <= LONGEST_CONDITION:
            whole = simplified(whole, facts)
        kept.append(whole if size(whole) <= size(test) + 5 else test)
    return all_of([*ties, region(kept, facts)])
