"""The global optimum of a programme: reduce it, find the Kuhn-Tucker points, and compare them."""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy import Expr

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative, gradient
from symeco.engine.algebra.conditions import at_least_zero, cover, inside, region, simplified
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.kinks import kinks_in
from symeco.engine.algebra.products import ZERO, normal, tidy
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.optima import curvature, lifting, monotone, nests, structure
from symeco.engine.optima.active_sets import MOST_CORNERS, ActiveSets
from symeco.engine.optima.programme import (
    Case,
    KuhnTuckerSystem,
    NoOptimum,
    Optimum,
    Programme,
    Reduction,
    Restriction,
    walls_of,
)
from symeco.model.arithmetic import sum_of
from symeco.model.expressions import (
    all_of,
    any_of,
    branches,
    conjuncts,
    involves,
    is_finite,
    margin,
    negation,
    size,
    substitute,
    symbols_of,
)


def closed_form(programme: Programme, facts: Facts) -> Optimum:
    """Raises NoOptimum, NoClosedForm, or Undecided for a sign that it needs."""
    stated = programme
    programme, reductions = _reduce(programme, facts, explicit=True)
    partial = any(reduction.partial for reduction in reductions)
    kinks = kinks_in(programme.functions, programme.variables)
    try:
        optimum = _by_pieces(programme, kinks[0], facts) if kinks else _smooth(programme, facts)
    except NoOptimum as error:
        if partial and error.infeasible:
            raise NoClosedForm("its objective is a product that is never positive") from None
        raise
    if partial and not _is_positive_near_origin(stated, programme.walls, facts):
        everywhere = cover([case.region for case in optimum.cases], facts)
        optimum = replace(optimum, everywhere=everywhere, partial=not everywhere)
    return _restored(optimum, reductions, facts)


def _is_positive_near_origin(stated: Programme, walls: tuple[Expr, ...], facts: Facts) -> bool:
    """Whether a little of everything is feasible, and makes each factor positive."""
    origin = dict.fromkeys(stated.variables, ZERO)
    return not any(restriction.equality for restriction in stated.restrictions) and all(
        facts.sign(f) == signs.POSITIVE or facts.sign(substitute(f, origin)) == signs.POSITIVE
        for f in (*stated.functions[1:], *walls)
    )


def implicit(programme: Programme, facts: Facts, obstacle: str, reduce: bool = True) -> Optimum:
    """The Kuhn-Tucker conditions, to be solved numerically."""
    reductions: list[Reduction] = []
    if reduce:
        programme, reductions = _reduce(programme, facts, explicit=False)
    count = len(programme.restrictions)
    programme = _with_open_walls(programme, facts)
    multipliers = tuple(facts.new_name("mu") for _ in programme.restrictions)
    concave, positive = False, frozenset[sympy.Symbol]()
    if reduce:
        sets = ActiveSets(programme, facts)
        marginals = sets.marginals(tuple(range(len(multipliers))))
        concave = sets.concave
        positive = frozenset(x for x, m in marginals.items() if sets.never_zero(x, m))
    case = Case(
        sympy.true, {x: x for x in programme.variables}, multipliers[:count], (True,) * count
    )
    system = KuhnTuckerSystem(programme, multipliers, positive, concave)
    optimum = Optimum(
        (case,), concave=concave, established=concave, system=system, obstacle=obstacle
    )
    return _restored(optimum, reductions, facts)


def _reduce(
    programme: Programme, facts: Facts, explicit: bool
) -> tuple[Programme, list[Reduction]]:
    def solve_nest(nest: Programme) -> Optimum | None:
        try:
            optimum = closed_form(nest, facts)
        except (NoClosedForm, NoOptimum):
            return None
        return optimum if not optimum.partial and (explicit or len(optimum.cases) == 1) else None

    reductions = []
    while reduction := (
        monotone.strip_objective(programme, facts, partial=explicit)
        or monotone.strip_restriction(programme, facts)
        or lifting.lift(programme, facts)
        or nests.shift(programme, facts)
        or nests.merge_nest(programme, facts, solve_nest)
    ):
        reductions.append(reduction)
        programme = reduction.programme
        if len(reductions) > 200:
            raise NoClosedForm("its form could not be simplified")
    return programme, reductions


