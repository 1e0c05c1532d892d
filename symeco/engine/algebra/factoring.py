"""Complete factoring and squaring, for the few formulas that are shown or resist a proof.

The normal form finds a factor only if it lacks some atom, so it misses the square in
x^2 - 2*x*y + y^2. SymPy's general method finds all, but is too slow to use everywhere.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean
from sympy.polys.rings import ring

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import linear_form
from symeco.engine.algebra.conditions import inside, region, simplified
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.polynomials import Atoms, TooLong, rational
from symeco.engine.algebra.products import ONE, ZERO, factorise, normal, tidy, without_leading_minus
from symeco.model.arithmetic import power_of, product_of, sum_of
from symeco.model.expressions import all_of, conjuncts, parts, rebuild, relation, size, substitute
from symeco.model.printing import is_negative

MOST_TERMS, MOST_ATOMS, HIGHEST_DEGREE = 30, 7, 8
LONGEST_SQUARED = 90
_ROOT = Symbol("root#")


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
    if len(sums) > 1 and _square_root_in(whole) is not None:  # Conjugates multiply out.
        forms.append(tidy(sympy.expand_mul(whole, deep=False), facts))
    return min(forms, key=lambda form: size(form) + is_negative(form))


def sign_by_squaring(
    total: Expr, facts: Facts, sign_of: Callable[[Expr], signs.Sign]
) -> signs.Sign:
    """a*sqrt(s) + b has the sign of whichever term has the larger square."""
    if size(total) > LONGEST_SQUARED or (root := _square_root_in(total)) is None:
        return signs.ANY
    form = linear_form(substitute(total, {root: _ROOT}), {_ROOT}, facts)
    if not form or _ROOT not in form:
        return signs.ANY
    weight, rest = form[_ROOT], form.get(ONE, ZERO)
    terms = {signs.POSITIVE: weight, signs.NEGATIVE: rest}
    larger = terms.get(sign_of(weight**2 * root.base - rest**2))
    return signs.ANY if larger is None else sign_of(larger)


def sign_with_roots(expression: Expr, facts: Facts) -> signs.Sign:
    """The sign that the facts give it, with each open factor tried by squaring too."""
    sign = facts.sign(expression)
    if sign in (*signs.STRICT, signs.ZERO) or _square_root_in(expression) is None:
        return sign
    outer, rest = facts.unsigned_part(expression)
    each = [outer]
    for base, exponent in rest.powers.items():
        own = facts.sign_of_power(base, exponent)
        if exponent in (1, -1):
            own &= sign_by_squaring(base, facts, facts.sign)
        each.append(own)
    return (sign & signs.of_product(each)) or sign


def plain_region(where: Boolean, facts: Facts) -> Boolean:
    """With square roots squared away, and without alternatives that the other tests rule out."""
    tests = conjuncts(_squared(where, facts))
    if not any(isinstance(test, sympy.Or) for test in tests):
        return all_of(tests)
    # An equation has no interior, so it stays out of the comparison.
    equations = [test for test in tests if isinstance(test, sympy.Eq)]
    others = [test for test in tests if test not in equations]
    given = inside(all_of(others), facts)
    left = [simplified(test, given) if isinstance(test, sympy.Or) else test for test in others]
    return all_of([*equations, region(left, facts)])


def _squared(test: Boolean, facts: Facts) -> Boolean:
    def has_roots(node: Basic) -> bool:
        return any(p.is_Pow and p.exp.is_Rational and p.exp.q == 2 for p in parts(node))

    if isinstance(test, sympy.And | sympy.Or):
        return rebuild(test, lambda part: _squared(part, facts))
    if not test.is_Relational or test.rel_op == "==" or size(test) > LONGEST_SQUARED:
        return test
    if not has_roots(test) or any(facts.sign(side) != signs.POSITIVE for side in test.args):
        return test
    left, right = (normal(side**2, facts) for side in test.args)
    squared = relation(left, test.rel_op, right)
    return test if has_roots(squared) else squared


def _square_root_in(expression: Expr) -> Expr | None:
    """One of more than a single name."""
    roots = (p for p in parts(expression) if p.is_Pow and p.exp is sympy.S.Half and p.base.args)
    return next(roots, None)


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
