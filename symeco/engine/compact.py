"""Formulas as an author would print them: put in where they stay short, with long sums named."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeGuard

import sympy
from sympy import Basic, Expr, Symbol

from symeco.engine.algebra.conditions import simplified
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import normal, tidy, without_leading_minus
from symeco.engine.algebra.totals import bound_anew, has_total, totals
from symeco.engine.algebra.zeros import with_values
from symeco.engine.steps import AnyStep, Stage, Step
from symeco.model.expressions import (
    KINKS,
    cases,
    involves,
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
Short = dict[Basic, Basic]
_PUT_IN = (Stage.ABBREVIATION, Stage.PRICE, Stage.QUANTITY)


def _is_put_in(step: AnyStep) -> TypeGuard[Step]:
    return isinstance(step, Step) and step.stage in _PUT_IN


def _settled(value: Expr, facts: Facts) -> Expr:
    """Without the cases that the facts rule out."""
    if isinstance(value, sympy.Piecewise):
        return cases((piece, simplified(when, facts)) for piece, when in value.args)
    return facts.without_idle_branches(value)


def put_in(steps: list[AnyStep], facts: Facts, only_shorter: bool = False) -> Short:
    """Each price and quantity of the ordered steps that is short with the earlier ones put in."""
    short: Short = {}
    names = {name for step in steps for name in step.names}
    for step in filter(_is_put_in, steps):
        value = with_values(step.formula, short, facts)
        if facts.index and not any(involves(total, names) for total in totals(value)):
            value = bound_anew(value, facts.index)
        elif has_total(value):
            continue
        if is_kinked(value := _settled(value, facts)):
            continue
        if size(value) <= 8 * LONGEST_PUT_IN:
            value = without_leading_minus(min(normal(value, facts), tidy(value, facts), key=size))
            limit = min(size(step.formula), LONGEST_PUT_IN) if only_shorter else LONGEST_PUT_IN
            if size(value) <= limit and is_finite(value):
                short[step.name] = value
    return short


def is_complete(steps: list[AnyStep], short: Short) -> bool:
    """Whether all prices and quantities are short. A mixture would read worse than neither."""
    return all(isinstance(step, Step) for step in steps) and all(
        step.name in short
        or step.stage == Stage.ABBREVIATION
        or is_kinked(step.formula)
        or has_total(step.formula)
        for step in filter(_is_put_in, steps)
    )


def written_out(
    per_head: Mapping[str, Expr], steps: list[AnyStep], short: Short, facts: Facts
) -> dict[str, Expr]:
    """Each growth rate in its own shape, with `short` put in and only each base tidied."""

    def is_root(part: Basic) -> bool:
        return bool(part.is_Pow and not part.exp.is_Integer)

    def visit(node: Basic) -> Basic:
        if (changed := substitute(node, short)) is node:
            return node
        if is_root(node):
            base = without_leading_minus(normal(substitute(node.base, short), facts))
            if any(map(is_root, sympy.Mul.make_args(base))):
                return normal(changed, facts)
            return (base if size(base) <= LONGEST_PUT_IN else node.base) ** visit(node.exp)
        if isinstance(node, KINKS) or not isinstance(node, Expr) or any(map(is_root, parts(node))):
            return rebuild(node, visit)
        return tidy(changed, facts)

    values = {s.name: s.formula for s in steps if isinstance(s, Step) and s.stage == Stage.VALUE}
    written = {state: visit(substitute(rate, values)) for state, rate in per_head.items()}
    return {
        state: rate if _reads_well(rate, 3 * LONGEST_PUT_IN) else per_head[state]
        for state, rate in written.items()
    }


def _reads_well(formula: Expr, longest: int) -> bool:
    """Under a decimal exponent SymPy scatters a coefficient into roots of its factors."""
    roots = (p for p in parts(formula) if p.is_Pow and p.base.is_Rational and p.exp.is_Rational)
    return size(formula) <= longest and all(root.exp.q <= 4 for root in roots)


def repeated_sums(
    formulas: Iterable[Expr], later: Collection[Symbol], facts: Facts
) -> dict[Basic, Basic]:
    """A name for each long sum that occurs in more than one of the formulas, free of `later`."""
    counts = Counter(
        part
        for formula in formulas
        for part in reversed(list(parts(formula)))
        if part.is_Add and size(part) >= SHORTEST_NAMED and not involves(part, later)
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
    steps: list[AnyStep], per_head: dict[str, Expr], short: Short, facts: Facts
) -> tuple[list[AnyStep], dict[str, Expr]]:
    """The steps in their `short` forms, and the growth rates, with repeated sums named."""
    shown = {
        step.name: short[step.name]
        for step in filter(_is_put_in, steps)
        if step.name in short and step.stage != Stage.ABBREVIATION
    }
    names = repeated_sums([*shown.values(), *per_head.values()], shown, facts)
    rewritten = [
        replace(step, formula=substitute(shown[step.name], names))
        if isinstance(step, Step) and step.name in shown
        else step
        for step in steps
    ]
    return rewritten, {state: substitute(rate, names) for state, rate in per_head.items()}


def spelt_out(rates: Mapping[str, Expr], formulas: Mapping[Symbol, Expr]) -> dict[str, Expr]:
    """The rates in parameters and states alone, if they all stay short; else as they are."""
    values: dict[Basic, Basic] = {}
    for name, formula in needed(formulas, rates.values()).items():
        values[name] = substitute(formula, values)
        if size(values[name]) > LONGEST_GROWTH:
            return dict(rates)
    spelt = {state: substitute(rate, values) for state, rate in rates.items()}
    return (
        spelt if all(_reads_well(rate, LONGEST_GROWTH) for rate in spelt.values()) else dict(rates)
    )
