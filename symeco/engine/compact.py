"""Formulas as an author would print them: put in where they stay short, with long sums named."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from sympy import Basic, Expr, Symbol

from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import normal, tidy, without_leading_minus
from symeco.engine.steps import AnyStep, Stage, Step
from symeco.model.expressions import (
    KINKS,
    is_finite,
    is_kinked,
    needed,
    parts,
    rebuild,
    size,
    substitute,
)

LONGEST_PUT_IN = 48
LONGEST_GROWTH = 400
SHORTEST_NAMED = 6
_PUT_IN = (Stage.ABBREVIATION, Stage.PRICE, Stage.QUANTITY)


def put_in(steps: Iterable[AnyStep], facts: Facts) -> dict[Basic, Basic]:
    """Each price and quantity of the ordered steps that is short with the earlier ones put in."""
    short: dict[Basic, Basic] = {}
    for step in steps:
        if isinstance(step, Step) and step.stage in _PUT_IN and not is_kinked(step.formula):
            value = substitute(step.formula, short)
            if size(value) <= 8 * LONGEST_PUT_IN:
                value = without_leading_minus(
                    min(normal(value, facts), tidy(value, facts), key=size)
                )
                if size(value) <= LONGEST_PUT_IN and is_finite(value):
                    short[step.name] = value
    return short


def inside_tidied(formula: Expr, short: Mapping[Basic, Basic], facts: Facts) -> Expr:
    """The formula in its own shape, with `short` put in and only each base or argument tidied."""

    def visit(node: Basic) -> Basic:
        if (changed := substitute(node, short)) is node:
            return node
        if node.is_Pow and not node.exp.is_Integer:
            base = normal(substitute(node.base, short), facts)
            return (base if size(base) <= LONGEST_PUT_IN else node.base) ** visit(node.exp)
        if isinstance(node, KINKS) or not isinstance(node, Expr):
            return rebuild(node, visit)
        if any(p.is_Pow and not p.exp.is_Integer for p in parts(node)):
            return rebuild(node, visit)
        return tidy(changed, facts)

    return visit(formula)


def repeated_sums(formulas: Iterable[Expr], facts: Facts) -> dict[Basic, Basic]:
    """A name for each long sum that occurs in more than one of the formulas."""
    counts = Counter(
        part
        for formula in formulas
        for part in reversed(list(parts(formula)))
        if part.is_Add and size(part) >= SHORTEST_NAMED
    )
    repeated = [total for total, count in counts.items() if count > 1]
    inner = {p for total in repeated for p in parts(total) if p != total}
    own = [t for t in repeated if t not in inner or counts[t] > _most(t, repeated, counts)]
    names: dict[Basic, Basic] = {}
    for total in own:
        names[total] = facts.abbreviate("D", substitute(total, names), facts.sign(total))
    return names


def _most(total: Expr, repeated: list[Expr], counts: Counter) -> int:
    """How often the commonest longer sum that holds this one occurs."""
    return max(counts[other] for other in repeated if other != total and other.has(total))


def compacted(
    steps: list[AnyStep], per_head: dict[str, Expr], short: Mapping[Basic, Basic], facts: Facts
) -> tuple[list[AnyStep], dict[str, Expr]]:
    """The steps and growth rates with the `short` forms. New abbreviations go to the facts."""
    objectives = {s.name: s.formula for s in steps if isinstance(s, Step) and s.stage == "value"}
    written = {}
    for state, rate in per_head.items():
        stated = substitute(rate, objectives)
        value = inside_tidied(stated, short, facts)
        written[state] = value if size(value) <= 3 * LONGEST_PUT_IN else stated
    shown = [
        short[s.name]
        for s in steps
        if isinstance(s, Step) and s.name in short and s.stage != Stage.ABBREVIATION
    ]
    names = repeated_sums([*shown, *written.values()], facts)
    rewritten = [
        replace(step, formula=substitute(short[step.name], names))
        if isinstance(step, Step) and step.name in short and step.stage != Stage.ABBREVIATION
        else step
        for step in steps
    ]
    return rewritten, {state: substitute(rate, names) for state, rate in written.items()}


def spelt_out(rates: Mapping[str, Expr], formulas: Mapping[Symbol, Expr]) -> dict[str, Expr]:
    """The rates in parameters and states alone, if they all stay short; else as they are."""
    values: dict[Basic, Basic] = {}
    for name, formula in needed(formulas, rates.values()).items():
        values[name] = substitute(formula, values)
        if size(values[name]) > LONGEST_GROWTH:
            return dict(rates)
    spelt = {state: substitute(rate, values) for state, rate in rates.items()}
    return spelt if all(size(rate) <= LONGEST_GROWTH for rate in spelt.values()) else dict(rates)
