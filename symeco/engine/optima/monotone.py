"""Stripping what does not move the optimum: constants, positive factors, rising outer functions.

A function f is written as F(core) with F rising. A product of powers becomes a sum of logarithms.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative, separate
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, factorise, tidy
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.engine.optima import structure
from symeco.engine.optima.programme import Case, Programme, Reduction, Restriction
from symeco.engine.optima.structure import Variables, additive_terms, is_separable, split_powers
from symeco.model.arithmetic import logarithm_of, power_of, product_of, sum_of
from symeco.model.expressions import involves, parts, size, substitute, symbols_of

CORE = Symbol("core#")


class _Layer(NamedTuple):
    """function = outer(CORE) at CORE = core, wherever the walls are positive."""

    core: Expr
    outer: Expr
    walls: tuple[Expr, ...] = ()
    known_slope: Expr | None = None

    def slope(self) -> Expr:
        if self.known_slope is not None:
            return self.known_slope
        return substitute(derivative(self.outer, CORE), {CORE: self.core})


def strip_objective(programme: Programme, facts: Facts, partial: bool) -> Reduction | None:
    """With `partial`, a factor of unknown sign may be taken to be positive."""
    layer = _strip(programme.objective, frozenset(programme.variables), programme.interior(facts))
    if layer.core == programme.objective or (layer.walls and not partial):
        return None
    slope = layer.slope()

    def restore(case: Case) -> list[Case]:
        return [replace(case, multipliers=tuple(product_of(slope, m) for m in case.multipliers))]

    walls = (*programme.walls, *layer.walls)
    return Reduction(
        replace(programme, objective=layer.core, walls=walls), restore, partial=bool(layer.walls)
    )


def strip_restriction(programme: Programme, facts: Facts) -> Reduction | None:
    """F(core) >= 0 is core >= the root of F."""
    variables, interior = frozenset(programme.variables), programme.interior(facts)
    for index, (slack, equality) in enumerate(programme.restrictions):
        if is_separable(additive_terms(slack, variables, interior), variables):
            continue
        layer = _strip(slack, variables, interior)
        if layer.walls or not is_separable(sympy.Add.make_args(layer.core), variables):
            continue
        try:
            found = roots(layer.outer, CORE, facts)
        except NoClosedForm:
            continue
        if len(found) != 1 or any(facts.decide(n) != signs.POSITIVE for n in found[0].needs):
            continue
        restrictions = list(programme.restrictions)
        restrictions[index] = Restriction(layer.core - tidy(found[0].value, facts), equality)
        scales = [ONE] * len(restrictions)
        scales[index] = 1 / layer.slope()

        def restore(case: Case, scales: list[Expr] = scales) -> list[Case]:
            scaled = (s * m for s, m in zip(scales, case.multipliers, strict=True))
            return [replace(case, multipliers=tuple(scaled))]

        return Reduction(replace(programme, restrictions=tuple(restrictions)), restore)
    return None


def _strip(function: Expr, variables: Variables, facts: Facts) -> _Layer:
    layer, seen = _Layer(function, CORE), {function}
    while (inner := _peel(layer.core, variables, facts)) and inner.core not in seen:
        seen.add(inner.core)
        outer = substitute(layer.outer, {CORE: inner.outer})
        slope = product_of(layer.slope(), inner.slope())
        layer = _Layer(inner.core, outer, layer.walls + inner.walls, slope)
        if inner.walls:
            break
    return layer


def _direction(quantity: Expr, facts: Facts, variables: Variables = frozenset()) -> int:
    return {signs.POSITIVE: 1, signs.NEGATIVE: -1}.get(facts.decide(quantity, variables), 0)


def _peel(function: Expr, variables: Variables, facts: Facts) -> _Layer | None:
    whole = sum_of(*additive_terms(function, variables, facts))
    constant, terms = separate(whole, variables, sympy.Add)
    if not terms or sum_of(*terms) != function:
        return _Layer(sum_of(*terms), constant + CORE)
    if len(terms) > 1:
        if is_separable(terms, variables):
            return None
        return _as_product(function, variables, facts) or _of_aggregate(function, variables, facts)
    scale, powers = split_powers(function, variables, facts)
    if any(involves(k, variables) for base, k in powers.items() if base is not sympy.E):
        return None
    if len(powers) == 1:
        return _of_power(scale, *powers.popitem(), facts)
    used = [
        symbols_of(base if base is not sympy.E else k) & variables for base, k in powers.items()
    ]
    disjoint = sum(map(len, used)) == len(frozenset().union(*used))
    if not disjoint:
        if layer := _of_aggregate(function, variables, facts):
            return layer
        if structure.is_linear_fractional(function, variables, facts):
            return None
    return _as_logarithms(scale, powers, disjoint, facts)


def _as_product(total: Expr, variables: Variables, facts: Facts) -> _Layer | None:
    """A product of functions of separate variables that was written multiplied out."""
    if size(total) > 100:
        return None
    product = factorise(total, facts)
    used = [u for base in product.powers if (u := symbols_of(base) & variables)]
    if len(used) > 1 and sum(map(len, used)) == len(frozenset().union(*used)):
        return _Layer(product.plain(), CORE)
    return None


def _of_power(scale: Expr, base: Expr, exponent: Expr, facts: Facts) -> _Layer | None:
    if isinstance(base, sympy.log) and exponent is ONE:
        return _weighted(base.args[0], scale, scale * sympy.log(CORE), facts)
    if not (side := _direction(scale, facts)):
        return None
    if base is sympy.E:
        return _Layer(side * exponent, scale * sympy.exp(side * CORE))
    if exponent.is_Integer and (exponent < 0 or exponent.p % 2 == 0):
        if facts.sign(base) == signs.ANY:
            return None
        if signs.never_positive(facts.sign(base)):
            return _of_power(scale * (-1) ** exponent, -base, exponent, facts)
    return _weighted(base, side * exponent, scale * CORE**exponent, facts)


def _weighted(base: Expr, weight: Expr, outer: Expr, facts: Facts) -> _Layer | None:
    """For an outer function that rises or falls in the base as the weight is positive or negative.

    A weight of unknown sign is multiplied into a sum, where it cancels: that serves CES on both
    sides of unit elasticity.
    """
    if facts.sign(weight) not in signs.STRICT and base.is_Add:
        core = sum_of(*(weight * term for term in base.args))
        return _Layer(core, substitute(outer, {CORE: CORE / weight}))
    side = _direction(weight, facts)
    return _Layer(side * base, substitute(outer, {CORE: side * CORE})) if side else None


def _as_logarithms(
    scale: Expr, powers: dict[Expr, Expr], disjoint: bool, facts: Facts
) -> _Layer | None:
    """One factor may be of unknown sign: where the product can be positive, it will be."""
    unsigned = [
        b for b, k in powers.items() if not signs.never_negative(facts.sign(power_of(b, k)))
    ]
    side = _direction(scale, facts)
    walls: tuple[Expr, ...] = ()
    if not side or any(
        k.is_Integer and facts.sign(b) == signs.ANY and k != 1 for b, k in powers.items()
    ):
        return None
    if unsigned:
        if len(unsigned) > 1 or not disjoint or powers[unsigned[0]] is not ONE:
            return None
        walls = (side * unsigned[0],)
        powers = {walls[0] if base is unsigned[0] else base: k for base, k in powers.items()}
        scale, side = side * scale, 1
    # Under a minus sign the product is best where it is zero, which logarithms cannot express.
    falling = (facts.sign(k) == signs.NEGATIVE for b, k in powers.items() if b is not sympy.E)
    if side < 0 and not all(falling):
        return None
    sign = sympy.Integer(side)
    core = sum_of(*(product_of(sign, k, logarithm_of(base)) for base, k in powers.items()))
    slope = product_of(sign, scale, *(power_of(base, k) for base, k in powers.items()))
    return _Layer(core, scale * sympy.exp(side * CORE), walls, slope)


def _of_aggregate(function: Expr, variables: Variables, facts: Facts) -> _Layer | None:
    """A monotone function of something that it holds more than once, such as H/(1 + H)."""
    used = symbols_of(function) & variables
    if function.has(sympy.Piecewise):
        return None
    if structure.has_pole(function, variables, facts):
        return None
    candidates = {
        part.func(*separate(part, variables, part.func)[1]) if part.is_Add or part.is_Mul else part
        for part in parts(function)
        if isinstance(part, Expr) and used <= symbols_of(part)
    }
    for aggregate in sorted(candidates - {function}, key=sympy.default_sort_key)[:4]:
        local = facts.given()
        local.declare(CORE, facts.sign(aggregate))
        outer = structure.through(function, aggregate, CORE, variables, local)
        if outer is None or structure.has_pole(outer, frozenset({CORE}), local):
            continue
        if side := _direction(derivative(outer, CORE), local, variables | {CORE}):
            return _Layer(side * aggregate, substitute(outer, {CORE: side * CORE}))
    return None
