"""Formulas in parameters and states alone, split into the regimes in which they are smooth."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import inside, region
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.algebra.sampling import sample
from symeco.engine.derivation import Derivation
from symeco.engine.steps import ImplicitBlock, Step, steps_for
from symeco.model.abstract import Callables
from symeco.model.errors import InputError
from symeco.model.expressions import (
    KINKS,
    all_of,
    branches,
    conjuncts,
    involves,
    parts,
    size,
    substitute,
)
from symeco.model.formula import read_condition
from symeco.model.parameters import exact
from symeco.model.printing import formula
from symeco.model.values import Point

LONGEST = 1500
MOST_REGIMES = 32
SHORTEST_NAMED = 10
TRIALS = 1500
_MARKS = {
    signs.POSITIVE: "+",
    signs.NEGATIVE: "-",
    signs.ZERO: "0",
    signs.NON_NEGATIVE: "+0",
    signs.NON_POSITIVE: "-0",
}


class Piece(NamedTuple):
    """The formulas inside one regime, and the facts there."""

    where: Boolean
    formulas: tuple[Expr, ...]
    facts: Facts


def mark(sign: signs.Sign) -> str:
    return _MARKS.get(sign, "?")


def check_counts(derivation: Derivation) -> None:
    if derivation.model.open_index:
        derivation.model.require_numbers()


def inequalities(
    assume: Iterable[Any], symbols: Mapping[str, Symbol], functions: Callables
) -> Iterator[Boolean]:
    for given in [assume] if isinstance(assume, str | Basic) else assume:
        text = formula(given) if isinstance(given, Basic) else str(given)
        condition = read_condition(text, symbols, functions)
        if not all(test.is_Relational and test.rel_op != "==" for test in conjuncts(condition)):
            raise InputError("an assumption must be an inequality that can hold.", excerpt=text)
        yield condition


def assumed(derivation: Derivation, assume: Iterable[Any]) -> tuple[Facts, Boolean]:
    """The facts with these inequalities added, and the inequalities in parameters and states."""
    tests: list[Boolean] = []
    for condition in inequalities(assume, *derivation.model._scope):
        try:
            tests += conjuncts(written_out(derivation, [condition])[0])
        except NoClosedForm as error:
            cause = f"state this in parameters and states, since {error}."
            raise InputError(cause, excerpt=formula(condition)) from None
    premises = region(tests, derivation.facts)
    if premises is sympy.false:
        raise InputError(f"the model rules out the assumption {formula(all_of(tests))}.")
    return inside(premises, derivation.facts), premises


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
        yield Piece(where, formulas, inside(where, facts))
        return
    for value, test in branches(kink):
        narrower = region([*conjuncts(where), *conjuncts(test)], facts)
        if narrower is not sympy.false:
            chosen = tuple(substitute(each, {kink: value}) for each in formulas)
            yield from _split(chosen, narrower, facts, varying)


def at_values(values: Mapping[str, float], formulas: Mapping[Symbol, Expr] | None = None) -> Point:
    """Evaluates at the model's values. Whatever has none is NaN, and fails every test."""

    def value_of(symbol: Basic) -> Expr | float:
        if formulas and symbol in formulas:
            return formulas[symbol]
        known = symbol.is_Symbol and symbol.name in values
        return exact(float(values[symbol.name])) if known else float("nan")

    return Point(value_of)


def inhabited(
    found: Sequence[Piece], derivation: Derivation, formulas: Mapping[Symbol, Expr]
) -> list[Piece]:
    """Those with a point in them, among points drawn over many magnitudes around the defaults.

    Nested cases give combinations that cannot occur, but that the facts do not rule out.
    """
    values, draw = derivation.model.values(), random.Random(0)
    empty = [piece.where for piece in found]
    for trial in range(TRIALS):
        spread = 6 * trial / TRIALS
        within_ranges = sample(derivation.facts, trial)

        def value_of(name: Symbol, spread: float = spread, plain: Point = within_ranges) -> Any:
            if name in formulas or not name.is_Symbol or derivation.facts.interval(name):
                return formulas.get(name) or plain(name)
            return (values.get(name.name) or 1) * 10 ** draw.uniform(-spread, spread)

        point = Point(value_of)
        if not (empty := [where for where in empty if not point(where)]):
            break
    return [piece for piece in found if piece.where not in empty]