def _restored(optimum: Optimum, reductions: list[Reduction], facts: Facts) -> Optimum:
    cases = list(optimum.cases)
    for reduction in reversed(reductions):
        cases = [restored for case in cases for restored in reduction.restore(case)]
        if len(cases) > MOST_CORNERS:
            raise NoClosedForm("there are too many corners to list")
    jumps = optimum.jumps or any(reduction.jumps for reduction in reductions)
    return replace(optimum, cases=tuple(cases), jumps=jumps)


def _with_open_walls(programme: Programme, facts: Facts) -> Programme:
    """A wall that does not repel can be reached, and then acts as a restriction."""
    interior = programme.interior(facts)
    walls = [w for w in programme.walls if not signs.never_negative(facts.sign(w))]
    reached = [w for w in walls if curvature.repels(w, programme, interior) != signs.POSITIVE]
    return replace(programme, restrictions=(*programme.restrictions, *map(Restriction, reached)))


def _smooth(stated: Programme, facts: Facts) -> Optimum:
    programme = _with_open_walls(stated, facts)
    sets = ActiveSets(programme, facts)
    found = sets.cases()
    bounded = curvature.bounded_variables(programme, sets.facts)
    if not sets.concave:
        _require_existence(programme, bounded, sets.facts)
        found = _best_of([(case, programme.objective) for case in found], facts)
    if not found and bounded == sets.variables and not _is_infeasible(programme, facts):
        raise NoClosedForm("no candidate for its optimum was found")
    if not found:
        raise NoOptimum(infeasible=_is_infeasible(programme, facts))
    regions = [case.region for case in found]
    everywhere = (bounded == sets.variables and _origin_is_feasible(programme, facts)) or cover(
        regions, facts
    )
    # Demand can jump where two directions are flat: two linear goods, or one and unspent income.
    slack = any(not all(case.binding) for case in found) or not programme.restrictions
    jumps = len(found) > 1 and (not sets.concave or len(sets.flat) + slack > 1)
    count = len(stated.restrictions)
    found = [
        replace(c, multipliers=c.multipliers[:count], binding=c.binding[:count]) for c in found
    ]
    rays = not everywhere and bounded != sets.variables and sets.scalable
    return Optimum(
        tuple(found), everywhere=everywhere, concave=sets.concave, jumps=jumps, rays=rays
    )


def _origin_is_feasible(programme: Programme, facts: Facts) -> bool:
    origin = dict.fromkeys(programme.variables, ZERO)
    margins = [*programme.functions[1:], *programme.walls]
    return not any(r.equality for r in programme.restrictions) and all(
        at_least_zero(substitute(m, origin), facts) is sympy.true for m in margins
    )


def _is_infeasible(programme: Programme, facts: Facts) -> bool:
    """The least total of the variables exists wherever any choice is feasible."""
    walls = tuple(map(Restriction, programme.walls))
    total = -sum_of(*(v for v in programme.variables if v not in programme.unsigned))
    least = replace(
        programme, objective=total, restrictions=programme.restrictions + walls, walls=()
    )
    try:
        return not _origin_is_feasible(programme, facts) and not ActiveSets(least, facts).cases()
    except NoClosedForm:
        return False


