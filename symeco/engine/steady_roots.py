"""Every positive root of rational equations with numerical coefficients, exactly isolated."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from symeco.model.values import PRECISE, Point

MOST_CANDIDATES = 2000


def positive_roots(
    equations: Sequence[Expr], unknowns: Sequence[Symbol]
) -> list[list[float]] | None:
    """None if the equations are not rational, or if their roots are not finite in number.

    A Gröbner basis gives a polynomial in each unknown alone, whose real roots are isolated. Each
    combination of those is then tried. Call it under a time limit.
    """
    if any(e.is_number and abs(Point(float)(e)) > 1e-30 for e in equations):
        return []
    if not all(equation.is_rational_function(*unknowns) for equation in equations):
        return None
    fractions = [sympy.fraction(sympy.cancel(equation)) for equation in equations]
    tops = [sympy.Poly(top, *unknowns) for top, _ in fractions]
    if not all(top.domain.is_QQ or top.domain.is_ZZ for top in tops):
        return None
    # 1 = w * (product) excludes the roots at which an unknown or a denominator is zero.
    spare = Symbol("spare#")
    apart = 1 - spare * sympy.Mul(*unknowns, *(bottom for _, bottom in fractions))
    system = [*(top.as_expr() for top in tops if top), apart]
    each = []
    for unknown in unknowns:
        others = [other for other in unknowns if other != unknown]
        last = sympy.groebner(system, spare, *others, unknown, order="lex").exprs[-1]
        if not last.free_symbols <= {unknown}:
            return None
        real = sympy.Poly(last, unknown).sqf_part().real_roots()
        each.append([PRECISE.mpf(str(root.evalf(40))) for root in real if root > 0])
    if math.prod(map(len, each)) > MOST_CANDIDATES:
        return None
    terms = [sympy.Add.make_args(top.as_expr()) for top in tops]
    found = []
    for candidate in itertools.product(*each):
        point = Point(dict(zip(unknowns, candidate, strict=True)).__getitem__)
        sums = ([point(term) for term in listed] for listed in terms)
        if all(abs(sum(values)) <= 1e-30 * sum(map(abs, values)) for values in sums):
            found.append([float(value) for value in candidate])
    return found
