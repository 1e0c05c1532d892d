"""Plain Python functions as formulas: they become symbolic by being called with symbols."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from sympy import Symbol

from symeco.model.printing import formula


def function_formula(function: Callable[..., Any]) -> str:
    """The formula of a function whose arguments are names of the model."""
    return formula(function(*map(Symbol, inspect.signature(function).parameters)))
