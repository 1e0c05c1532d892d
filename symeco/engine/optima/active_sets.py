"""The Kuhn-Tucker points of a smooth programme, one for each corner that can occur.

A corner is a set of binding restrictions and of variables at zero. The sign of each marginal
value rules most out before anything is solved: one that is infinite at zero keeps its variable
positive, and one that is always positive needs some restriction to bind.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import gradient
from symeco.engine.algebra.conditions import region
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.kinks import smoothing, with_named_sums
from symeco.engine.algebra.products import ZERO, normal, tidy
from symeco.engine.algebra.roots import NoClosedForm, Root, roots
from symeco.engine.algebra.sampling import is_zero_at, sample
from symeco.engine.algebra.signs import NEGATIVE, POSITIVE
from symeco.engine.algebra.systems import Solution, Underdetermined, solve_system
from symeco.engine.optima import curvature, structure
from symeco.engine.optima.programme import Case, Programme
from symeco.model.arithmetic import negative_of, product_of, quotient_of, sum_of
from symeco.model.expressions import (
    extremum,
    involves,
    is_finite,
    relation,
    size,
    substitute,
    symbols_of,
)
from symeco.model.printing import is_negative

MOST_CORNERS = 150
MOST_LISTED_ZEROS = 3  # Beyond this, a demand is written as max(0, ...) and not case by case.
LONGEST_INLINED = 16


class _Corner(NamedTuple):
    binding: tuple[int, ...]
    marginals: dict[Symbol, Expr]
    zeros: frozenset[Symbol]
    clipped: frozenset[Symbol]


@dataclass
class ActiveSets:
    """`concave` says whether Kuhn-Tucker points are optima or only candidates."""

    programme: Programme
    outside: Facts

    def __post_init__(self) -> None:
        programme, self.facts = self.programme, self.programme.interior(self.outside).given()
        self.variables = frozenset(programme.variables)
        self.gradients = [gradient(f, programme.variables) for f in programme.functions]
        self.scale, self.gradients[0] = self._scaled(self.gradients[0])
        self.multipliers = [self._multiplier(k) for k in range(len(programme.restrictions))]
        shapes = curvature.curvatures(programme.objective, self.variables, self.facts)
        bent = [
            curvature.curvatures(
                slack if side > 0 else negative_of(slack), self.variables, self.facts
            )
            for (slack, _), (_, sides) in zip(programme.restrictions, self.multipliers, strict=True)
            for side in sides
        ]
        ratio = structure.is_linear_fractional(programme.objective, self.variables, self.facts)
        convex_set = all(signs.never_positive(s) for shape in bent for s in shape.values())
        self.concave = convex_set and (ratio or all(map(signs.never_positive, shapes.values())))
        self.separable = all(len(group) == 1 for shape in (shapes, *bent) for group in shape)
        # Along a direction in which the objective is flat or convex, an optimum lies at an end.
        curved = {
            v for shape in bent for group, s in shape.items() if s != signs.ZERO for v in group
        }
        if not ratio:
            curved |= {v for g, s in shapes.items() if not signs.never_negative(s) for v in g}
        self.flat = self.variables - curved
        self.scalable = bool(self.flat) or structure.has_constant_returns(programme, self.facts)
        self._inverses: dict[Expr, list[Root] | None] = {}

    def _scaled(self, marginals: dict[Symbol, Expr]) -> tuple[Expr, dict[Symbol, Expr]]:
        """A constant factor of every marginal value only scales the multipliers."""
        marginals = {x: self._collapsed(marginal) for x, marginal in marginals.items()}
        shared = set.intersection(*(set(sympy.Mul.make_args(m)) for m in marginals.values()))
        scale = product_of(
            *(
                factor
                for factor in shared
                if len(marginals) > 1
                and factor is not ZERO
                and not involves(factor, self.variables)
                and signs.never_negative(self.facts.sign(factor))
            )
        )
        return scale, {x: quotient_of(marginal, scale) for x, marginal in marginals.items()}

    def _collapsed(self, marginal: Expr) -> Expr:
        """The quotient rule leaves a difference, which often is one term with an evident sign."""
        if marginal.is_Add and size(marginal) <= 3 * LONGEST_INLINED:
            simpler = normal(marginal, self.facts)
            if size(simpler) < size(marginal) and self.facts.sign(simpler) in signs.STRICT:
                return simpler
        return marginal

    def _multiplier(self, index: int) -> tuple[Symbol, tuple[int, ...]]:
        """Its symbol, and the signs it can take. A good that is always wanted fixes the sign."""
        sides: tuple[int, ...] = (1,)
        if self.programme.restrictions[index].equality:
            sides = (1, -1)
            for x in self.programme.variables:
                objective, *slopes = (self.facts.sign(g[x]) for g in self.gradients)
                own = slopes.pop(index)
                alone = all(slope == signs.ZERO for slope in slopes)
                if alone and objective == POSITIVE and own in signs.STRICT:
                    sides = (1,) if own == NEGATIVE else (-1,)
        symbol = self.outside.new_name("mu")
        self.outside.declare(symbol, POSITIVE if len(sides) == 1 else signs.ANY)
        return symbol, sides

    def marginals(self, binding: tuple[int, ...]) -> dict[Symbol, Expr]:
        """The derivatives of the Lagrangian."""
        weights = {k: self.multipliers[k][1][0] * self.multipliers[k][0] for k in binding}
        return {
            x: sum_of(
                self.gradients[0][x],
                *(product_of(w, self.gradients[k + 1][x]) for k, w in weights.items()),
            )
            for x in self.programme.variables
        }

    def never_zero(self, x: Symbol, marginal: Expr) -> bool:
        return curvature.pole_at_zero(marginal, x, self.variables, self.facts) == POSITIVE

    def cases(self) -> list[Case]:
        """Interior cases come first."""
        corners = list(itertools.islice(self._corners(), MOST_CORNERS + 1))
        if len(corners) > MOST_CORNERS:
            raise NoClosedForm("there are too many corners to list")
        corners.sort(key=lambda corner: (len(corner.zeros), len(corner.binding)))
        found = (case for corner in corners for case in self._solve(corner))
        distinct = {(case.region, *case.choices.values()): case for case in list(found)[::-1]}
        return list(distinct.values())[::-1]

    def _corners(self) -> Iterator[_Corner]:
        restrictions = self.programme.restrictions
        if len(restrictions) > 10:
            raise NoClosedForm("there are too many constraints to list their corners")
        options = [(True,) if equality else (False, True) for _, equality in restrictions]
        for binds in itertools.product(*options):
            binding = tuple(k for k, flag in enumerate(binds) if flag)
            marginals = self.marginals(binding)
            zero, optional = set(), []
            for x, marginal in marginals.items():
                alone = symbols_of(marginal) & self.variables <= {x}
                sign = signs.of_sum(map(self.facts.sign, sympy.Add.make_args(marginal)))
                if alone and (
                    sign == POSITIVE or (sign == NEGATIVE and x in self.programme.unsigned)
                ):
                    break
                if x in self.programme.unsigned:
                    continue
                if alone and sign == NEGATIVE:
                    zero.add(x)
                elif not self.never_zero(x, marginal):
                    optional.append(x)
            else:
                yield from self._zeros(binding, marginals, frozenset(zero), optional)

    def _zeros(
        self,
        binding: tuple[int, ...],
        marginals: dict[Symbol, Expr],
        zero: frozenset[Symbol],
        optional: list[Symbol],
    ) -> Iterator[_Corner]:
        # A variable that matters to nothing that binds may have to serve a slack restriction.
        flat = [x for x in optional if x in self.flat and marginals[x] is not ZERO]
        curved = [x for x in optional if x not in flat]
        clipped: frozenset[Symbol] = frozenset()
        simple = self.concave and self.separable and len(self.programme.restrictions) <= 1
        if simple and len(curved) > MOST_LISTED_ZEROS:
            clipped, curved = frozenset(curved), []
        for count in range(min(len(binding), len(flat)), -1, -1):
            for free in itertools.combinations(flat, count):
                for at_zero in itertools.product((False, True), repeat=len(curved)):
                    zeros = zero.union(flat, itertools.compress(curved, at_zero)) - set(free)
                    if len(self.variables) - len(zeros) >= self._fewest_free(binding):
                        yield _Corner(binding, marginals, zeros, clipped)

    def _fewest_free(self, binding: tuple[int, ...]) -> int:
        return sum(not self.programme.restrictions[k].equality for k in binding)

    def _inverse(self, marginal: Expr, x: Symbol) -> list[Root] | None:
        if marginal not in self._inverses:
            try:
                others = [symbol for symbol, _ in self.multipliers]
                self._inverses[marginal] = roots(marginal, x, self.facts, others)
            except NoClosedForm:
                self._inverses[marginal] = None
        return self._inverses[marginal]

    def _solve(self, corner: _Corner) -> Iterator[Case]:
        """Invert each marginal condition that has one variable; then solve what remains."""
        known: dict[Symbol, Expr] = dict.fromkeys(corner.zeros, ZERO)
        free = [x for x in self.programme.variables if x not in corner.zeros]
        equations = []
        needs: list[Expr] = []
        for x in free:
            marginal = corner.marginals[x]
            found = None
            if symbols_of(marginal) & self.variables == {x} and len(free) > len(corner.binding):
                found = self._inverse(marginal, x)
            if found and len(found) > 1:
                found = [root for root in found if self.facts.sign(root.value) != NEGATIVE]
            if x in corner.clipped:
                if (
                    not found
                    or found[1:]
                    or any(self.facts.sign(n) != POSITIVE for n in found[0].needs)
                ):
                    raise NoClosedForm("there are too many corners to list")
                known[x] = extremum(sympy.Max, [ZERO, found[0].value])
            elif found is None or len(found) > 1:
                equations.append(marginal)
            elif not found:
                return
            else:
                known[x] = found[0].value
                needs += found[0].needs
        multipliers = [self.multipliers[k][0] for k in corner.binding]
        unknowns = [*(x for x in free if x not in known), *multipliers]
        equations = [substitute(equation, known) for equation in equations]
        equations += [self._binding(k, known, unknowns, corner) for k in corner.binding]
        slack = [
            r.slack for k, r in enumerate(self.programme.restrictions) if k not in corner.binding
        ]
        ends = [substitute(margin, known) for margin in slack if involves(margin, unknowns)]
        for solution in self._solutions(equations, unknowns, ends):
            if case := self._case(corner, known, needs, solution):
                yield case

    def _solutions(
        self, equations: list[Expr], unknowns: list[Symbol], ends: list[Expr]
    ) -> list[Solution]:
        """A continuum is represented by its ends: other corners, or slack restrictions."""
        try:
            return solve_system(equations, unknowns, self.facts, degenerate=True)
        except Underdetermined:
            return [
                solution
                for i, end in enumerate(ends)
                for solution in self._solutions([*equations, end], unknowns, ends[i + 1 :])
            ]

    def _binding(
        self, index: int, known: dict[Symbol, Expr], unknowns: list[Symbol], corner: _Corner
    ) -> Expr:
        """A restriction as an equation in what is still unknown."""
        slack = self.programme.restrictions[index].slack
        stated = structure.additive_terms(slack, self.variables, self.facts)
        terms = [substitute(term, known) for term in stated]
        if not is_finite(sum_of(*terms)):
            return sympy.nan
        if corner.clipped:
            if len(unknowns) > 1:  # A flat variable takes up the rest, and fixes the multiplier.
                return sum_of(*terms)
            multiplier, sides = self.multipliers[index]
            blends = smoothing(sides[0] * sum_of(*terms), multiplier, self.facts)
            terms = [substitute(term, blends) for term in terms]
        groups: dict[object, list[Expr]] = {}
        for original, term in zip(stated, terms, strict=True):
            key = is_negative(original) if involves(term, unknowns) else original
            groups.setdefault(key, []).append(term)
        return with_named_sums(list(groups.values()), set(unknowns), self.facts)

    def _case(
        self, corner: _Corner, known: dict[Symbol, Expr], needs: list[Expr], solution: Solution
    ) -> Case | None:
        programme, solved = self.programme, dict(solution.values)
        signed = [symbol for symbol, sides in self.multipliers if len(sides) == 1]
        dual = [solved[symbol] for symbol in signed if symbol in solved]
        for symbol in signed:
            if symbol in solved and len(known) > len(corner.zeros) + 2:
                if corner.clipped or size(solved[symbol]) > LONGEST_INLINED:
                    solved[symbol] = self.facts.abbreviate("mu", solved[symbol])

        def final(quantity: Expr) -> Expr | None:
            """In terms of the givens; None if positive multipliers already make it non-negative."""
            quantity = substitute(quantity, known)
            if self.concave and not involves(quantity, self.variables):
                if signs.never_negative(self.outside.sign(quantity)):
                    return None
            return substitute(quantity, solved)

        primal = [x for x in programme.variables if x not in programme.unsigned]
        primal += [r.slack for k, r in enumerate(programme.restrictions) if k not in corner.binding]
        feasible = [*map(final, [*primal, *programme.walls, *needs]), *solution.needs]
        dual += [final(-self._at_zero(x, corner)) for x in primal if x in corner.zeros]
        where = self._region(feasible + dual)
        if where is sympy.false:
            return None
        values = {x: substitute(known.get(x, x), solved) for x in programme.variables}
        case = Case(
            region=where if self.concave else self._region(feasible),
            choices={x: tidy(value, self.facts) for x, value in values.items()},
            multipliers=tuple(
                sides[0] * self.scale * solved.get(mu, ZERO) for mu, sides in self.multipliers
            ),
            binding=tuple(k in corner.binding for k in range(len(programme.restrictions))),
            tied=ZERO in corner.marginals.values(),
        )
        self._verify(case, corner, solved)
        return case

    def _region(self, quantities: list[Expr | None]) -> sympy.Basic:
        tests = [relation(q, ">=", ZERO) if is_finite(q) else sympy.false for q in quantities if q]
        return region(tests, self.outside)

    def _at_zero(self, x: Symbol, corner: _Corner) -> Expr:
        """The marginal value of a variable that is at zero; -1 or 1 stands for an infinite one."""
        others = dict.fromkeys(corner.zeros - {x}, ZERO)
        marginal = substitute(corner.marginals[x], others)
        pole = curvature.pole_at_zero(marginal, x, frozenset(), self.facts)
        if pole in signs.STRICT:
            return sympy.Integer(1 if pole == POSITIVE else -1)
        value = normal(substitute(marginal, {x: ZERO}), self.facts)
        if pole is None and is_finite(value):
            return value
        if self.concave:
            raise NoClosedForm("a marginal value has no evident limit at zero")
        return ZERO  # Keep the point as a candidate.

    def _verify(self, case: Case, corner: _Corner, solved: dict[Symbol, Expr]) -> None:
        """Put the result back into the conditions, at a random point of its region."""
        slacks = [self.programme.restrictions[k].slack for k in corner.binding]
        for seed in range(3):
            point = sample(self.facts, seed, {**solved, **case.choices})
            if point(case.region) and all(point(wall) > 0 for wall in self.programme.walls):
                inner = [corner.marginals[x] for x, v in case.choices.items() if point(v) > 0]
                if any(is_zero_at(point, equation) is False for equation in [*inner, *slacks]):
                    raise NoClosedForm("a candidate formula failed the Kuhn-Tucker conditions")
                return
