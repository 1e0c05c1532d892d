"""The root of a rising function with any number of min and max terms, without enumeration.

A kink switches branch at one threshold t. As the function F rises, its root lies above t exactly
when F(t) < 0. So each kink is settled by one test of its own, which an indicator records; with
the kinks replaced by indicator-weighted branches, one smooth equation remains.
"""

from __future__ import annotations

from collections import defaultdict

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import collect, derivative
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, tidy
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.model.expressions import KINKS, cases, parts, relation, substitute, symbols_of
from symeco.model.printing import is_negative

SHORTEST_NAMED_SUM = 3


def smoothing(rising: Expr, unknown: Symbol, facts: Facts) -> dict[Expr, Expr]:
    """For each kink in the unknown, a smooth formula that equals it at the root of `rising`."""
    kinks = [p for p in parts(rising) if isinstance(p, KINKS) and unknown in symbols_of(p)]
    blends = {}
    for kink in kinks:
        if not isinstance(kink, sympy.Min | sympy.Max) or len(kink.args) != 2:
            raise NoClosedForm("there are too many regimes to list")
        first, second = kink.args
        slope = facts.sign(derivative(first - second, unknown))
        crossings = roots(first - second, unknown, facts)
        if slope not in signs.STRICT or len(crossings) != 1:
            raise NoClosedForm("a regime has no single threshold")
        threshold = tidy(crossings[0].value, facts)
        needs = [*crossings[0].needs, threshold] if _needs_positive(rising, unknown, facts) else []
        if any(facts.sign(need) != signs.POSITIVE for need in needs):
            raise NoClosedForm("a regime has no single threshold")
        first_is_above = (slope == signs.POSITIVE) == isinstance(kink, sympy.Max)
        above, below = (first, second) if first_is_above else (second, first)
        at_threshold = substitute(rising, {kink: above} if above is ZERO else {kink: below})
        terms = sympy.Add.make_args(substitute(at_threshold, {unknown: threshold}))
        gain = sympy.Add(*(term for term in terms if not is_negative(term)))
        loss = sympy.Add(*(-term for term in terms if is_negative(term)))
        # The indicator is 1 where the branch that depends on the unknown applies.
        on, off = (below, above) if unknown in symbols_of(below) else (above, below)
        test = relation(gain, ">=" if on is below else "<=", loss)
        indicator = facts.abbreviate("delta", cases([(ONE, test), (ZERO, sympy.true)]))
        facts.declare_interval(indicator, ZERO, ONE)
        blends[kink] = indicator * on + (1 - indicator) * off
    return blends


def _needs_positive(function: Expr, unknown: Symbol, facts: Facts) -> bool:
    """Whether the function is only known to rise for positive values of the unknown."""
    return facts.sign(unknown) == signs.POSITIVE and any(
        unknown in symbols_of(part)
        for part in parts(function)
        if isinstance(part, sympy.Pow | sympy.log)
    )


def with_named_sums(groups: list[list[Expr]], unknowns: set[Symbol], facts: Facts) -> Expr:
    """The sum of all terms, sorted into kernels, with each group's long coefficients named.

    This keeps the solution's length proportional to the number of terms.
    """
    total = []
    for group in groups:
        coefficients: dict[Expr, list[Expr]] = defaultdict(list)
        for term in group:
            for kernel, coefficient in collect(term, unknowns, facts).items():
                coefficients[kernel].append(tidy(coefficient, facts))
        for kernel, listed in coefficients.items():
            sign = -1 if is_negative(listed[0]) else 1
            coefficient = sympy.Add(*(sign * c for c in listed))
            plain = all((sign * c).is_Atom for c in listed)
            if len(listed) >= SHORTEST_NAMED_SUM - (not plain) and symbols_of(coefficient):
                coefficient = facts.abbreviate("S" if plain else "Q", coefficient)
            total.append(sign * coefficient * kernel)
    return sympy.Add(*total)
