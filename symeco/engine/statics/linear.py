"""Square linear systems with symbolic entries, solved one irreducible block after another."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.products import ONE, ZERO
from symeco.engine.statics.locus import Empty, Locus
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.expressions import relation
from symeco.model.graph import blocks

MOST_BY_CRAMER = 4
LONGEST_ENTRY = 30
LONGEST_DETERMINANT = 40
Matrix = Sequence[Sequence[Expr]]
Row = Mapping[Symbol, Expr]


class Singular(Empty):
    """The equations do not settle their unknowns, so the implicit function theorem fails."""


class Solver(NamedTuple):
    """`solve` takes b to the solution of A*u = b. The `determinant` may have the wrong sign."""

    solve: Callable[[Sequence[Expr]], list[Expr]]
    determinant: Expr


def _short(entry: Expr, locus: Locus) -> Expr:
    return locus.shortened(entry, longest=LONGEST_ENTRY)


def determinant(matrix: Matrix, locus: Locus) -> Expr:
    """By Laplace's expansion, with each minor worked out once. Long entries are named."""
    if len(matrix) > 1:
        matrix = [[_short(entry, locus) for entry in row] for row in matrix]

    @cache
    def minor(columns: tuple[int, ...]) -> Expr:
        if not columns:
            return ONE
        row = matrix[len(matrix) - len(columns)]
        terms = (
            product_of((-ONE) ** i, row[column], minor(columns[:i] + columns[i + 1 :]))
            for i, column in enumerate(columns)
            if row[column] is not ZERO
        )
        total = sum_of(*terms)
        return locus.shortened(total) if len(columns) > MOST_BY_CRAMER else total

    return locus.tidy(minor(tuple(range(len(matrix)))))


def triangular(rows: Sequence[Row], unknowns: Sequence[Symbol]) -> list[dict[Symbol, int]]:
    """Groups of unknowns, each with the row that it is matched to, in the order of solution."""
    row_of: dict[Symbol, int] = {}

    def match(row: int, seen: set[Symbol]) -> bool:
        for unknown in sorted(rows[row], key=lambda u: u != unknowns[row]):
            if unknown not in seen:
                seen.add(unknown)
                if unknown not in row_of or match(row_of[unknown], seen):
                    row_of[unknown] = row
                    return True
        return False

    if not all(match(row, set()) for row in range(len(rows))):
        raise Singular(list(unknowns))
    groups = blocks({unknown: rows[row_of[unknown]] for unknown in unknowns})
    return [{unknown: row_of[unknown] for unknown in group} for group in groups]


def m_matrix_signs(
    matrix: Matrix, unknowns: Sequence[Symbol], residuals: Sequence[Expr], locus: Locus
) -> list[int] | None:
    """The sign of each row that makes it an M-matrix, if it is shown to be one.

    That is so if no entry off the diagonal is positive and A*u >= 0 for some u > 0, here the
    unknowns: gross substitutes. Then every leading minor is positive, unless A is singular.
    """
    if any(locus.facts.sign(unknown) != signs.POSITIVE for unknown in unknowns):
        return None
    sides = []
    for i, (row, residual) in enumerate(zip(matrix, residuals, strict=True)):
        others = signs.of_sum(locus.facts.sign(entry) for j, entry in enumerate(row) if j != i)
        side = 1 if signs.never_positive(others) else -1
        scaled = sum_of(*(entry * u for entry, u in zip(row, unknowns, strict=True)))
        if others == signs.ANY or not any(
            signs.never_negative(locus.sign(side * total)) for total in (scaled - residual, scaled)
        ):
            return None
        sides.append(side)
    return sides


def solver(
    matrix: Matrix, unknowns: Sequence[Symbol], locus: Locus, sides: list[int] | None = None
) -> Solver:
    """By Cramer's rule, if it is small. `sides` are those of `m_matrix_signs`."""
    if len(matrix) > MOST_BY_CRAMER:
        return _by_elimination(matrix, unknowns, locus, sides)
    whole = determinant(matrix, locus)
    if whole is ZERO:
        raise Singular(list(unknowns))
    if len(matrix) > 1:
        whole = locus.shortened(whole, "Delta", LONGEST_DETERMINANT)
    if sides:
        locus.require(relation(product_of(*(side * ONE for side in sides), whole), ">", ZERO))

    def solve(right: Sequence[Expr]) -> list[Expr]:
        rows = list(zip(matrix, right, strict=True))
        replaced = ([[*row[:j], b, *row[j + 1 :]] for row, b in rows] for j in range(len(matrix)))
        return [determinant(with_right, locus) / whole for with_right in replaced]

    return Solver(solve, whole)


def _by_elimination(
    matrix: Matrix, unknowns: Sequence[Symbol], locus: Locus, sides: list[int] | None
) -> Solver:
    """Gauss's method. Long entries are named, so the work grows with the cube of the size."""
    count = len(matrix)
    rows = [list(row) for row in matrix]
    order: list[int] = []
    operations: list[tuple[int, int, Expr]] = []
    for column in range(count):
        waiting = [i for i in range(count) if i not in order and rows[i][column] is not ZERO]
        if not waiting:
            raise Singular(list(unknowns))
        signed = [i for i in waiting if locus.facts.sign(rows[i][column]) in signs.STRICT]
        top = column if sides else (signed or waiting)[0]
        order.append(top)
        if sides:
            pivot = rows[top][column] = locus.shortened(rows[top][column], longest=0)
            locus.facts.declare(pivot, signs.of_number(sides[top]))
        for i in waiting:
            if i != top:
                ratio = _short(rows[i][column] / rows[top][column], locus)
                operations.append((i, top, ratio))
                for j in range(column + 1, count):
                    if rows[top][j] is not ZERO:
                        rows[i][j] = _short(rows[i][j] - ratio * rows[top][j], locus)

    def solve(right: Sequence[Expr]) -> list[Expr]:
        side, found = list(right), [ZERO] * count
        for i, top, ratio in operations:
            side[i] = _short(side[i] - ratio * side[top], locus)
        for column, top in reversed(list(enumerate(order))):
            known = sum_of(*(rows[top][j] * found[j] for j in range(column + 1, count)))
            found[column] = _short((side[top] - known) / rows[top][column], locus)
        return found

    return Solver(solve, product_of(*(rows[top][column] for column, top in enumerate(order))))
