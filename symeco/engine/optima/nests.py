"""A homothetic nest of goods becomes one good.

If goods x matter only through H(x), homogeneous of degree k, and through their cost p.x, then any
spending m on them buys m*d, where d maximises k*H at a cost of one. So H = H(d) * m^k, and H(d)
plays the part of a price index.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative, linear_form, separate
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, tidy
from symeco.engine.optima import structure
from symeco.engine.optima.programme import Case, Optimum, Programme, Reduction, Restriction
from symeco.engine.optima.structure import Variables, additive_terms
from symeco.model.arithmetic import sum_of
from symeco.model.expressions import all_of, cases, involves, parts, size, substitute, symbols_of

Solve = Callable[[Programme], Optimum | None]
LEVEL = Symbol("level#")


def shift(programme: Programme, facts: Facts) -> Reduction | None:
    """Measure x from its subsistence level b, so that a nest in x - b is homogeneous."""
    variables = frozenset(programme.variables)
    if structure.is_separable(sympy.Add.make_args(programme.objective), variables):
        return None
    for wall in programme.walls:
        level, varying = separate(wall, variables, sympy.Add)
        if len(varying) == 1 and varying[0].is_Symbol and signs.never_positive(facts.sign(level)):
            break
    else:
        return None
    x, y = varying[0], facts.new_name("y")
    facts.declare(y, signs.POSITIVE)
    shifted = replace(
        programme,
        variables=tuple(y if v == x else v for v in programme.variables),
        walls=tuple(other for other in programme.walls if other != wall),
    ).mapped(lambda function: substitute(function, {x: y - level}))

    def restore(case: Case) -> list[Case]:
        choices = dict(case.choices)
        choices[x] = choices.pop(y) - level
        multipliers = tuple(substitute(m, {y: wall}) for m in case.multipliers)
        return [replace(case, choices=choices, multipliers=multipliers)]

    return Reduction(shifted, restore)


def merge_nest(programme: Programme, facts: Facts, solve: Solve) -> Reduction | None:
    variables = frozenset(programme.variables)
    interior = programme.interior(facts)
    for nest, power in _candidates(programme, variables, interior):
        goods = symbols_of(nest) & variables
        if goods & programme.unsigned or any(involves(wall, goods) for wall in programme.walls):
            continue
        if reduction := _merged(programme, nest, power, facts, solve):
            return reduction
    return None


def _candidates(
    programme: Programme, variables: Variables, facts: Facts
) -> Iterator[tuple[Expr, Expr]]:
    """Homogeneous sums and products of two or more variables, with their degrees, inner first."""
    tangled = [
        term
        for function in programme.functions
        for term in additive_terms(function, variables, facts)
        if len(symbols_of(term) & variables) > 1
    ]
    for part in sorted((p for t in tangled for p in parts(t) if p.is_Add or p.is_Mul), key=size):
        groups: dict[Expr, list[Expr]] = defaultdict(list)
        for member in separate(part, variables, part.func)[1]:
            power = structure.degree(member, variables, facts)
            if power is not None and facts.sign(member) != signs.ANY:
                groups[power if part.is_Add else ONE].append(member)
        for members in groups.values():
            nest = part.func(*members)
            power = structure.degree(nest, variables, facts)
            if len(members) > 1 and len(symbols_of(nest) & variables) > 1 and power:
                if facts.sign(nest) in signs.STRICT:
                    yield nest, power


def _merged(
    programme: Programme, nest: Expr, power: Expr, facts: Facts, solve: Solve
) -> Reduction | None:
    variables = frozenset(programme.variables)
    goods = symbols_of(nest) & variables
    local = programme.interior(facts).given()
    local.declare(LEVEL, local.sign(nest))
    costs, rests = [], []
    for function in programme.functions:
        terms = additive_terms(function, variables, local)
        linear = [t for t in terms if symbols_of(t) & variables <= goods and involves(t, goods)]
        linear = [t for t in linear if structure.is_linear(t, goods, local)]
        rest = sum_of(*(t for t in terms if t not in linear))
        costs.append(sum_of(*linear))
        rests.append(structure.through(rest, nest, LEVEL, variables, local))
    paying = [index for index, cost in enumerate(costs) if cost != 0]
    if len(paying) != 1 or any(rest is None for rest in rests):
        return None
    (place,) = paying
    prices = linear_form(costs[place], goods, local) or {}
    directions = {facts.decide(price) for price in prices.values()}
    if set(prices) != goods or len(directions) != 1:
        return None
    side = -1 if directions == {signs.NEGATIVE} else 1
    if place and programme.restrictions[place - 1].equality:
        # Spending cannot be left over, so the cheapest bundle is best only if more is better.
        gain = local.decide(power * derivative(rests[0], LEVEL), variables | {LEVEL})
        if gain != signs.POSITIVE or any(involves(rest, {LEVEL}) for rest in rests[1:]):
            return None
    elif side > 0:
        return None
    # Of two bundles with one cost, that with more of |H|^(1/k) can be scaled down.
    weight = power if local.sign(nest) == signs.POSITIVE else -power
    unit = solve(
        Programme(
            sum_of(*(weight * term for term in sympy.Add.make_args(nest))),
            tuple(v for v in programme.variables if v in goods),
            (Restriction(1 - side * costs[place]),),
        )
    )
    if unit is None:
        return None
    level = cases((_level(nest, weight * power, case, facts), case.region) for case in unit.cases)
    if size(level) > 8:
        level = facts.abbreviate("H", level, local.sign(nest))
    spending = facts.new_name("m")
    facts.declare(spending, signs.POSITIVE)
    functions = [_at_spending(rest, level, spending, power) for rest in rests]
    functions[place] += side * spending
    merged = replace(
        programme,
        objective=functions[0],
        variables=(*(v for v in programme.variables if v not in goods), spending),
        restrictions=tuple(
            Restriction(slack, restriction.equality)
            for slack, restriction in zip(functions[1:], programme.restrictions, strict=True)
        ),
    )

    def restore(case: Case) -> list[Case]:
        others = dict(case.choices)
        spent = others.pop(spending)
        multipliers = tuple(substitute(m, {spending: spent}) for m in case.multipliers)
        if spent is ZERO:
            choices = others | dict.fromkeys(goods, ZERO)
            return [replace(case, choices=choices, multipliers=multipliers)]
        return [
            replace(
                case,
                region=all_of([case.region, inner.region]),
                choices=others | {x: tidy(spent * d, facts) for x, d in inner.choices.items()},
                multipliers=multipliers,
                tied=case.tied or inner.tied,
            )
            for inner in unit.cases
        ]

    return Reduction(merged, restore, unit.jumps)


def _at_spending(function: Expr, level: Expr, spending: Symbol, power: Expr) -> Expr:
    """Powers are multiplied out, since the slope of sqrt(m^2) has no value at m = 0."""
    raised = (part for part in parts(function) if part.is_Pow and part.base == LEVEL)
    values = {part: level**part.exp * spending ** (power * part.exp) for part in raised}
    return substitute(function, values | {LEVEL: level * spending**power})


def _level(nest: Expr, scale: Expr, case: Case, facts: Facts) -> Expr:
    """H(d). By Euler's theorem the multiplier of the unit budget gives it in its shortest form."""
    multiplier = case.multipliers[0]
    by_euler = not involves(multiplier, case.choices)
    return tidy(multiplier / scale if by_euler else substitute(nest, case.choices), facts)
