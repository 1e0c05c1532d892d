"""The words of the small part of Python that `translation` compiles.

Functions in it take and return `int`, `float`, `Floats`, `Ints`, `Lanes` and one kind of Record.
They may use assignment, `if`, `while`, `for ... in range`, arithmetic, comparisons, module-level
constants and the functions below. `a[i : i + LANES]` is a vector, and `a[i:]` the rest of an array.
`and`, `or` and `x if c else y` work out both operands. Nothing is checked when they run.
"""

from __future__ import annotations

import ctypes
from typing import Any, TypeAlias

import numpy as np

LANES = 8
INFINITY = float("inf")
NAN = float("nan")

Floats: TypeAlias = Any
Ints: TypeAlias = Any
Lanes: TypeAlias = Any


class Record:
    """Annotated fields of eight bytes each, which compiled code reads and writes."""


def structure(record: type[Record]) -> type[ctypes.Structure]:
    kinds = {"int": ctypes.c_int64, "float": ctypes.c_double}
    fields = [(n, kinds.get(kind, ctypes.c_void_p)) for n, kind in record.__annotations__.items()]
    return type(record.__name__, (ctypes.Structure,), {"_fields_": fields})


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def where(test: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    return np.where(test, yes, no)


def spread(value: float) -> Lanes:
    return np.full(LANES, value)


def total(values: Lanes) -> float:
    return float(np.sum(values))


def some(tests: Lanes) -> bool:
    return bool(np.any(tests))


def bits(values: Lanes) -> Lanes:
    return values.view(np.int64)


def from_bits(values: Lanes) -> Lanes:
    return values.view(np.float64)


def call(address: int, argument: Floats | Record) -> None:
    """Run the machine code at this address."""
    raise RuntimeError("only compiled code can call an address")
