"""Following a block's solution from a warm start, compiled.

This is Newton's method with the factorised Jacobian kept for as long as it works well. Where it
fails, it leaves the unknowns as they were, for the more persistent method in `complementarity`.
"""

from __future__ import annotations

from math import exp, log

from symeco.numerics.compiling.complementarity import ACCEPTED, COMPLEMENTARY, FREE, POSITIVE
from symeco.numerics.native.elementary import logarithms
from symeco.numerics.native.subset import INFINITY, LANES, NAN, Floats, Ints, call
from symeco.numerics.native.tangents import clear, interpret, prepare, propagate, seed
from symeco.numerics.native.work import (
    ADDRESS,
    COLUMNS,
    END_CELL,
    END_UNKNOWN,
    FIRST_CELL,
    FIRST_UNKNOWN,
    LINEAR,
    MATRIX,
    STALE,
    Work,
)

# How a condition enters the Jacobian. A slack one holds its unknown at zero.
DIFFERENCE, RATIO, SLACK = range(3)
# A matrix is stored by columns, with a vector's worth of zeros at both ends of each.
MARGINS = 2 * LANES


def run_stretches(work: Work) -> int:
    """Returns whether every block was solved. A model without any never compiles their solver."""
    if not work.follow_blocks:
        call(work.stretches[ADDRESS], work.cells)
        return 1
    call(work.follow_blocks, work)
    return work.solved


def follow_blocks(work: Work) -> None:
    work.solved = 0
    for number in range(work.stretch_count):
        stretch = work.stretches[COLUMNS * number :]
        if stretch[FIRST_UNKNOWN] == stretch[END_UNKNOWN]:
            call(stretch[ADDRESS], work.cells)
        elif not follow(work, stretch):
            work.unsolved = 1
            return
    work.solved = 1


def settle(work: Work) -> int:
    """From the states in the cells."""
    for i in range(work.width):
        work.cells[work.logarithms + i] = work.cells[work.states + i]
    logarithms(work.cells[work.logarithms :], work.width)
    return run_stretches(work)


def tabulate(
    work: Work,
    rows: int,
    inputs: Ints,
    input_count: int,
    table: Floats,
    results: Ints,
    result_count: int,
    found: Floats,
    parameters_vary: int,
) -> int:
    """Returns the number of rows done, which is short of all where a block is not solved."""
    for row in range(rows):
        for i in range(input_count):
            work.cells[inputs[i]] = table[row * input_count + i]
        if parameters_vary:
            prepare(work)
        if not settle(work):
            return row
        for i in range(result_count):
            found[row * result_count + i] = work.cells[results[i]]
    return rows


def follow(work: Work, stretch: Ints) -> int:
    first, end = stretch[FIRST_UNKNOWN], stretch[END_UNKNOWN]
    for i in range(first, end):
        work.saved[i] = work.cells[work.unknowns[i]]
    before, length, fresh = INFINITY, 1.0, False
    for _ in range(60):
        call(stretch[ADDRESS], work.cells)
        error = measure(work, stretch)
        if error <= work.tolerance:
            return 1
        if not error < before and not (stretch[LINEAR] and error < INFINITY and before > ACCEPTED):
            if before == INFINITY or length < 1e-3:
                break
            if fresh and error <= ACCEPTED:  # Rounding allows no more.
                return 1
            if fresh:
                length *= 0.5
            else:
                length, before, stretch[STALE] = 1.0, INFINITY, 1
            move(work, stretch, length if fresh else 0.0)
            continue
        fresh = stretch[STALE] or error > (0.01 if stretch[LINEAR] else 0.25) * before
        if fresh:
            linearise(work, stretch)
            error = measure(work, stretch)
        before, length = error, aim(work, stretch)
        move(work, stretch, length)
    for i in range(first, end):
        work.cells[work.unknowns[i]] = work.saved[i]
    stretch[STALE] = 1
    return 0


def size_of(work: Work, i: int) -> float:
    """That of a condition's terms, and of what rounding the unknowns could do to them."""
    scale = work.cells[work.scales[i]]
    size = scale + min(work.reach[i], work.leverage[i] * scale)
    return size if size != 0.0 else 1.0


def is_slack(work: Work, i: int) -> bool:
    cells = work.cells
    at_zero = work.kinds[i] == COMPLEMENTARY and cells[work.unknowns[i]] == 0.0
    return at_zero and cells[work.rights[i]] >= cells[work.lefts[i]]


def measure(work: Work, stretch: Ints) -> float:
    """Fill in the residuals. Returns the largest relative one."""
    error = 0.0
    for i in range(stretch[FIRST_UNKNOWN], stretch[END_UNKNOWN]):
        left, right = work.cells[work.lefts[i]], work.cells[work.rights[i]]
        slack = is_slack(work, i)
        miss = 0.0 if slack else (right - left) / size_of(work, i)
        if not abs(miss) < INFINITY:
            return NAN
        if slack != (work.forms[i] == SLACK):
            stretch[STALE] = 1
        residual = right - left if stretch[LINEAR] else miss
        if work.forms[i] == RATIO and not slack:
            if left > 0.0 and right > 0.0:
                residual = (right - left) / (0.5 * (right + left))
                if abs(residual) > 0.01:
                    residual = log(right / left)
                    miss *= max(1.0, abs(residual))
            else:
                stretch[STALE] = 1
        work.residual[i] = residual
        error = max(error, abs(miss))
    return error