def _require_existence(programme: Programme, bounded: set[sympy.Symbol], facts: Facts) -> None:
    """Comparing candidates finds the optimum only if there is one."""
    variables = frozenset(programme.variables)
    if any(structure.has_pole(f, variables, facts) for f in programme.functions) or any(
        curvature.repels(wall, programme, facts) not in (None, signs.POSITIVE)
        for wall in programme.walls
    ):
        raise NoClosedForm("it is not concave, and may be infinite inside its domain")
    for x in programme.variables:
        if x in bounded:
            continue
        marginal = derivative(programme.objective, x)
        alone = symbols_of(marginal) & variables <= {x} and x not in programme.unsigned
        leading = curvature.slope_at_infinity(marginal, x, facts) if alone else None
        constrained = any(involves(slack, {x}) for slack in programme.functions[1:])
        if leading and not constrained and leading[0] == signs.POSITIVE:
            if signs.never_negative(facts.sign(leading[1] + 1)):
                raise NoOptimum(infeasible=False)
        shared = any(len(symbols_of(s) & variables) > 1 for s in programme.functions[1:])
        if not leading or leading[0] != signs.NEGATIVE or (constrained and shared):
            raise NoClosedForm("it is not concave, and is not shown to be bounded")


def _best_of(candidates: list[tuple[Case, Expr]], facts: Facts) -> list[Case]:
    """Restrict each candidate to where no other one, of those that are feasible, does better."""
    values = []
    for case, objective in candidates:
        value = substitute(objective, case.choices)
        if not is_finite(normal(value, facts)):
            raise NoClosedForm("its objective has no finite value at a corner")
        value = tidy(value, facts)
        values.append(facts.abbreviate("v", value) if size(value) > 12 else value)
    best = []
    for (case, _), value in zip(candidates, values, strict=True):
        here = inside(case.region, facts)
        beats = [
            any_of(
                [negation(rival.region), at_least_zero(value - other, inside(rival.region, here))]
            )
            for (rival, _), other in zip(candidates, values, strict=True)
            if rival is not case
        ]
        where = region([case.region, *(simplified(test, here) for test in beats)], facts)
        if where is not sympy.false:
            best.append(replace(case, region=where))
    return best


def _never_rises(piece: Programme, facts: Facts) -> bool:
    slopes = gradient(piece.objective, piece.variables)
    return all(signs.never_positive(facts.sign(slope)) for slope in slopes.values())


def _by_pieces(programme: Programme, kink: Expr, facts: Facts) -> Optimum:
    """Solve on each branch of a kink that is not concave, and take the best."""
    variables = frozenset(programme.variables)
    count = len(programme.restrictions)
    candidates, established = [], True
    for value, where in branches(kink):
        tests = conjuncts(where)
        if not all(test.is_Relational for test in tests):
            raise NoClosedForm("a piece of it holds in a region that is not convex")
        piece = programme.mapped(lambda f, value=value: substitute(f, {kink: value}))  # type: ignore[misc]
        borders = [Restriction(margin(test)) for test in tests if involves(test, variables)]
        piece = replace(
            piece,
            restrictions=(*piece.restrictions, *borders),
            walls=walls_of(piece.functions, variables, facts) + piece.walls,
        )
        try:
            optimum = closed_form(piece, facts)
        except NoOptimum as error:
            if error.infeasible:
                continue
            raise
        bounded = curvature.bounded_variables(piece, facts) == variables
        if optimum.partial or not (optimum.everywhere or bounded or _never_rises(piece, facts)):
            raise NoClosedForm("one of its pieces is not shown to be bounded")
        established &= optimum.established
        given = all_of(test for test in tests if not involves(test, variables))
        for case in optimum.cases:
            case = replace(case, multipliers=case.multipliers[:count], binding=case.binding[:count])
            candidates.append(
                (replace(case, region=all_of([case.region, given])), programme.objective)
            )
    if len(candidates) > 12:
        raise NoClosedForm("there are too many pieces to compare")
    if not (found := _best_of(candidates, facts)):
        raise NoOptimum(infeasible=True)
    # A piecewise may jump at a border, where the best value need not be attained.
    established &= not isinstance(kink, sympy.Piecewise)
    return Optimum(tuple(found), concave=False, established=established, jumps=len(found) > 1)
