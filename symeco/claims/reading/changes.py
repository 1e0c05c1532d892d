r"""Total differentials, as in N dx + x dN = dR, and so proportional changes, \hat x = dx/x.

A relation between differentials is linear in them, so it is true if it is true as each parameter
or state moves alone. One whose change is not written is held fixed.
"""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, S, Symbol

from symeco.claims.reading.arithmetic import Arithmetic
from symeco.claims.statements import Goal, Level, resting, slope
from symeco.model.expressions import in_order, symbols_of

_ANYTHING = Symbol("change#")


def change_in(value: Expr) -> Expr:
    return slope(value, _ANYTHING)


def variations(goal: Goal, reader: Arithmetic) -> list[Goal]:
    """The goal with derivatives for its differentials, once for each name that moves."""
    changes = [change for change in goal.slopes if change.variable == _ANYTHING]
    if not changes:
        return [goal]
    scope, found = reader.scope, reader.found
    found.doubts |= {"steady", "prices"}
    written = {name for change in changes for name in symbols_of(change.of)}
    if "steady" in reader.conventions or not written.isdisjoint(map(resting, scope.states)):
        level, moving = Level.STEADY, written & scope.parameters
    else:
        level, moving = Level.EQUILIBRIUM, written & (scope.parameters | scope.states)
        if "prices" in reader.conventions or not moving:
            level, moving = Level.OPTIMUM, moving | (written & scope.prices)
    if not goal.is_equation:
        found.obstacle = "an inequality between changes does not say which way anything moves."
    elif not moving:
        found.obstacle = "it does not say which parameter, state or price changes."
    goals = []
    for name in in_order(moving):
        slopes = {c: S.One if c.of == name else slope(c.of, name, level) for c in changes}
        case = ", ".join(filter(None, [goal.case, f"a change in {name}"]))
        goals.append(replace(goal.replaced(slopes), case=case))
    return goals
