"""Complete factoring, for the few formulas that are shown to a reader or resist a proof.

The normal form finds a factor only if it lacks some atom, so it misses the square in
x^2 - 2*x*y + y^2. SymPy's general method finds all, but is too slow to use everywhere.
"""

from __future__ import annotations

from functools import lru_cache

import sympy
from sympy import Expr
from sympy.polys.rings import ring

from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.polynomials import Atoms, TooLong, rational
from symeco.engine.algebra.products import factorise, tidy, without_leading_minus
from symeco.model.arithmetic import power_of, product_of, sum_of
from symeco.model.expressions import size

MOST_TERMS, MOST_ATOMS, HIGHEST_DEGREE = 30, 7, 8


def factored(expression: Expr, facts: Facts) -> Expr:
    """With its sums split as far as they go. It is returned as it is if none splits further."""
    coefficient, powers = factorise(expression, facts)
    split = {base: _split(base) for base, e in powers.items() if base.is_Add and e.is_Integer}
    if all(new is base for base, new in split.items()):
        return expression
    factors = (power_of(split.get(base, base), exponent) for base, exponent in powers.items())
    return tidy(product_of(coefficient, *factors), facts)


def shortest(expression: Expr, facts: Facts) -> Expr:
    """The shortest of its tidied form, its factors, and its terms over their own denominators."""
    whole = without_leading_minus(tidy(expression, facts))
    forms = [whole, factored(whole, facts)]
    sums = [factor for factor in sympy.Mul.make_args(whole) if factor.is_Add]
    if len(sums) == 1:
        outside = whole / sums[0]
        forms.append(sum_of(*(tidy(outside * term, facts) for term in sums[0].args)))
    return min(forms, key=size)


@lru_cache(maxsize=1 << 10)
def _split(total: Expr) -> Expr:
    atoms = Atoms()
    try:
        polynomial = atoms.expand(total)
    except TooLong:
        return total
    places = sorted({atom for monomial in polynomial for atom, _ in monomial})
    if not places or len(polynomial) > MOST_TERMS or len(places) > MOST_ATOMS:
        return total
    terms = {tuple(dict(m).get(a, 0) for a in places): rational(c) for m, c in polynomial.items()}
    for exponents in zip(*terms, strict=True):
        if any(e % 1 for e in exponents) or not 2 <= max(exponents) <= HIGHEST_DEGREE:
            return total
    polynomials = ring(f"x:{len(places)}", sympy.QQ)[0]
    whole = polynomials({tuple(map(int, exponents)): c for exponents, c in terms.items()})
    scale, factors = whole.factor_list()
    if sum(count for _, count in factors) < 2:
        return total
    listed = [atoms.listed[atom] for atom in places]
    powers = (factor.as_expr(*listed) ** count for factor, count in factors)
    return product_of(sympy.QQ.to_sympy(scale), *powers)
