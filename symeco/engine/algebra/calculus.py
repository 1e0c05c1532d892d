"""Derivatives, and expressions sorted by how they depend on some unknowns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, Product, factorise, normal, tidy
from symeco.engine.algebra.totals import derivative_of_total, has_total, total_of, varies
from symeco.model.abstract import Abstract, Total
from symeco.model.arithmetic import power_of, product_of, quotient_of, sum_of
from symeco.model.expressions import KINKS, branches, cases, involves, symbols_of


@lru_cache(maxsize=1 << 14)
def derivative(expression: Expr, variable: Symbol) -> Expr:
    """Like `diff`, but quick on long sums and products, and with cases for min, max and abs."""
    if isinstance(expression, Total):
        return derivative_of_total(expression, variable, derivative)
    if not _moves(expression, variable):
        return ZERO
    if expression.is_Symbol:
        return ONE
    arguments = expression.args
    if expression.is_Add:
        return sum_of(*(derivative(t, variable) for t in arguments if _moves(t, variable)))
    if expression.is_Mul:
        return sum_of(
            *(
                product_of(*arguments[:i], derivative(factor, variable), *arguments[i + 1 :])
                for i, factor in enumerate(arguments)
                if _moves(factor, variable)
            )
        )
    if isinstance(expression, sympy.Piecewise):
        return cases((derivative(value, variable), when) for value, when in arguments)
    if isinstance(expression, KINKS):
        return cases((derivative(value, variable), when) for value, when in branches(expression))
    if isinstance(expression, Abstract):
        slopes = enumerate((derivative(argument, variable) for argument in arguments), start=1)
        return sum_of(*(product_of(expression.fdiff(i), s) for i, s in slopes if s is not ZERO))
    inner = derivative(arguments[0], variable)
    if expression.is_Pow:
        base, exponent = arguments
        result = product_of(exponent, power_of(base, sum_of(exponent, -ONE)), inner)
        if _moves(exponent, variable):
            result += expression * sympy.log(base) * derivative(exponent, variable)
        return result
    if isinstance(expression, sympy.log):
        return quotient_of(inner, arguments[0])
    return product_of(expression.fdiff(), inner)


def _moves(expression: Expr, variable: Symbol) -> bool:
    return variable in symbols_of(expression) or has_total(expression)


def gradient(expression: Expr, variables: Iterable[Symbol]) -> dict[Symbol, Expr]:
    """All partial derivatives, in one pass over a sum."""
    found: dict[Symbol, list[Expr]] = {variable: [] for variable in variables}
    for term in sympy.Add.make_args(expression):
        for symbol in symbols_of(term):
            if symbol in found:
                found[symbol].append(derivative(term, symbol))
    return {variable: sum_of(*terms) for variable, terms in found.items()}


def separate(
    expression: Expr, unknowns: Collection[Symbol], kind: type[Expr]
) -> tuple[Expr, list[Expr]]:
    """The constant part of a sum or product (`kind`), and its other terms or factors."""
    constant: list[Expr] = []
    varying: list[Expr] = []
    for part in kind.make_args(expression):
        (varying if involves(part, unknowns) else constant).append(part)
    return (sum_of if kind is sympy.Add else product_of)(*constant), varying


def collect(expression: Expr, unknowns: Collection[Symbol], facts: Facts) -> dict[Expr, Expr]:
    """Write the expression as a sum of coefficient * kernel, and map kernels to coefficients.

    A kernel is 1, or a product of powers in normal form whose every factor holds an unknown.
    Coefficients are free of the unknowns and are left as they come.
    """
    found: dict[Expr, list[Expr]] = defaultdict(list)
    for kernel, coefficient in _terms(expression, unknowns, facts):
        found[kernel].append(coefficient)
    totals = {kernel: sum_of(*coefficients) for kernel, coefficients in found.items()}
    return {kernel: total for kernel, total in totals.items() if total is not ZERO}


def linear_form(
    expression: Expr, unknowns: Collection[Symbol], facts: Facts
) -> dict[Expr, Expr] | None:
    """The coefficient of each unknown and of 1, or None if the expression is not linear."""
    form = collect(expression, unknowns, facts)
    return form if all(kernel is ONE or kernel.is_Symbol for kernel in form) else None


def _terms(expression: Expr, unknowns: Collection[Symbol], facts: Facts) -> list[tuple[Expr, Expr]]:
    if not involves(expression, unknowns):
        return [(ONE, expression)]
    if expression.is_Symbol or (
        expression.is_Pow and expression.base.is_Symbol and expression.exp.is_Integer
    ):
        return [(expression, ONE)]
    if expression.is_Add:
        return [term for part in expression.args for term in _terms(part, unknowns, facts)]
    if isinstance(expression, Total):
        summand, index = expression.args
        form = collect(summand, unknowns, facts)
        if any(varies(kernel, index) for kernel in form):
            return [(expression, ONE)]
        return [(kernel, total_of(tidy(c, facts), index)) for kernel, c in form.items()]
    if expression.is_Mul:
        constant, factors = separate(expression, unknowns, sympy.Mul)
    elif expression.is_Pow and expression.base.is_Add and expression.exp in (2, 3, 4):
        constant, factors = ONE, [expression.base] * int(expression.exp)
    elif isinstance(expression, sympy.log):
        return _logarithm(expression.args[0], unknowns, facts)
    else:
        constant, kernel = _split(factorise(expression, facts), unknowns, facts)
        if kernel.is_Add:
            return [(k, product_of(constant, c)) for k, c in _terms(kernel, unknowns, facts)]
        return [(kernel, constant)]
    terms = [(ONE, constant)]
    for factor in factors:
        others = collect(factor, unknowns, facts).items()
        terms = [
            (times(k, other, facts), product_of(c, d)) for k, c in terms for other, d in others
        ]
    return terms


def times(kernel: Expr, other: Expr, facts: Facts) -> Expr:
    """The product of two kernels."""
    if kernel is ONE or other is ONE:
        return other if kernel is ONE else kernel
    return factorise(product_of(kernel, other), facts).plain()


def _split(product: Product, unknowns: Collection[Symbol], facts: Facts) -> tuple[Expr, Expr]:
    constant, growth = [product.coefficient], []
    varying: list[Expr] = []
    for base, exponent in product.powers.items():
        if involves(exponent, unknowns) and not involves(base, unknowns):
            for kernel, rate in collect(exponent, unknowns, facts).items():
                if kernel is ONE:
                    constant.append(base**rate)
                else:
                    growth.append(rate * sympy.log(base) * kernel)
        else:
            (varying if involves(base, unknowns) else constant).append(power_of(base, exponent))
    varying += [sympy.exp(normal(sum_of(*growth), facts))] if growth else []
    return product_of(*constant), product_of(*varying)


def _logarithm(
    argument: Expr, unknowns: Collection[Symbol], facts: Facts
) -> list[tuple[Expr, Expr]]:
    """log(c * u^k) is log(c) + k*log(u), for positive u."""
    coefficient, powers = factorise(argument, facts)
    constant, terms = [coefficient], []
    for base, exponent in powers.items():
        if involves(exponent, unknowns):
            terms += _terms(exponent * sympy.log(base), unknowns, facts)
        elif not involves(base, unknowns):
            constant.append(base**exponent)
        elif signs.never_negative(facts.sign(base)):
            terms.append((sympy.log(base), exponent))
        else:
            return [(sympy.log(argument), ONE)]
    return [*terms, (ONE, sympy.log(product_of(*constant)))]