def linearise(work: Work, stretch: Ints) -> None:
    """Work out the Jacobian, in logarithms for positive unknowns, and factorise it."""
    cells, first = work.cells, stretch[FIRST_UNKNOWN]
    count = stretch[END_UNKNOWN] - first
    matrix, stride = work.matrices[stretch[MATRIX] + LANES :], count + MARGINS
    for i in range(first, first + count):
        left, right = cells[work.lefts[i]], cells[work.rights[i]]
        comparable = left > 0.0 and right > 0.0 and work.leverage[i] < 1e3
        form = RATIO if comparable and work.kinds[i] != FREE else DIFFERENCE
        work.forms[i], work.reach[i] = SLACK if is_slack(work, i) else form, 0.0
    interpret(work, stretch[FIRST_CELL], stretch[END_CELL])
    for block in range(0, count, LANES):
        seed(work, work.unknowns[first + block :], count - block, 1.0)
        propagate(work, stretch[FIRST_CELL], stretch[END_CELL])
        for column in range(block, min(block + LANES, count)):
            z = cells[work.unknowns[first + column]]
            unit = z if work.kinds[first + column] == POSITIVE else 1.0
            for i in range(first, first + count):
                of_left = work.tangents[LANES * work.lefts[i] + column - block]
                of_right = work.tangents[LANES * work.rights[i] + column - block]
                entry = of_right - of_left
                work.reach[i] += abs(entry * z) if z != 0.0 else 0.0
                if work.forms[i] == RATIO:
                    entry = of_right / cells[work.rights[i]] - of_left / cells[work.lefts[i]]
                held = work.forms[i] == SLACK or work.forms[first + column] == SLACK
                matrix[stride * column + i - first] = 0.0 if held else entry * unit
        seed(work, work.unknowns[first + block :], count - block, 0.0)
    clear(work, stretch[FIRST_CELL], stretch[END_CELL])
    for i in range(first, first + count):
        work.leverage[i] = min(1e300, work.reach[i] / cells[work.scales[i]])
        if work.forms[i] == SLACK:
            matrix[(stride + 1) * (i - first)] = 1.0
        elif work.forms[i] == DIFFERENCE and not stretch[LINEAR]:
            size = size_of(work, i)
            for column in range(count):
                matrix[stride * column + i - first] /= size
    factorise(matrix, count, work.pivots[first:])
    stretch[STALE] = 0


def factorise(matrix: Floats, count: int, pivots: Ints) -> None:
    """LU with partial pivoting. Zeros are skipped, and a zero pivot freezes its unknown."""
    stride = count + MARGINS
    for k in range(count):
        column, best = matrix[stride * k :], k
        for i in range(k + 1, count):
            best = i if abs(column[i]) > abs(column[best]) else best
        pivots[k] = best
        for j in range(0, stride * count if best != k else 0, stride):
            matrix[j + k], matrix[j + best] = matrix[j + best], matrix[j + k]
        column[k] = 1.0 / column[k] if column[k] != 0.0 else 0.0
        for i in range(k + 1, count):
            column[i] *= column[k]
        for j in range(k + 1, count):
            other = matrix[stride * j :]
            factor = other[k]
            if factor != 0.0:
                for i in range(k + 1, count, LANES):
                    other[i : i + LANES] -= factor * column[i : i + LANES]


def aim(work: Work, stretch: Ints) -> float:
    """Solve for Newton's direction. Returns how much of it to take at first."""
    first = stretch[FIRST_UNKNOWN]
    count = stretch[END_UNKNOWN] - first
    matrix, x = work.matrices[stretch[MATRIX] + LANES :], work.direction[LANES:]
    for k in range(count):
        x[k] = -work.residual[first + k]
        work.previous[first + k] = work.cells[work.unknowns[first + k]]
    for k in range(count):
        x[k], x[work.pivots[first + k]] = x[work.pivots[first + k]], x[k]
    for k in range(count):
        column, factor = matrix[(count + MARGINS) * k :], x[k]
        for i in range(k + 1, count, LANES):
            x[i : i + LANES] -= factor * column[i : i + LANES]
    longest = 3.0
    for k in range(count - 1, -1, -1):
        column = matrix[(count + MARGINS) * k :]
        x[k] *= column[k]
        factor = x[k]
        for i in range(k - LANES, -LANES, -LANES):
            x[i : i + LANES] -= factor * column[i : i + LANES]
        longest = max(longest, abs(factor) if work.kinds[first + k] == POSITIVE else 0.0)
    return 3.0 / longest


def move(work: Work, stretch: Ints, length: float) -> None:
    first = stretch[FIRST_UNKNOWN]
    for i in range(first, stretch[END_UNKNOWN]):
        change = length * work.direction[LANES + i - first] if length > 0.0 else 0.0
        z = work.previous[i] + change
        if work.kinds[i] == POSITIVE:
            z = work.previous[i] * exp(change)
        elif work.kinds[i] == COMPLEMENTARY:
            z = max(z, 0.0)
        work.cells[work.unknowns[i]] = z
