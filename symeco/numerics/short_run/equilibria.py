"""Choosing the short-run equilibrium where blocks may have several solutions, and checking it."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symeco.model.errors import NoAnswerError
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.compiling import complementarity
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.short_run.optimality import better_choice

MOST_OTHERS = 8


class Choice(NamedTuple):
    """`others` has the kernel's cells in each equilibrium that was found and not chosen."""

    notes: tuple[str, ...] = ()
    others: tuple[Array, ...] = ()


def derived_names(model: Model) -> list[str]:
    """Unknowns, choices, named objectives and multipliers, and definitions."""
    owned = (
        name.name
        for problem in model.organisms.values()
        for name in (*problem.choices, problem.value, *problem.multipliers)
        if name is not None
    )
    return [*model.equilibrium, *owned, *model.definitions]


def choose(kernel: Kernel, t: float, states: Array, previous: Kernel | None = None) -> Choice:
    """Settle the kernel, in a way that does not depend on what it was last used for."""
    if previous is not None:
        carry_over(previous, kernel)
    elif not kernel.unique:
        kernel.forget()
    kernel.settle(t, states)
    if kernel.unique:
        return Choice()
    notes, others = [], []
    for number in kernel.spans:
        block = kernel.plan.stretches[number].block
        assert block is not None
        if block.unique and not block.doubtful:
            continue
        chosen, *rest = _solutions(kernel, number)
        for other in [*rest[:MOST_OTHERS], chosen]:
            kernel.cells[kernel.unknowns[kernel.spans[number]]] = other
            try:
                kernel.settle_from(number)
            except NoAnswerError:
                if other is chosen:
                    raise
                continue
            if other is not chosen and kernel.unmet() is None:
                others.append(kernel.cells.copy())
        notes += [
            f"The choice of {name} meets the Kuhn-Tucker conditions, and a numerical search found "
            "none better, but it is not proved to be the global optimum."
            for name, _ in block.doubtful
        ]
    if others:
        notes.append(
            f"At least {len(others) + 1} equilibria exist at t = {t:g}. The one used is the first "
            "that Newton's method finds, starting with every unknown at 1; a run then follows it."
        )
    return Choice(tuple(notes), tuple(others))


def carry_over(source: Kernel, target: Kernel) -> None:
    """Start the target's unknowns from the source's."""
    names = (condition.unknown for condition in source.plan.conditions)
    known = dict(zip(names, source.cells[source.unknowns], strict=True))
    start = np.array([known.get(c.unknown, 1.0) for c in target.plan.conditions])
    start[(target.kinds == complementarity.POSITIVE) & ~(start > 0)] = 1.0
    target.cells[target.unknowns] = start


def check_settled(kernel: Kernel, ignored: Collection[int] = ()) -> None:
    """Raise unless the requirements hold and every slope is a finite real number."""
    if (message := kernel.unmet()) is not None:
        raise NoAnswerError(message)
    slopes = kernel.cells[kernel.slopes]
    if not math.isfinite(sum(slopes.tolist())):
        for place in set(np.flatnonzero(~np.isfinite(slopes)).tolist()) - set(ignored):
            raise NoAnswerError(not_real(f"the growth of {kernel.plan.states[place]}"))


def not_real(what: str | Symbol) -> str:
    return (
        f"{what} is not a finite real number. Look for a division by zero, or a root or "
        "logarithm of a negative number"
    )


def _solutions(kernel: Kernel, stretch: int) -> list[Array]:
    """The distinct solutions of a block that many starts lead to, and that are optimal."""
    system, block = kernel.system(stretch), kernel.plan.stretches[stretch].block
    assert block is not None
    first = kernel.cells[kernel.unknowns[kernel.spans[stretch]]]
    count = complementarity.STARTS if len(first) <= 12 else 8
    waiting = [first, *complementarity.starts(system.kinds, count)]
    seen: list[Array] = []
    found, beaten = [], None
    while waiting and len(seen) < 40:
        attempt = complementarity.from_afar(system, waiting.pop(0))
        z = attempt.unknowns
        if not attempt.solved or any(np.allclose(z, old, rtol=1e-5, atol=1e-12) for old in seen):
            continue
        seen.append(z)
        system.sides(z)
        if better := better_choice(kernel, stretch):
            beaten = better.organism
            waiting.insert(0, better.start)
        else:
            found.append(z)
    if not found:
        raise NoAnswerError(
            f"no equilibrium was found: wherever the conditions hold, {beaten} has a better choice"
        )
    return found
