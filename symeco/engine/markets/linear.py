"""Markets that are linear in the prices once each is multiplied by a price.

That is so for Cobb-Douglas and Stone-Geary demand, whose spending is linear in prices. Nothing is
put over a common denominator, so the formulas grow with the number of links and no faster.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import collect, times
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, tidy
from symeco.engine.algebra.sampling import is_zero_at, sample
from symeco.engine.markets.block import Block, NoEquilibrium, Solved
from symeco.engine.steps import LinearBlock
from symeco.model.arithmetic import negative_of, product_of, quotient_of, sum_of
from symeco.model.expressions import in_order, is_kinked, size, symbols_of
from symeco.model.printing import is_negative
from symeco.model.values import Point

LARGEST_ELIMINATED = 8
LONGEST_ENTRY = 10
Row = dict[Expr, Expr]

_SINGULAR = (
    "cannot hold, or some price is left open. Check that every species has a path to a "
    "resource, and that every price affects some demand or supply"
)


def solve_linear(block: Block, facts: Facts, new_name: Callable[..., Symbol]) -> Solved | None:
    """None if the block is not of this kind."""
    unknowns = block.unknowns
    if block.domain is not sympy.true or any(len(cases) > 1 for cases in block.cases.values()):
        return None
    if any(condition.kind == "complementary" for condition in block.conditions):
        return None
    rows = []
    for unknown, excess in zip(unknowns, block.excesses(block.meanings()), strict=True):
        if (row := _row(excess, unknown, set(unknowns), facts)) is None:
            return None
        rows.append(row)
    if len(rows) == 1:
        return Solved(_eliminate(rows, unknowns, facts), "clears its market")
    # In value terms the coefficients are the diet shares, which do not move with populations.
    scales = {unknown: _common_factor(rows, unknown, facts) for unknown in unknowns}
    scaled = {
        u: u if scale is ONE else new_name("V", u.name.partition("_")[2])
        for u, scale in scales.items()
    }
    rows = [
        {
            scaled.get(u, u): _each_term(c, quotient_of(ONE, scales.get(u, ONE)))
            for u, c in row.items()
        }
        for row in rows
    ]
    prices = {u: scaled[u] / scale for u, scale in scales.items() if scale is not ONE}
    reason = "clears its market, together with those in its cycle"
    if len(rows) <= LARGEST_ELIMINATED:
        return Solved(_eliminate(rows, list(scaled.values()), facts) | prices, reason)
    point = sample(facts, 0)
    if all(is_zero_at(point, sum_of(*(r.get(v, ZERO) for r in rows))) for v in scaled.values()):
        raise NoEquilibrium(_SINGULAR)
    right = tuple(-row.pop(ONE, ZERO) for row in rows)
    linear = LinearBlock(tuple(scaled.values()), tuple(rows), right, "the markets in value terms")
    return Solved(prices, reason, linear=linear)


def _row(excess: Expr, own: Symbol, unknowns: Collection[Symbol], facts: Facts) -> Row | None:
    """The coefficients of the unknowns and of 1, with that of the market's own price positive."""
    form = collect(excess, unknowns, facts)
    if any(map(is_kinked, form)):
        return None
    divisors = in_order({s for kernel in form if not kernel.is_Symbol for s in symbols_of(kernel)})
    for factor in (ONE, own, *divisors[:4]):
        if factor is not ONE and (factor not in unknowns or facts.sign(factor) != signs.POSITIVE):
            continue
        row = {}
        for kernel, coefficient in form.items():
            kernel = kernel if factor is ONE else times(kernel, factor, facts)
            if not (kernel is ONE or kernel.is_Symbol):
                break
            row[kernel] = coefficient
        else:
            flipped = _looks_negative(row.get(own, ZERO))
            return {kernel: negative_of(c) for kernel, c in row.items()} if flipped else row
    return None


def _looks_negative(entry: Expr) -> bool:
    return all(map(is_negative, sympy.Add.make_args(entry)))


def _each_term(total: Expr, factor: Expr) -> Expr:
    return sum_of(*(product_of(term, factor) for term in sympy.Add.make_args(total)))


def _common_factor(rows: list[Row], unknown: Symbol, facts: Facts) -> Expr:
    terms = [t for row in rows if unknown in row for t in sympy.Add.make_args(row[unknown])]
    shared = set.intersection(*(set(sympy.Mul.make_args(t)) for t in terms)) if terms else ()
    return product_of(
        *(f for f in shared if f.args or f.is_Symbol if facts.sign(f) == signs.POSITIVE)
    )


def _eliminate(rows: list[Row], unknowns: list[Symbol], facts: Facts) -> dict[Symbol, Expr]:
    """Gaussian elimination, with a name for each long entry that is used again."""
    point = sample(facts, 0)

    def named(entry: Expr) -> Expr:
        if size(entry) > LONGEST_ENTRY:
            sign = -1 if _looks_negative(entry) else 1
            return sign * facts.abbreviate("K", sign * entry)
        return entry

    values = {}
    for unknown in unknowns:
        usable = (r for r in rows if unknown in r and not _vanishes(r[unknown], point, facts))
        if (row := next(usable, None)) is None:
            raise NoEquilibrium(_SINGULAR)
        rows = [other for other in rows if other is not row]
        pivot = row.pop(unknown)
        pivot = tidy(pivot, facts) if pivot.is_Add and size(pivot) <= 4 * LONGEST_ENTRY else pivot
        if users := [other for other in rows if unknown in other]:
            pivot, row = named(pivot), {kernel: named(entry) for kernel, entry in row.items()}
        values[unknown] = quotient_of(
            sum_of(*(product_of(negative_of(c), kernel) for kernel, c in row.items())), pivot
        )
        for other in users:
            weight = named(other.pop(unknown)) / pivot
            for kernel, entry in row.items():
                other[kernel] = other.get(kernel, ZERO) - weight * entry
    return values


def _vanishes(pivot: Expr, point: Point, facts: Facts) -> bool:
    return facts.sign(pivot) not in signs.STRICT and bool(is_zero_at(point, pivot))
