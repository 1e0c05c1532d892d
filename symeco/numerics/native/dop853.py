"""Dormand and Prince's Runge-Kutta method of order 8, compiled, along a flow.

The error estimate, the interpolant, the first step and the test for stiffness are those of Hairer,
Nørsett and Wanner, Solving Ordinary Differential Equations I, sections II.4 and II.10, and II,
section IV.2.
"""

from __future__ import annotations

from math import sqrt

from symeco.numerics.integration.flow import GONE, RESTING, STOCK
from symeco.numerics.integration.stepping import (
    SHORTEST_STEP,
    STEPS_AT_A_TIME,
    WORTH_A_STIFF_METHOD,
    Stop,
)
from symeco.numerics.native.blocks import run_stretches
from symeco.numerics.native.elementary import exponential, logarithm
from symeco.numerics.native.subset import (
    INFINITY,
    LANES,
    NAN,
    Floats,
    Lanes,
    some,
    spread,
    total,
    where,
)
from symeco.numerics.native.tableau import ERRORS, INTERPOLANT, NODES, STAGES, WEIGHTS
from symeco.numerics.native.work import Work

END = 12
STIFF_STEPS = 15
LARGEST_LOGARITHM = 709.0
# Between two stages, a parabola dips by at most 7% of its range over the step.
NEAR = 0.15


def states_at(work: Work, u: Lanes, i: int) -> Lanes:
    return where(work.modes[i : i + LANES] < RESTING, exponential(u), where(u < 0.0, 0.0, u))


def field(work: Work, u: Floats, out: Floats) -> None:
    """At the time that is in the cells."""
    cells, width, has_zeros = work.cells, work.width, work.has_zeros
    states, logarithms, slopes = (
        cells[work.states :],
        cells[work.logarithms :],
        cells[work.slopes :],
    )
    for i in range(0, width, LANES):
        x = u[i : i + LANES]
        y = exponential(x)
        if has_zeros:
            in_logs = work.modes[i : i + LANES] < RESTING
            y = where(in_logs, y, where(x < 0.0, 0.0, x))
            x = where(in_logs, x, logarithm(y))
        states[i : i + LANES], logarithms[i : i + LANES] = y, x
    spoilt = 0.0 if run_stretches(work) else NAN
    if work.all_populations:
        for i in range(0, width, LANES):
            sound = where(u[i : i + LANES] > LARGEST_LOGARITHM, NAN, spoilt)
            out[i : i + LANES] = slopes[i : i + LANES] + sound
        return
    for i in range(0, width, LANES):
        mode, slope, x = work.modes[i : i + LANES], slopes[i : i + LANES], u[i : i + LANES]
        rate = where((mode == RESTING) & (x <= 0.0) & (slope < 0.0), 0.0, slope)
        if some(mode == STOCK):
            rate = where(mode == STOCK, slope / states[i : i + LANES], rate)
        rate = where((mode <= STOCK) & (x > LARGEST_LOGARITHM), NAN, rate)
        out[i : i + LANES] = where(mode == GONE, 0.0, rate) + spoilt


def clearance(work: Work, i: int) -> Lanes:
    """How far the guards are on their own sides. One without a side is on the wrong one."""
    side, gap = work.sides[i : i + LANES], work.cells[work.gaps + i : work.gaps + i + LANES]
    return where(side == 0.0, -abs(gap), side * gap)


def note(lows: Floats, highs: Floats, value: Lanes) -> None:
    lows[0:LANES], highs[0:LANES] = min(lows[0:LANES], value), max(highs[0:LANES], value)


