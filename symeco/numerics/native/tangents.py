"""Going through the operations one by one, compiled: for their values, and by the chain rule
for their derivatives in a vector of inputs at a time."""

from __future__ import annotations

from math import exp, log, sqrt

from symeco.numerics.native.elementary import edge, lambert
from symeco.numerics.native.subset import LANES, Floats, Ints, Lanes, spread, where
from symeco.numerics.native.tape import Op
from symeco.numerics.native.work import Work


def interpret(work: Work, first: int, end: int) -> None:
    """For work that is too rare to compile, and for the cells that compiled code does not store."""
    cells, code = work.cells, work.code
    for cell in range(first, end):
        op = code[4 * cell]
        a, b, c = cells[code[4 * cell + 1]], cells[code[4 * cell + 2]], cells[code[4 * cell + 3]]
        if op == Op.MULADD or op == Op.MUL:  # Without a third operand, c is the constant 0.
            cells[cell] = a * b + c
        elif op != Op.NONE:
            cells[cell] = a + b if op == Op.ADD else result(op, a, b, c)


def prepare(work: Work) -> None:
    interpret(work, work.first_fixed, work.end_fixed)


def result(op: int, a: float, b: float, c: float) -> float:
    if op == Op.DIV:
        return a / b
    if op == Op.EXP:
        return exp(a)
    if op == Op.LOG:
        return log(a)
    if op == Op.SQRT:
        return sqrt(a)
    if op == Op.EDGE:
        return edge(a, b)
    if op == Op.LAMBERT:
        return lambert(a)
    if op >= Op.LESS:
        return 1.0 if (a < b and op != Op.EQUAL) or (a == b and op != Op.LESS) else 0.0
    if op == Op.MIN or op == Op.MAX:
        return a if a != a or (a < b if op == Op.MIN else a > b) else b
    return (b if a > 0.0 else c) if op == Op.SELECT else abs(a) if op == Op.ABS else a


def scaled(factor: float, tangent: Lanes) -> Lanes:
    """What does not move has no effect, even where the slope is infinite."""
    return where(tangent == 0.0, 0.0, factor * tangent)


def propagate(work: Work, first: int, end: int) -> None:
    cells, code, tangents = work.cells, work.code, work.tangents
    for cell in range(first, end):
        op = code[4 * cell]
        if op == Op.NONE or op >= Op.LESS:
            continue
        i, j, k = code[4 * cell + 1], code[4 * cell + 2], code[4 * cell + 3]
        a, b, value = cells[i], cells[j], cells[cell]
        da, db = tangents[LANES * i : LANES * i + LANES], tangents[LANES * j : LANES * j + LANES]
        dc = tangents[LANES * k : LANES * k + LANES]
        change = da
        if op <= Op.MUL:  # Without a third operand, k is a constant's cell.
            change = scaled(b, da) + scaled(a, db) + dc
        elif op == Op.ADD:
            change = da + db
        elif op == Op.DIV:
            change = scaled(1.0 / b, da - scaled(value, db))
        elif op == Op.SELECT:
            change = db if a > 0.0 else dc
        elif op == Op.MIN or op == Op.MAX:
            change = da if value == a else db
        elif op != Op.COPY:
            change = scaled(slope(op, a, b, value), da)
        tangents[LANES * cell : LANES * cell + LANES] = change


def slope(op: int, a: float, b: float, value: float) -> float:
    if op == Op.EXP:
        return value
    if op == Op.LOG:
        return 1.0 / a
    if op == Op.SQRT:
        return 0.5 / value
    if op == Op.ABS:
        return 1.0 if a >= 0.0 else -1.0
    if op == Op.LAMBERT:
        return exp(-value) / (1.0 + value)
    if a > 0.0 or b == 0.0:
        return 0.0
    return b * pow(a, b - 1.0)


def seed(work: Work, inputs: Ints, count: int, value: float) -> None:
    for lane in range(min(count, LANES)):
        work.tangents[LANES * inputs[lane] + lane] = value


def clear(work: Work, first: int, end: int) -> None:
    """Between uses, every tangent is zero."""
    for cell in range(LANES * first, LANES * end, LANES):
        work.tangents[cell : cell + LANES] = spread(0.0)


def differentiate(
    work: Work,
    first: int,
    end: int,
    inputs: Ints,
    input_count: int,
    results: Ints,
    result_count: int,
    matrix: Floats,
    stride: int,
) -> None:
    """A row of the matrix for each result."""
    interpret(work, first, end)
    for column in range(0, input_count, LANES):
        seed(work, inputs[column:], input_count - column, 1.0)
        propagate(work, first, end)
        for row in range(result_count):
            source, target = LANES * results[row], stride * row + column
            matrix[target : target + LANES] = work.tangents[source : source + LANES]
        seed(work, inputs[column:], input_count - column, 0.0)
    clear(work, first, end)
