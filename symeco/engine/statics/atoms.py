"""Expressions seen at one point, where B_x(x, y) is a number like any other."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

from sympy import Basic, Expr

from symeco.engine.algebra.polynomials import Atoms, Polynomial, TooLong
from symeco.model.abstract import Abstract, Total
from symeco.model.expressions import natural_key, rebuild
from symeco.model.printing import formula


@lru_cache(maxsize=1 << 16)
def atoms_of(expression: Basic) -> frozenset[Expr]:
    """Symbols and values of abstract functions, without looking into the latter's arguments."""
    if expression.is_Symbol or isinstance(expression, Abstract):
        return frozenset((expression,))
    inside = expression.args[:1] if isinstance(expression, Total) else expression.args
    return frozenset().union(*map(atoms_of, inside))


@lru_cache(maxsize=1 << 14)
def atom_key(atom: Expr) -> tuple:
    return natural_key(formula(atom))


def replaced(expression: Basic, values: Mapping[Expr, Expr] | Callable[[Expr], Expr]) -> Basic:
    """With other values for some atoms. The arguments of abstract functions stay as they are."""
    done: dict[Basic, Basic] = {}

    def visit(node: Basic) -> Basic:
        if node.is_Symbol or isinstance(node, Abstract):
            return values(node) if callable(values) else values.get(node, node)
        if node not in done:
            done[node] = rebuild(node, visit) if node.args else node
        return done[node]

    return visit(expression)


def linear_parts(total: Expr) -> dict[Expr, tuple[Expr, Expr]]:
    """For each atom in which the expression is linear, its coefficient and the other terms."""
    atoms = Atoms()
    try:
        polynomial = atoms.expand(total)
    except TooLong:
        return {}
    hidden = frozenset().union(*(atoms_of(a) for a in atoms.listed if a not in atoms_of(a)))
    found = {}
    for number, atom in enumerate(atoms.listed):
        powers = {dict(monomial).get(number, 0) for monomial in polynomial}
        if atom in atoms_of(atom) and atom not in hidden and powers - {0} == {1}:
            sides: tuple[Polynomial, Polynomial] = ({}, {})
            for monomial, coefficient in polynomial.items():
                others = tuple(power for power in monomial if power[0] != number)
                sides[others == monomial][others] = coefficient
            found[atom] = (atoms.expression(sides[0]), atoms.expression(sides[1]))
    return found