def stage(work: Work, number: int, u: Floats) -> None:
    step = work.lengths[0:LANES]
    work.cells[work.time : work.time + LANES] = work.clock[0:LANES] + NODES[number] * step
    width, stages, weights = work.width, work.stages, WEIGHTS[STAGES * number :]
    # Up to this stage, all the weights but the first are zero.
    first = 5 if number >= END else min((number + 1) // 2, 3)
    trials, floors = work.trial, work.floors
    lows, highs = work.lows[work.guard_width :], work.highs[work.guard_width :]
    for i in range(0, width, LANES):
        change = weights[0] * stages[i : i + LANES]
        for j in range(first, number):
            change += weights[j] * stages[width * j + i : width * j + i + LANES]
        trial = u[i : i + LANES] + step * change
        trials[i : i + LANES] = trial
        note(lows[i:], highs[i:], trial - floors[i : i + LANES])
    field(work, trials, stages[width * number :])
    for i in range(0, work.guard_width, LANES):
        note(work.lows[i:], work.highs[i:], clearance(work, i))


def copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(0, count, LANES):
        target[i : i + LANES] = source[i : i + LANES]


def remember_start(work: Work) -> None:
    """The cells must be those of the present point."""
    for i in range(0, work.guard_width, LANES):
        work.starts[i : i + LANES] = clearance(work, i)
    for i in range(0, work.width, LANES):
        height = work.u[i : i + LANES] - work.floors[i : i + LANES]
        work.starts[work.guard_width + i : work.guard_width + i + LANES] = height


def norm(work: Work, values: Floats, others: Floats, share: float) -> float:
    """The weighted root mean square of values - share * others."""
    squares = spread(0.0)
    for i in range(0, work.width, LANES):
        scale = work.absolute[i : i + LANES] + work.relative * abs(work.u[i : i + LANES])
        ratio = (values[i : i + LANES] - share * others[i : i + LANES]) / scale
        squares += ratio * ratio
    return sqrt(total(squares) / work.count)


def first_step(work: Work, span: float) -> float:
    slopes, later = work.stages, work.stages[work.width :]
    speed = norm(work, slopes, slopes, 0.0)
    # The logarithm's own size means nothing, so a change of 1% in the states is tried.
    probe = min(span, 0.01 / (100.0 * work.relative * speed + 1e-300))
    for i in range(0, work.width, LANES):
        work.trial[i : i + LANES] = work.u[i : i + LANES] + probe * slopes[i : i + LANES]
    work.cells[work.time] = work.t + probe
    field(work, work.trial, later)
    bend = max(speed, norm(work, later, slopes, 1.0) / probe)
    step = min(100.0 * probe, pow(1.0 / (bend + 1e-300), 0.125))
    return max(step, 1e3 * SHORTEST_STEP * abs(work.t))


def attempt(work: Work) -> None:
    """Take the stages of a step, which ends at `trial`, and sum its squared errors."""
    width, stages, step = work.width, work.stages, work.lengths[0:LANES]
    copy(work.starts, work.lows, work.guard_width + width)
    copy(work.starts, work.highs, work.guard_width + width)
    for number in range(1, END):
        stage(work, number, work.u)
    copy(work.trial, work.last_trial, width)
    stage(work, END, work.u)
    fifth, third = spread(0.0), spread(0.0)
    for i in range(0, width, LANES):
        high = ERRORS[0] * stages[i : i + LANES]
        low = ERRORS[STAGES] * stages[i : i + LANES]
        for j in range(5, END + 1):
            slope = stages[width * j + i : width * j + i + LANES]
            high += ERRORS[j] * slope
            low += ERRORS[STAGES + j] * slope
        old, new = abs(work.u[i : i + LANES]), abs(work.trial[i : i + LANES])
        weight = step / (work.absolute[i : i + LANES] + work.relative * where(new > old, new, old))
        fifth += (high * weight) * (high * weight)
        third += (low * weight) * (low * weight)
    work.errors[0:LANES], work.errors[LANES : 2 * LANES] = fifth, third


def is_suspect(work: Work) -> bool:
    for i in range(0, work.guard_width + work.width, LANES):
        low = work.lows[i : i + LANES]
        if some(low < NEAR * (work.highs[i : i + LANES] - low)):
            return True
    return False


def count_stiff_steps(work: Work, step: float) -> None:
    """The last two stages are at one time, so their difference estimates the largest eigenvalue."""
    slopes = norm(work, work.stages[END * work.width :], work.stages[(END - 1) * work.width :], 1.0)
    if step * slopes > 4.0 * norm(work, work.u, work.last_trial, 1.0):
        work.stiff_steps, work.easy_steps = work.stiff_steps + 1, 0
    else:
        work.easy_steps += 1
        work.stiff_steps = 0 if work.easy_steps >= 6 else work.stiff_steps


def build_interpolant(work: Work, step: float) -> None:
    width, stages, rows = work.width, work.stages, work.interpolant
    for number in range(END + 1, STAGES):
        stage(work, number, work.u_before)
    for i in range(0, width, LANES):
        change = work.u[i : i + LANES] - work.u_before[i : i + LANES]
        first = step * stages[i : i + LANES]
        last = step * stages[END * width + i : END * width + i + LANES]
        rows[i : i + LANES] = change
        rows[width + i : width + i + LANES] = first - change
        rows[2 * width + i : 2 * width + i + LANES] = 2.0 * change - first - last
        for row in range(4):
            term = INTERPOLANT[STAGES * row] * stages[i : i + LANES]
            for j in range(5, STAGES):
                term += (
                    INTERPOLANT[STAGES * row + j] * stages[width * j + i : width * j + i + LANES]
                )
            # If an extra stage has no value, the cubic through the ends is left.
            place = (3 + row) * width + i
            rows[place : place + LANES] = where(abs(term) < INFINITY, step * term, 0.0)


def interpolated(work: Work, t: float, i: int) -> Lanes:
    x = (t - work.t_before) / (work.t - work.t_before)
    width, rows, both = work.width, work.interpolant[i:], x * (1.0 - x)
    value = rows[6 * width : 6 * width + LANES]
    for row in range(4, -1, -2):
        pair = rows[row * width :]
        value = (pair[0:LANES] + (1.0 - x) * pair[width : width + LANES]) + both * value
    return work.u_before[i : i + LANES] + x * value


def interpolate(work: Work, times: Floats, count: int, out: Floats) -> None:
    """Coordinates inside the last step, in padded rows."""
    for row in range(count):
        for i in range(0, work.width, LANES):
            place = row * work.width + i
            out[place : place + LANES] = interpolated(work, times[row], i)


def write_outputs(work: Work) -> None:
    while work.row < work.time_count:
        t = work.times[work.row]
        if t > work.t:
            break
        count, trial = work.count, work.trial
        for i in range(0, count, LANES):
            trial[i : i + LANES] = interpolated(work, t, i)
        row = work.path[work.row * count :]
        for i in range(0, count, LANES):
            states = states_at(work, trial[i : i + LANES], i)
            if i + LANES <= count:
                row[i : i + LANES] = states
            else:  # The path's rows are not padded.
                trial[i : i + LANES] = states
                for j in range(i, count):
                    row[j] = trial[j]
        work.row += 1


def advance(work: Work, bound: float) -> int:
    """Step towards the bound until there is a reason to stop. A `step` of 0 is chosen anew."""
    if work.stiff_steps >= STIFF_STEPS:
        return Stop.STIFF
    work.cells[work.time] = work.t
    field(work, work.u, work.stages)
    remember_start(work)
    if work.step == 0.0:
        work.step = first_step(work, bound - work.t)
    growth = 10.0
    for _ in range(STEPS_AT_A_TIME):
        if work.t >= bound:
            return Stop.ARRIVED
        work.step = min(work.step, work.longest_step)
        if not work.step > SHORTEST_STEP * abs(work.t) + 1e-290:
            return Stop.UNSOLVED if work.unsolved else Stop.STUCK
        after = bound if work.t + 1.01 * work.step >= bound else work.t + work.step
        step, work.unsolved = after - work.t, 0
        work.clock[0:LANES], work.lengths[0:LANES] = spread(work.t), spread(step)
        attempt(work)
        main, rest = total(work.errors[0:LANES]), total(work.errors[LANES : 2 * LANES])
        error = main / sqrt((main + 0.01 * rest) * work.count) if main != 0.0 else 0.0
        factor = 0.9 / sqrt(sqrt(sqrt(error)))
        if not error <= 1.0:
            work.step, growth = step * max(0.2, factor), 1.0
            continue
        work.step = max(step * min(growth, factor), work.step if after == bound else 0.0)
        work.t_before, work.t, growth = work.t, after, 10.0
        work.steps += 1
        copy(work.u, work.u_before, work.width)
        copy(work.trial, work.u, work.width)
        remember_start(work)
        suspect = is_suspect(work)
        due = False
        if work.row < work.time_count:
            due = work.times[work.row] <= after
        if suspect or due:
            build_interpolant(work, step)
            write_outputs(work)
        if work.watch_stiffness and bound - after > WORTH_A_STIFF_METHOD * step:
            count_stiff_steps(work, step)
        if suspect:
            return Stop.SUSPECT
        if work.stiff_steps >= STIFF_STEPS:
            return Stop.STIFF
        copy(work.stages[END * work.width :], work.stages, work.width)
    return Stop.ARRIVED if work.t >= bound else Stop.PAUSED
