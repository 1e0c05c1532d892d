"""Markets with corners, slack inequalities or kinks: one smooth system for each regime."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import at_least_zero, by_regions, cover, differ, region
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.kinks import at_root, kinks_in, smoothing, with_named_sums
from symeco.engine.algebra.products import ZERO, normal
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.engine.algebra.systems import Solution, Underdetermined, solve_system
from symeco.engine.algebra.totals import has_total
from symeco.engine.algebra.zeros import at_zero
from symeco.engine.markets.block import Block, NoEquilibrium, Rival, Solved
from symeco.engine.markets.monotony import rising_excess
from symeco.engine.optima.programme import Case
from symeco.model.expressions import (
    all_of,
    any_of,
    branches,
    cases,
    conjuncts,
    involves,
    is_finite,
    margin,
    relation,
    size,
    substitute,
)
from symeco.model.printing import is_negative

FEW_REGIMES = 4
MOST_REGIMES = 64
LONGEST_UNNAMED = 40


class _Regime(NamedTuple):
    values: dict[Symbol, Expr]
    region: Boolean
    continuum: bool
    cases: tuple[Case, ...] = ()


def solve_regimes(block: Block, facts: Facts) -> Solved:
    """Raises NoClosedForm or NoEquilibrium."""
    count = math.prod(len(listed) for listed in block.cases.values())
    count *= 2 ** sum(condition.kind == "complementary" for condition in block.conditions)
    own = block.meanings(
        {x: v for listed in block.cases.values() for x, v in listed[0].choices.items()}
    )
    kinks = kinks_in(block.excesses(own), block.unknowns)
    count *= math.prod(max(len(kink.args), 2) for kink in kinks)
    if count > 1 and any(map(has_total, block.excesses(own))):
        count = MOST_REGIMES + 1  # Each of any number of species has regimes of its own.
    if count > FEW_REGIMES and (rising := rising_excess(block, facts)) is not None:
        try:
            return _by_thresholds(block, rising, facts)
        except NoClosedForm:
            pass
    if count > MOST_REGIMES:
        raise NoClosedForm("there are too many regimes to list")
    found = list(_regimes(block, facts))
    if not found:
        raise NoEquilibrium("cannot hold at any admissible price. Check the signs and the units")
    return _joined(block, found, facts)


def _by_thresholds(block: Block, rising: Expr, facts: Facts) -> Solved:
    (condition,) = block.conditions
    unknown = condition.unknown
    smooth = substitute(rising, smoothing(rising, unknown, facts))
    found = roots(_shortened(smooth, [unknown], facts), unknown, facts)
    found = [root for root in found if facts.sign(root.value) != signs.NEGATIVE]
    if len(found) != 1:
        raise NoClosedForm("a regime has no single solution")
    value = found[0].value
    required = [at_least_zero(need, facts) for need in found[0].needs]
    if condition.kind == "complementary":
        slack = at_zero(rising, {unknown}, facts.sign)
        if not is_finite(slack):
            raise NoClosedForm("demand at a price of zero has no evident limit")
        free = at_least_zero(slack, facts)
        required = [any_of([free, all_of([*required, relation(value, ">=", ZERO)])])]
        value = cases([(ZERO, free), (value, sympy.true)])
    meanings = block.meanings()

    def occurs(case: Case) -> bool:
        where = substitute(case.region, meanings)
        return at_root(where, rising, unknown, facts) is not sympy.false

    occurring = {name: list(filter(occurs, listed)) for name, listed in block.cases.items()}
    reason = "solves its condition, in any mix of regimes"
    return Solved(
        {unknown: value},
        reason,
        required,
        [],
        occurring if condition.kind != "complementary" else {},
    )


def _shortened(equation: Expr, unknowns: list[Symbol], facts: Facts) -> Expr:
    if size(equation) <= LONGEST_UNNAMED:
        return equation
    terms = sympy.Add.make_args(equation)
    groups = [[t for t in terms if is_negative(t) == side] for side in (False, True)]
    return with_named_sums(groups, set(unknowns), facts)


def _regimes(block: Block, facts: Facts) -> Iterator[_Regime]:
    """Interior regimes come first."""
    options = [(False, True) if c.kind == "complementary" else (False,) for c in block.conditions]
    for chosen in itertools.product(*block.cases.values()):
        meanings = block.meanings({x: v for case in chosen for x, v in case.choices.items()})
        excesses = block.excesses(meanings)
        regions = [block.domain, *(substitute(case.region, meanings) for case in chosen)]
        for flags in itertools.product(*options):
            zeros = set(itertools.compress(block.unknowns, flags))
            values = [at_zero(excess, zeros, facts.sign) for excess in excesses]
            tests = [at_zero(where, zeros, facts.sign) for where in regions]
            tests += [relation(v, ">=", ZERO) for v in itertools.compress(values, flags)]
            if all(map(is_finite, values)):
                equations = [v for v, flag in zip(values, flags, strict=True) if not flag]
                for regime in _on_each_branch(block, equations, all_of(tests), zeros, facts):
                    yield regime._replace(cases=chosen)


def _on_each_branch(
    block: Block, equations: list[Expr], where: Boolean, zeros: set[Symbol], facts: Facts
) -> Iterator[_Regime]:
    unknowns = [unknown for unknown in block.unknowns if unknown not in zeros]
    if where is sympy.false:
        return
    if kinks := kinks_in(equations, unknowns):
        for value, test in branches(kinks[0]):
            pieces = [substitute(equation, {kinks[0]: value}) for equation in equations]
            here = all_of([substitute(where, {kinks[0]: value}), test])
            yield from _on_each_branch(block, pieces, here, zeros, facts)
        return
    equations = [_shortened(equation, unknowns, facts) for equation in equations]
    continuum = False
    try:
        solutions = solve_system(equations, unknowns, facts)
    except Underdetermined:
        continuum, solutions = True, _at_a_border(equations, unknowns, where, facts)
    for values, needs in solutions:
        values = dict.fromkeys(zeros, ZERO) | values
        tests = [substitute(where, values), *(relation(need, ">=", ZERO) for need in needs)]
        for condition in block.conditions:
            if condition.kind != "free":
                sign = ">" if condition.kind == "positive" else ">="
                tests.append(relation(values[condition.unknown], sign, ZERO))
        if all(is_finite(normal(value, facts)) for value in values.values()):
            holds = region(tests, facts)
            if holds is not sympy.false:
                yield _Regime(values, holds, continuum)


def _at_a_border(
    equations: list[Expr], unknowns: list[Symbol], where: Boolean, facts: Facts
) -> list[Solution]:
    """A continuum of solutions, as when nothing is traded, is represented by its ends."""
    borders = [margin(t) for t in conjuncts(where) if t.is_Relational and involves(t, unknowns)]
    try:
        if borders:
            return [s for b in borders for s in solve_system([*equations, b], unknowns, facts)]
    except Underdetermined:
        pass
    raise NoClosedForm("in some regime the conditions leave an unknown open")


def _joined(block: Block, found: list[_Regime], facts: Facts) -> Solved:
    ends = {r.region: r for r in reversed(found) if r.continuum}
    found = [r for r in found if not r.continuum] + list(ends.values())[::-1]
    regions = [regime.region for regime in found]
    values = {
        unknown: by_regions([(r.values[unknown], r.region) for r in found], facts)
        for unknown in block.unknowns
    }
    rivals = [Rival(regime.region, continuum=True) for regime in found if regime.continuum]
    for first, second in itertools.combinations([r for r in found if not r.continuum], 2):
        both = region([first.region, second.region], facts)
        distinct = any_of(differ(first.values[u], second.values[u]) for u in block.unknowns)
        if (overlap := all_of([both, distinct])) is not sympy.false:
            rivals.append(Rival(overlap))
    required = [] if cover(regions, facts) else [any_of(regions)]
    reason = "solves its condition" + (" in each regime" if len(found) > 1 else "")
    occurring = {
        name: [case for case in listed if any(r.cases[i] is case for r in found)]
        for i, (name, listed) in enumerate(block.cases.items())
    }
    return Solved(values, reason, required, rivals, occurring)
