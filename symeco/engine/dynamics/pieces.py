"""Formulas in parameters and states alone, split into the regimes in which they are smooth."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import inside, region
from symeco.engine.algebra.factoring import plain_region
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.derivation import Derivation
from symeco.engine.dynamics.points import at_values, spreading  # noqa: F401
from symeco.engine.steps import ImplicitBlock, Step, steps_for
from symeco.model.expressions import KINKS, branches, conjuncts, involves, parts, size, substitute

LONGEST = 1500
MOST_REGIMES = 32
SHORTEST_NAMED = 10
TRIALS = 1500


class Piece(NamedTuple):
    """The formulas inside one regime, and the facts there."""

    where: Boolean
    formulas: tuple[Expr, ...]
    facts: Facts


def written_out(
    derivation: Derivation,
    expressions: Sequence[Basic],
    longest: int = LONGEST,
    named: dict[Symbol, Expr] | None = None,
) -> list[Basic]:
    """With every step put in. Raises NoClosedForm if one is implicit or the result is too long.

    Given `named`, a long step in parameters alone keeps its name, and is added there.
    """
    model = derivation.model
    varying = {model.symbols[name] for name in (*model.states, "t")}
    values: dict[Basic, Basic] = {}
    for step in steps_for(derivation.steps, expressions):
        if isinstance(step, ImplicitBlock):
            raise NoClosedForm("the equilibrium has no closed form")
        if not isinstance(step, Step):
            raise NoClosedForm("the prices solve a linear system that is too large to write out")
        value = substitute(step.formula, values)
        if size(value) > longest:
            raise NoClosedForm("the formulas are too long to write out")
        if named is not None and size(value) >= SHORTEST_NAMED and not involves(value, varying):
            named[step.name] = value
        else:
            values[step.name] = value
    return [substitute(expression, values) for expression in expressions]


def pieces(formulas: Sequence[Expr], facts: Facts, varying: Iterable[Symbol]) -> list[Piece]:
    """One for each regime that is not shown to be empty. Kinks free of `varying` stay whole."""
    found = []
    for piece in _split(tuple(formulas), sympy.true, facts, frozenset(varying)):
        found.append(piece)
        if len(found) > MOST_REGIMES:
            raise NoClosedForm(f"there are more than {MOST_REGIMES} regimes")
    return found


def _split(
    formulas: tuple[Expr, ...], where: Boolean, facts: Facts, varying: frozenset[Symbol]
) -> Iterator[Piece]:
    kinks = (p for f in formulas for p in parts(f) if isinstance(p, KINKS) and involves(p, varying))
    # The smallest kink holds no other, so its tests are smooth.
    kink = min(kinks, key=size, default=None)
    if kink is None:
        plain = plain_region(where, facts)
        if plain is not sympy.false:
            both = inside(where, facts) if plain == where else inside(plain, inside(where, facts))
            yield Piece(plain, formulas, both)
        return
    for value, test in branches(kink):
        narrower = region([*conjuncts(where), *conjuncts(test)], facts)
        if narrower is not sympy.false:
            chosen = tuple(substitute(each, {kink: value}) for each in formulas)
            yield from _split(chosen, narrower, facts, varying)


def inhabited(
    found: Sequence[Piece], derivation: Derivation, formulas: Mapping[Symbol, Expr]
) -> list[Piece]:
    """Those with a point in them, among points drawn over many magnitudes around the defaults.

    Nested cases give combinations that cannot occur, but that the facts do not rule out.
    """
    empty = [piece.where for piece in found]
    for point in spreading(TRIALS, derivation.facts, formulas, derivation.model.values()):
        if not (empty := [where for where in empty if not point(where)]):
            break
    return [piece for piece in found if piece.where not in empty]
