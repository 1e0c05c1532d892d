"""Reading an entry of [functions]."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import Symbol
from sympy.logic.boolalg import Boolean

from symeco.model.abstract import Function, Signature, callables
from symeco.model.errors import InputError, at
from symeco.model.formula import is_name, read_condition, read_formula

MOST_ARGUMENTS = 8
_SHAPES = {"concave": -1, "convex": 1}


def read_function(name: str, table: Mapping[str, Any], symbols: Mapping[str, Symbol]) -> Function:
    """In `assume`, B_x stands for B_x(x, y), and "concave" or "convex" is meant strictly."""
    arguments = tuple(table.get("arguments", ()))
    distinct = len(set(arguments)) == len(arguments) and all(map(is_name, arguments))
    if not (distinct and 0 < len(arguments) <= MOST_ARGUMENTS):
        raise InputError(f'list 1 to {MOST_ARGUMENTS} distinct names: arguments = ["x", "y"].')
    function = Function(Signature(name, arguments), about=table.get("about", ""))
    own = dict(symbols) | dict(zip(arguments, function.symbols, strict=True))
    if "formula" in table:
        with at("formula"):
            return replace(function, formula=read_formula(table["formula"], own))
    own |= {n: function.at(order, *function.symbols) for n, order in function.signature.orders()}
    assumed: list[Boolean] = []
    with at("assume"):
        for text in table.get("assume", ()):
            if text in _SHAPES:
                assumed += function.curvature(_SHAPES[text])
            else:
                assumed.append(read_condition(text, own, callables({name: function})))
    return replace(function, assume=tuple(assumed))
