"""Functions that a model declares, and sums over a number of species that is left open.

A declared function has a formula, or else is abstract: only signs of its derivatives are known.
The derivative of B(x, y) in x and y is the function B_xy.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.model.expressions import parts, relation, substitute

HIGHEST_ORDER = 3
Order = tuple[int, ...]  # How often it is differentiated in each argument.


@dataclass(frozen=True)
class Signature:
    name: str
    arguments: tuple[str, ...]

    def derivative_name(self, order: Order) -> str:
        subscript = "".join(a * k for a, k in zip(self.arguments, order, strict=True))
        return f"{self.name}_{subscript}" if subscript else self.name

    def orders(self) -> Iterator[tuple[str, Order]]:
        """Each spelling of each derivative that can be written: B, B_x, B_xy, B_yx, ..."""
        places = range(len(self.arguments))
        for count in range(HIGHEST_ORDER + 1):
            for chosen in itertools.product(places, repeat=count):
                subscript = "".join(self.arguments[i] for i in chosen)
                name = f"{self.name}_{subscript}" if chosen else self.name
                yield name, tuple(map(chosen.count, places))


class Opaque(sympy.Function):
    """Something that has no value until a concrete function or a count is given."""


class Abstract(Opaque):
    """An abstract function, or one of its derivatives, at some arguments."""

    signature: ClassVar[Signature]
    order: ClassVar[Order]

    def fdiff(self, argindex: int = 1) -> Expr:
        order = tuple(k + (i == argindex - 1) for i, k in enumerate(self.order))
        return abstract_function(self.signature, order)(*self.args)


@cache
def abstract_function(signature: Signature, order: Order) -> type[Abstract]:
    attributes = {"signature": signature, "order": order, "nargs": len(order)}
    return type(signature.derivative_name(order), (Abstract,), attributes)


class Total(Opaque):
    """Total(summand, index): the sum over all species, however many there are."""

    nargs = 2


@dataclass(frozen=True)
class Function:
    """A declared function. `assume` is in terms of its own arguments, as is `formula`."""

    signature: Signature
    assume: tuple[Boolean, ...] = ()
    formula: Expr | None = None
    about: str = ""

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        """Its arguments, distinct from any name of the model."""
        return tuple(Symbol(f"{name}#") for name in self.signature.arguments)

    def at(self, order: Order, *arguments: Expr) -> Expr:
        if self.formula is None:
            return abstract_function(self.signature, order)(*arguments)
        value = self.formula
        for symbol, count in zip(self.symbols, order, strict=True):
            value = value.diff(symbol, count) if count else value
        return substitute(value, dict(zip(self.symbols, arguments, strict=True)))

    def assumed_at(self, arguments: tuple[Expr, ...]) -> list[Boolean]:
        places = dict(zip(self.symbols, arguments, strict=True))
        return [substitute(condition, places) for condition in self.assume]

    def curvature(self, side: int) -> tuple[Boolean, ...]:
        """That side * Hessian is positive definite: every principal minor is positive."""
        places = range(len(self.symbols))
        hessian = sympy.Matrix(
            [
                [side * self.at(tuple(map([i, j].count, places)), *self.symbols) for j in places]
                for i in places
            ]
        )
        return tuple(
            relation(hessian[rows, rows].det(method="laplace"), ">", sympy.S.Zero)
            for count in places
            for rows in map(list, itertools.combinations(places, count + 1))
        )


Callables = Mapping[str, tuple[int, Callable[..., Expr]]]


def callables(functions: Mapping[str, Function]) -> Callables:
    """For each function and derivative by name, its number of arguments and how to apply it."""
    return {
        name: (len(order), lambda *arguments, f=function, order=order: f.at(order, *arguments))
        for function in functions.values()
        for name, order in function.signature.orders()
    }


def applications(expression: Basic) -> list[Abstract]:
    return [part for part in parts(expression) if isinstance(part, Abstract)]
