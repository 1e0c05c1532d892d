"""What can be asked about an equilibrium: derivatives, elasticities and rates of growth."""

from __future__ import annotations

from collections.abc import Mapping

from sympy import Basic, Expr, Symbol

from symeco.model.abstract import Callables, Opaque
from symeco.model.errors import InputError
from symeco.model.expressions import parts
from symeco.model.model import Model
from symeco.model.printing import formula


class Operator(Opaque):
    """Stands for a quantity until `Local.resolve` works it out. Its class is named as typed."""


def _operator(name: str, count: int) -> type[Operator]:
    return type(name, (Operator,), {"nargs": count})


Slope = _operator("derivative", 2)
Elasticity = _operator("elasticity", 2)
Compensated = _operator("compensated", 2)  # The slope of a Hicksian demand.
Growth = _operator("growth", 1)  # Per head.
Rate = _operator("rate", 1)  # The rate of change of a state.


def has_operators(expression: Basic) -> bool:
    return any(isinstance(part, Operator) for part in parts(expression))


def operators(model: Model) -> Callables:
    """For the formula reader. A function of the model's own takes precedence."""

    def checked(kind: type[Operator], allowed: Mapping | tuple | None, noun: str) -> tuple:
        def apply(*arguments: Expr) -> Expr:
            last = arguments[-1]
            if not isinstance(last, Symbol) or (allowed is not None and last.name not in allowed):
                raise InputError(f"{kind.__name__}(...) needs {noun}, not '{formula(last)}'.")
            return kind(*arguments)

        return kind.__name__, (1 if kind in (Growth, Rate) else 2, apply)

    found = [checked(kind, None, "a name last") for kind in (Slope, Elasticity, Compensated)]
    found += [checked(kind, model.states, "a state") for kind in (Growth, Rate)]
    return dict(found) | dict(model._scope.functions)
