"""How a function depends on the variables: by sums, by powers, or through one aggregate."""

from __future__ import annotations

from collections.abc import Collection

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form, separate
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, normal, vanishes
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.engine.optima.programme import Programme
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import in_order, involves, parts, size, substitute, symbols_of

Variables = frozenset[Symbol]


def additive_terms(function: Expr, variables: Variables, facts: Facts) -> list[Expr]:
    """The terms, with constants multiplied into sums and logarithms of products split."""
    if function.is_Add:
        return [t for part in function.args for t in additive_terms(part, variables, facts)]
    if all(factor.is_Atom for factor in sympy.Mul.make_args(function)):
        return [function]
    constant, factors = separate(function, variables, sympy.Mul)
    if len(factors) == 1 and factors[0].is_Add:
        return [product_of(constant, term) for term in additive_terms(factors[0], variables, facts)]
    if len(factors) == 1 and isinstance(factors[0], sympy.log) and factors[0].args[0].args:
        scale, powers = split_powers(factors[0].args[0], variables, facts)
        whole = (scale, powers) == (ONE, {factors[0].args[0]: ONE})
        if not whole and all(signs.never_negative(facts.sign(b)) for b in (scale, *powers)):
            logarithms = sum_of(sympy.log(scale), *(k * sympy.log(b) for b, k in powers.items()))
            return [
                product_of(constant, term) for term in additive_terms(logarithms, variables, facts)
            ]
    return [function]


def split_powers(
    product: Expr, variables: Variables, facts: Facts
) -> tuple[Expr, dict[Expr, Expr]]:
    """A constant and the bases with their exponents. Sums stay as they were written."""
    constant, factors = separate(product, variables, sympy.Mul)
    powers: dict[Expr, Expr] = {}
    for factor in factors:
        base, exponent = factor.as_base_exp()
        found = {base: exponent}
        if not involves(base, variables):
            found = {sympy.E: exponent * sympy.log(base)}
        elif not (base.is_Add or base.is_Symbol or exponent is ONE):
            scale, inner = split_powers(base, variables, facts)
            unsigned = [b for b in (scale, *inner) if not signs.never_negative(facts.sign(b))]
            if not unsigned or exponent.is_Integer:
                constant *= scale**exponent
                found = {b: normal(k * exponent, facts) for b, k in inner.items()}
        for base, exponent in found.items():
            powers[base] = sum_of(powers.get(base, ZERO), exponent)
    return constant, {base: exponent for base, exponent in powers.items() if exponent != 0}


def is_separable(terms: Collection[Expr], variables: Variables) -> bool:
    return all(len(symbols_of(term) & variables) <= 1 for term in terms)


def is_linear(function: Expr, variables: Variables, facts: Facts) -> bool:
    return linear_form(function, variables, facts) is not None


def is_linear_fractional(function: Expr, variables: Variables, facts: Facts) -> bool:
    """A ratio of linear functions, below the line a positive one, as in Holling's disc equation."""
    below = {p.base for p in parts(function) if p.is_Pow and involves(p, variables)}
    if len(below) != 1:
        return False
    denominator = below.pop()
    return (
        facts.sign(denominator) == signs.POSITIVE
        and is_linear(denominator, variables, facts)
        and is_linear(function * denominator, variables, facts)
    )


def has_pole(function: Expr, variables: Variables, facts: Facts) -> bool:
    """Whether a denominator might pass through zero."""
    return any(
        facts.sign(part.base) == signs.ANY
        for part in parts(function)
        if part.is_Pow and part.exp.is_Integer and part.exp < 0 and involves(part, variables)
    )


def degree(function: Expr, variables: Variables, facts: Facts) -> Expr | None:
    """The degree of homogeneity, if it is evident."""
    if not involves(function, variables):
        return ZERO
    if function.is_Symbol:
        return ONE
    if function.is_Pow and not involves(function.exp, variables):
        inner = degree(function.base, variables, facts)
        return None if inner is None else normal(inner * function.exp, facts)
    if not isinstance(function, sympy.Add | sympy.Mul | sympy.Min | sympy.Max):
        return None
    each = [degree(part, variables, facts) for part in function.args]
    found = [k for k in each if k is not None]
    if len(found) < len(each):
        return None
    if function.is_Mul:
        return normal(sum_of(*found), facts)
    return found[0] if all(vanishes(k - found[0], facts) for k in found[1:]) else None


def has_constant_returns(programme: Programme, facts: Facts) -> bool:
    """Whether the objective, but for a constant, is homogeneous of degree one."""
    variables = frozenset(programme.variables)
    terms = separate(programme.objective, variables, sympy.Add)[1]
    return all(degree(term, variables, facts) == 1 for term in terms)


def through(
    function: Expr, aggregate: Expr, level: Symbol, variables: Variables, facts: Facts
) -> Expr | None:
    """The function in terms of `level` = `aggregate`, if the aggregate's variables all drop out."""
    inside = symbols_of(aggregate) & variables
    wanted = set(aggregate.args)
    holders = {
        part: part.func(level, *(a for a in part.args if a not in wanted))
        for part in parts(function)
        if (part.is_Add or part.is_Mul) and part.func is aggregate.func and wanted <= set(part.args)
    }
    direct = substitute(function, {**holders, aggregate: level})
    if not involves(direct, inside):
        return direct
    if size(function) > 150:
        return None
    # The aggregate may be spread out, as in h*a*x + h*b*y: solve it for one variable instead.
    first = in_order(inside)[0]
    try:
        found = roots(aggregate - level, first, facts, inside - {first})
    except NoClosedForm:
        return None
    if len(found) != 1:
        return None
    terms = sympy.Add.make_args(substitute(direct, {first: found[0].value}))
    varying = normal(sum_of(*(t for t in terms if involves(t, inside))), facts)
    if involves(varying, inside):
        return None
    return sum_of(varying, *(t for t in terms if not involves(t, inside)))
