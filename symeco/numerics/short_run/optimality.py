"""A numerical search for a better choice, where Kuhn-Tucker conditions may not be sufficient."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symeco.engine.optima.programme import Programme
from symeco.model.errors import NoAnswerError
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.complementarity import POSITIVE
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.compiling.plan import symbols_in
from symeco.numerics.compiling.reference import lambdified

SCATTERED = 300
POLISHED = 4
BOUNDLESS = 1e12


class Better(NamedTuple):
    """`start` is the block's unknowns with the better choice put in."""

    organism: str
    start: Array


def better_choice(kernel: Kernel, stretch: int) -> Better | None:
    """Whether any organism in doubt can do better at the prices now in the kernel's cells."""
    block = kernel.plan.stretches[stretch].block
    assert block is not None
    for organism, programme in block.doubtful:
        names, code = _compiled(programme)
        cells = kernel.cells[[kernel.place["given", name] for name in names]]
        best = _improved(programme, code, cells)
        if best is None:
            continue
        if np.abs(best).max() > BOUNDLESS * (1 + np.abs(cells).max()):
            raise NoAnswerError(
                f"{organism} has no optimum: its objective still improves at ever larger choices. "
                "Add a constraint or a cost that bounds it"
            )
        span = kernel.spans[stretch]
        start = kernel.cells[kernel.unknowns[span]]
        chosen = dict(zip(programme.variables, best, strict=True))
        start = np.array([chosen.get(u, z) for u, z in zip(block.unknowns, start, strict=True)])
        start[(kernel.kinds[span] == POSITIVE) & (start <= 0)] = 1e-9
        return Better(organism, start)
    return None


@lru_cache(maxsize=256)
def _compiled(programme: Programme) -> tuple[list[Symbol], Callable]:
    """The programme's symbols, variables first, and code for its objective and slacks."""
    names = symbols_in(programme)
    lines = [(f"out[{i}]", f) for i, f in enumerate([*programme.functions, *programme.walls])]
    return names, lambdified({name: i for i, name in enumerate(names)}, lines)


def _improved(programme: Programme, code: Callable, cells: Array) -> Array | None:
    """A feasible choice that is clearly better than the one at the head of `cells`."""
    from scipy.optimize import minimize

    count = len(programme.variables)
    present = cells[:count].copy()
    equal = np.array([r.equality for r in programme.restrictions] + [False] * len(programme.walls))
    equal = equal.astype(bool)
    unsigned = np.array([variable in programme.unsigned for variable in programme.variables])

    def results(choice: Array) -> Array:
        out = np.empty(1 + len(equal))
        code(np.concatenate([choice, cells[count:]]), out)
        return np.where(np.isnan(out), -1e300, out)

    def merit(choice: Array) -> tuple[float, float]:
        """How far the choice is from feasible, and then how bad it is."""
        out = results(choice)
        miss = np.where(equal, np.abs(out[1:]), -out[1:]).max(initial=0.0)
        return (miss if miss > 1e-9 * typical else 0.0), -out[0]

    random = np.random.default_rng(0)
    typical = np.abs(present).max() or 1.0
    spread = random.choice([0.5, 2.0, 5.0], (SCATTERED, 1))
    points = typical * np.exp(spread * random.normal(size=(SCATTERED, count)))
    points *= random.random(points.shape) > 0.2
    points *= np.where(unsigned, random.choice([-1, 1], points.shape), 1)
    far = [point * BOUNDLESS**2 for point in points[:20]]
    constraints = [
        {"type": kind, "fun": lambda x, rows=rows: results(x)[1:][rows]}
        for kind, rows in (("eq", equal), ("ineq", ~equal))
        if rows.any()
    ]
    bounds = [(None if free else 0, None) for free in unsigned]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ranked = sorted(points, key=merit)
        polished = [
            minimize(
                lambda x: -results(x)[0], x, method="SLSQP", bounds=bounds, constraints=constraints
            ).x
            for x in [*ranked[:POLISHED], *points[:POLISHED]]
        ]
        best = min([ranked[0], *polished], key=merit)
        (miss, loss), now = merit(best), -results(present)[0]
        margin = 1e-7 * (abs(now) + abs(loss))
        farthest = min(far, key=merit)
        if merit(farthest) < (0.0, min(loss, now) - margin):
            return farthest
    moved = not np.allclose(best, present, rtol=1e-4, atol=1e-7 * typical)
    return best if miss == 0 and loss < now - margin and moved else None
