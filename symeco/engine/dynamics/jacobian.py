"""The Jacobian at a steady state, and the tests of Routh-Hurwitz and Dulac."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ZERO, normal, tidy
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.dynamics.scaling import logarithmic_derivative
from symeco.model.expressions import size
from symeco.model.graph import blocks

LARGEST_BLOCK = 4
MOST_TERMS = 8
# The exponents of the two states in each multiplier that is tried, the usual one first.
MULTIPLIERS = ((-1, -1), (0, 0), (-1, 0), (0, -1), (-2, -1), (-1, -2))


def entry(
    growth: Expr, state: Symbol, variable: Symbol, facts: Facts, general: Facts
) -> list[Expr]:
    """Ways to write d(state*growth)/d(variable) where growth = 0, the best first.

    If growth is a sum of terms T_k with logarithmic derivatives L_k, its derivative is the sum of
    T_k*L_k. Subtracting L_j*growth, which is zero, removes T_j: a product of powers gives way to
    the death rate that it equals. What is worked out with the `general` facts serves all regimes.
    """
    factors = sympy.Mul.make_args(growth)
    unsigned = [factor for factor in factors if facts.sign(factor) not in signs.STRICT]
    outer = state
    if len(unsigned) == 1:  # That factor is the one that is zero.
        outer, growth = sympy.Mul(state, *(f for f in factors if f not in unsigned)), unsigned[0]
    plain = derivative(growth, variable)
    terms = sympy.Add.make_args(growth)
    if plain is ZERO or not 1 < len(terms) <= MOST_TERMS:
        return [tidy(outer * plain, facts)]
    slopes = [logarithmic_derivative(term, variable, general) for term in terms]
    forms = [outer * plain]
    for term, own in zip(terms, slopes, strict=True):
        if own is not ZERO and facts.sign(term) in signs.STRICT:
            parts = (
                t * normal(slope - own, general) for t, slope in zip(terms, slopes, strict=True)
            )
            forms.append(outer * sympy.Add(*parts))
        elif variable in sympy.Mul.make_args(term):  # It may be zero, so only its factor is used.
            forms.append(outer * (plain - growth / variable))
    tidied = dict.fromkeys(tidy(form, facts) for form in forms)
    return sorted(tidied, key=lambda form: (facts.sign(form) == signs.ANY, size(form)))


def hurwitz_tests(matrix: Sequence[Sequence[Expr]]) -> list[Expr]:
    """Quantities that are all positive if and only if every eigenvalue has a negative real part.

    The eigenvalues are those of the irreducible blocks. For each, the tests are the coefficients
    of its characteristic polynomial and every other Hurwitz determinant (Lienard and Chipart).
    If none of the eigenvalues has a positive real part, none of the tests is negative.
    """
    links = {i: [j for j, value in enumerate(row) if value != 0] for i, row in enumerate(matrix)}
    tests = []
    for block in blocks(links):
        order = len(block)
        if order > LARGEST_BLOCK:
            raise NoClosedForm(f"more than {LARGEST_BLOCK} states depend on one another")
        negated = -sympy.Matrix(matrix).extract(block, block)
        a = [
            sympy.Add(*(_minor(negated, rows) for rows in itertools.combinations(range(order), k)))
            for k in range(1, order + 1)
        ]
        if order == 3:
            tests += [a[0], a[2], sympy.expand(a[0] * a[1] - a[2])]
        elif order == 4:
            tests += [a[0], a[2], a[3], a[2] * (a[0] * a[1] - a[2]) - a[0] ** 2 * a[3]]
        else:
            tests += a
    return tests


def _minor(matrix: sympy.Matrix, rows: Sequence[int]) -> Expr:
    return sympy.expand(matrix.extract(list(rows), list(rows)).det(method="laplace"))


class Dulac(NamedTuple):
    """The divergence of the field times `multiplier` has one strict `sign`, "+" or "-"."""

    multiplier: Expr
    divergence: Expr
    sign: str


def dulac(growth: Mapping[Symbol, Expr], facts: Facts) -> Dulac | None:
    """For two states: a product of their powers that rules out closed orbits, if one is found.

    With the multiplier M = prod n_i^(k_i), the divergence is M*sum((k_i + 1)*G_i + n_i*dG_i/dn_i).
    """
    own = {
        state: [
            state * term * logarithmic_derivative(term, state, facts)
            for term in sympy.Add.make_args(rate)
        ]
        for state, rate in growth.items()
    }
    for powers in MULTIPLIERS:
        pairs = list(zip(growth, powers, strict=True))
        multiplier = sympy.Mul(*(state**k for state, k in pairs))
        terms = [tidy(sympy.Add(*own[state], (k + 1) * growth[state]), facts) for state, k in pairs]
        if (sign := facts.sign(total := sympy.Add(*terms))) in signs.STRICT:
            divergence = min(multiplier * total, tidy(multiplier * total, facts), key=size)
            return Dulac(multiplier, divergence, "+" if sign == signs.POSITIVE else "-")
    return None
