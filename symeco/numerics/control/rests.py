"""The rest points of the maximum principle, each with a finding on whether it is optimal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np
from sympy import Expr, Symbol

from symeco.numerics.arrays import Array
from symeco.numerics.control import curvature
from symeco.numerics.control.curvature import INFEASIBLE, OPTIMAL, UNDETERMINED, Finding, Saddle
from symeco.numerics.control.field import Field, Mode, Modes
from symeco.numerics.control.search import Search, all_modes


class Aim(Enum):
    PLANNED = "the discounted objective, over paths"
    SUSTAINED = "the objective, among steady states"
    MYOPIC = "the objective of the moment, with no value put on stocks"


@dataclass(frozen=True, eq=False)
class Rest:
    field: Field
    point: Array
    modes: Modes
    finding: Finding
    saddle: Saddle | None = None

    @property
    def holds(self) -> bool:
        return self.finding.status == OPTIMAL

    @property
    def objective(self) -> float:
        return float(self.field(self.point)[-1])


def rests(field: Field, aim: Aim) -> list[Rest]:
    """Those that the search finds. One at a bound counts only if the bound really binds."""
    found: list[Rest] = []
    for modes in all_modes(field):
        points = Search(field, modes, aim is Aim.MYOPIC).everywhere()
        judged = [judge(field, point, modes, aim) for point in points]
        unclear = [rest for rest in judged if rest.finding.status == UNDETERMINED]
        for rest in (rest for rest in judged if rest not in unclear[1:]):
            binding = curvature.keeps_to_bounds(field, rest.point, modes)
            repeated = any(_coincide(rest, earlier) for earlier in found)
            if not any(modes) or (binding and rest.finding.status != INFEASIBLE and not repeated):
                found.append(rest)
    return sorted(found, key=lambda rest: (not rest.holds, -np.nan_to_num(rest.objective)))


def _coincide(rest: Rest, other: Rest) -> bool:
    order = 2 * rest.field.order
    return other.holds and np.allclose(rest.point[:order], other.point[:order], rtol=1e-8, atol=0)


def followed(field: Field, known: Rest, aim: Aim) -> Rest | None:
    """The rest point that a known one moves to as parameters change a little, if it still holds."""
    start = field.pinned(known.point[:, None], known.modes)
    for point in Search(field, known.modes, aim is Aim.MYOPIC).near(start):
        rest = judge(field, point, known.modes, aim)
        if rest.holds and curvature.keeps_to_bounds(field, point, known.modes):
            return rest
    return None


def from_formulas(field: Field, roots: Iterable[Mapping[Symbol, Expr]], aim: Aim) -> list[Rest]:
    """Closed forms also show a root with a negative stock, where the search does not look."""
    inside = (Mode.INSIDE,) * len(field.controls)
    points = [field.evaluator(list(root.values()))(np.zeros(field.size)) for root in roots]
    return [judge(field, point, inside, aim) for point in points if np.isfinite(point).all()]


def judge(field: Field, point: Array, modes: Modes, aim: Aim) -> Rest:
    if faults := infeasibilities(field, point):
        return Rest(field, point, modes, Finding(INFEASIBLE, "; ".join(faults)))
    scales = field.scales(point)
    try:
        if aim is Aim.SUSTAINED:
            finding = curvature.among_steady_states(field, point, modes, scales)
            return Rest(field, point, modes, finding)
        if aim is Aim.MYOPIC:
            return Rest(field, point, modes, Finding(OPTIMAL))
        finding = curvature.locally(field, field.jacobian(point[:, None])[0], modes, scales)
        if finding.status == OPTIMAL:
            finding = curvature.rival(field, point[:, None], scales)
        if finding.status == OPTIMAL and curvature.barely_held(field, point, modes, scales):
            finding = Finding(UNDETERMINED, "a control is at a bound that does not bind strictly")
        if finding.status != OPTIMAL:
            return Rest(field, point, modes, finding)
        return Rest(field, point, modes, *curvature.saddle(field, point, modes, scales))
    except (np.linalg.LinAlgError, ValueError):
        return Rest(field, point, modes, Finding(UNDETERMINED, "its linearisation is singular"))


def infeasibilities(field: Field, point: Array) -> list[str]:
    names = field.names
    faults = [
        f"{names[i]} = {point[i]:.7g} is not positive" for i in range(field.order) if point[i] <= 0
    ]
    for place, low, high in zip(field.controls, field.low, field.high, strict=True):
        if not low <= point[place] <= high:
            side = f"below {low:.7g}" if point[place] < low else f"above {high:.7g}"
            faults.append(f"{names[place]} = {point[place]:.7g} is {side}")
    return faults or [f"{need} fails" for need in field.broken(point)]
