"""Concavity, boundedness, and what a marginal value does at the edge of the domain."""

from __future__ import annotations

import itertools
from collections import defaultdict

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import collect, derivative, gradient
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, Product, factorise, normal
from symeco.engine.algebra.signs import ANY, NEGATIVE, POSITIVE, Sign
from symeco.engine.optima import structure
from symeco.engine.optima.programme import Programme
from symeco.engine.optima.structure import Variables
from symeco.model.arithmetic import logarithm_of, product_of, sum_of
from symeco.model.expressions import KINKS, in_order, involves, parts, substitute, symbols_of
from symeco.model.graph import blocks

LEVEL = Symbol("level#")
LARGEST_HESSIAN = 4


def curvatures(function: Expr, variables: Variables, facts: Facts) -> dict[Variables, Sign]:
    """For each group of variables that interact: negative if concave, positive if convex."""
    terms = [
        t for t in structure.additive_terms(function, variables, facts) if involves(t, variables)
    ]
    links: dict[Symbol, set[Symbol]] = defaultdict(set)
    for term in terms:
        for variable in symbols_of(term) & variables:
            links[variable] |= symbols_of(term) & variables
    group_of = {v: frozenset(group) for group in blocks(links) for v in group}
    members: dict[Variables, list[Expr]] = defaultdict(list)
    for term in terms:
        members[group_of[next(iter(symbols_of(term) & variables))]].append(term)
    return {group: _curvature(found, group, facts) for group, found in members.items()}


def is_concave(function: Expr, variables: Variables, facts: Facts) -> bool:
    return all(map(signs.never_positive, curvatures(function, variables, facts).values()))


def _curvature(terms: list[Expr], group: Variables, facts: Facts) -> Sign:
    total = sum_of(*terms)
    if structure.has_pole(total, group, facts):
        return ANY
    if any(isinstance(part, KINKS) and involves(part, group) for part in parts(total)):
        return ANY
    sign = signs.of_sum(_of_term(term, group, facts) for term in terms)
    if sign != ANY or len(group) > LARGEST_HESSIAN:
        return sign
    order = in_order(group)
    hessian = [[derivative(derivative(total, x), y) for y in order] for x in order]
    if len(order) == 1:
        return facts.decide(hessian[0][0], group)
    # Negative semidefinite: every principal minor of -H is non-negative.
    for count in range(1, len(order) + 1):
        for rows in itertools.combinations(range(len(order)), count):
            minor = _determinant([[-hessian[i][j] for j in rows] for i in rows])
            if not signs.never_negative(facts.decide(normal(minor, facts), group)):
                return ANY
    return signs.NON_POSITIVE


def _of_term(term: Expr, group: Variables, facts: Facts) -> Sign:
    """A function of one variable, or of one linear combination, curves as its second derivative."""
    used = symbols_of(term) & group
    if len(used) == 1:
        (variable,) = used
        return facts.decide(derivative(derivative(term, variable), variable), used)
    for part in parts(term):
        if part.is_Add and structure.is_linear(part, used, facts):
            outer = substitute(term, {part: LEVEL})
            if not involves(outer, used):
                local = facts.given()
                local.declare(LEVEL, facts.sign(part))
                sign = local.decide(derivative(derivative(outer, LEVEL), LEVEL), {LEVEL})
                return sign | signs.ZERO
    return ANY


def _determinant(matrix: list[list[Expr]]) -> Expr:
    if not matrix:
        return ONE
    return sum_of(
        *(
            (-1) ** j * entry * _determinant([row[:j] + row[j + 1 :] for row in matrix[1:]])
            for j, entry in enumerate(matrix[0])
        )
    )


def pole_at_zero(marginal: Expr, variable: Symbol, others: Variables, facts: Facts) -> Sign | None:
    """The sign of the infinite limit as the variable falls to zero; None if there is none.

    ANY means that this could not be settled, for instance because it rests on `others`.
    """
    found = []
    for kernel, coefficient in collect(marginal, {variable}, facts).items():
        powers = factorise(kernel, facts).powers
        order = facts.decide(powers.get(variable, ZERO))
        if logarithm_of(variable) in powers and order != POSITIVE:
            simple = kernel == sympy.log(variable)
            found.append(facts.decide(-coefficient, others) if simple else ANY)
        elif order == NEGATIVE:
            rest = Product(ONE, {b: k for b, k in powers.items() if b != variable}).plain()
            term = normal(product_of(coefficient, substitute(rest, {variable: ZERO})), facts)
            found.append(ANY if involves(term, others - {variable}) else facts.decide(term))
    if not found:
        return None
    return sign if (sign := signs.of_sum(found)) in signs.STRICT else ANY


def repels(wall: Expr, programme: Programme, facts: Facts) -> Sign | None:
    """POSITIVE if moving away from the wall has an infinite marginal value, as for log(wall)."""
    local = facts.given()
    local.declare(LEVEL, POSITIVE)
    variables = frozenset(programme.variables)
    for function in programme.functions:
        marginal = derivative(substitute(function, {wall: LEVEL}), LEVEL)
        if sign := pole_at_zero(marginal, LEVEL, variables, local):
            return sign
    return None


def bounded_variables(programme: Programme, facts: Facts) -> set[Symbol]:
    """A concave restriction bounds the variables that it falls in, if those it rises in are."""
    variables = frozenset(programme.variables)
    slacks = [*programme.functions[1:], *(-s for s, equal in programme.restrictions if equal)]
    rules = []
    for slack in [*slacks, *programme.walls]:
        if is_concave(slack, variables, facts):
            slopes = gradient(slack, symbols_of(slack) & variables)
            each = {v: ANY if v in programme.unsigned else facts.sign(s) for v, s in slopes.items()}
            falling = {v for v in each if each[v] == NEGATIVE}
            rules.append((falling, {v for v in each if not signs.never_positive(each[v])}))
    bounded: set[Symbol] = set()
    while more := [falling for falling, rising in rules if rising <= bounded and falling - bounded]:
        bounded.update(*more)
    return bounded


def slope_at_infinity(marginal: Expr, variable: Symbol, facts: Facts) -> tuple[Sign, Expr] | None:
    """The sign and the power of the leading term, for a ratio of sums of powers."""
    coefficient, powers = factorise(marginal, facts)
    leading, order = coefficient, ZERO
    for base, exponent in powers.items():
        terms = {}
        for kernel, weight in collect(base, {variable}, facts).items():
            power = ZERO if kernel is ONE else factorise(kernel, facts).powers.get(variable)
            if power is None or kernel != variable**power or involves(exponent, {variable}):
                return None
            terms[power] = weight
        top = [k for k in terms if all(k == j or facts.decide(k - j) == POSITIVE for j in terms)]
        if not top:
            return None
        leading, order = leading * terms[top[0]] ** exponent, order + top[0] * exponent
    return facts.decide(leading), order
