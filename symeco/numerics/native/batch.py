"""Many runs at once, compiled: one in each lane of a vector, each with its own step size.

One small model's evaluation is a chain of operations that wait for each other, so a vector of
runs costs little more than one. In the `wide` Work each cell is a vector, and the stages are
those of `dop853`.
"""

from __future__ import annotations

from math import sqrt

from symeco.numerics.integration.flow import RESTING
from symeco.numerics.integration.stepping import SHORTEST_STEP
from symeco.numerics.native.dop853 import (
    END,
    NEAR,
    attempt,
    clearance,
    field,
    remember_start,
    states_at,
)
from symeco.numerics.native.elementary import logarithm
from symeco.numerics.native.subset import LANES, NAN, Floats, Ints, Lanes, some, spread, where
from symeco.numerics.native.tangents import prepare
from symeco.numerics.native.work import Work

MOST_ATTEMPTS = 3000


def run_batch(
    work: Work,
    wide: Work,
    rows: int,
    inputs: Ints,
    input_count: int,
    table: Floats,
    until: float,
    found: Floats,
) -> None:
    """The final states for each row of inputs. A run that needs a closer look gets NaN."""
    for group in range(0, rows, LANES):
        for lane in range(LANES):
            for i in range(input_count):
                work.cells[inputs[i]] = table[min(group + lane, rows - 1) * input_count + i]
            prepare(work)
            for cell in range(work.end_fixed):
                wide.cells[LANES * cell + lane] = work.cells[cell]
        begin(work, wide)
        spoilt = where(run_lanes(wide, until) == until, 0.0, spread(NAN))
        for i in range(0, wide.width, LANES):
            wide.trial[i : i + LANES] = states_at(wide, wide.u[i : i + LANES], i) + spoilt
        for lane in range(min(LANES, rows - group)):
            for i in range(work.count):
                found[(group + lane) * work.count + i] = wide.trial[LANES * i + lane]


def begin(work: Work, wide: Work) -> None:
    """A guard whose side is 0 in `work` takes the side on which each run starts."""
    for i in range(0, wide.width, LANES):
        states = wide.cells[wide.states + i : wide.states + i + LANES]
        wide.u[i : i + LANES] = where(wide.modes[i : i + LANES] < RESTING, logarithm(states), 0.0)
    wide.cells[wide.time : wide.time + LANES] = spread(0.0)
    field(wide, wide.u, wide.stages)
    for i in range(0, wide.guard_width, LANES):
        side, gap = work.sides[i // LANES], wide.cells[wide.gaps + i : wide.gaps + i + LANES]
        known = where(gap > 0.0, 1.0, where(gap < 0.0, -1.0, spread(0.0)))
        wide.sides[i : i + LANES] = known if side == 0.0 else spread(side)
    remember_start(wide)


def run_lanes(wide: Work, until: float) -> Lanes:
    """Returns how far each run got, or NaN where it met something."""
    t, growth, speed = spread(0.0), spread(10.0), spread(0.1 / until)
    for i in range(0, wide.width, LANES):
        speed = max(speed, abs(wide.stages[i : i + LANES]))
    step = 0.1 / speed
    for _ in range(MOST_ATTEMPTS):
        step = min(step, spread(wide.longest_step))
        t = where((t < until) & (step <= SHORTEST_STEP * t + 1e-290), NAN, t)
        running = t < until
        if not some(running):
            break
        after = where(t + 1.01 * step >= until, until, t + step)
        step = where(running, after - t, 0.0)
        wide.clock[0:LANES], wide.lengths[0:LANES] = t, step
        attempt(wide)
        main, rest = wide.errors[0:LANES], wide.errors[LANES : 2 * LANES]
        error = where(main == 0.0, 0.0, main / sqrt((main + 0.01 * rest) * wide.count))
        accepted = running & (error <= 1.0)
        step *= min(growth, max(spread(0.2), 0.9 / sqrt(sqrt(sqrt(error)))))
        t, growth = where(accepted, after, t), where(accepted, 10.0, spread(1.0))
        for i in range(0, wide.guard_width + wide.width, LANES):
            low = wide.lows[i : i + LANES]
            t = where(accepted & (low < NEAR * (wide.highs[i : i + LANES] - low)), NAN, t)
        for i in range(0, wide.guard_width, LANES):
            old = wide.starts[i : i + LANES]
            wide.starts[i : i + LANES] = where(accepted, clearance(wide, i), old)
        for i in range(0, wide.width, LANES):
            u = where(accepted, wide.trial[i : i + LANES], wide.u[i : i + LANES])
            last = wide.stages[END * wide.width + i : END * wide.width + i + LANES]
            wide.u[i : i + LANES] = u
            wide.stages[i : i + LANES] = where(accepted, last, wide.stages[i : i + LANES])
            place = wide.guard_width + i
            wide.starts[place : place + LANES] = u - wide.floors[i : i + LANES]
    return t
