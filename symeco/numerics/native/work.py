"""Everything that the compiled routines share."""

from __future__ import annotations

from symeco.numerics.native.subset import Floats, Ints, Record

# The columns of `Work.stretches`.
ADDRESS, FIRST_CELL, END_CELL, FIRST_UNKNOWN, END_UNKNOWN, MATRIX, LINEAR, STALE = range(8)
COLUMNS = 8


class Work(Record):
    """Arrays over states or guards are padded to whole vectors."""

    # The layout: `states` to `time` are places in the cells.
    cells: Floats
    code: Ints
    tangents: Floats
    stretches: Ints
    stretch_count: int
    follow_blocks: int
    first_fixed: int
    end_fixed: int
    states: int
    logarithms: int
    slopes: int
    gaps: int
    time: int
    count: int
    width: int
    guard_width: int

    # An entry for each unknown of a block.
    unknowns: Ints
    kinds: Ints
    lefts: Ints
    rights: Ints
    scales: Ints
    forms: Ints
    pivots: Ints
    reach: Floats
    leverage: Floats
    saved: Floats
    previous: Floats
    residual: Floats
    direction: Floats
    matrices: Floats
    tolerance: float
    solved: int
    unsolved: int

    # The flow.
    modes: Floats
    floors: Floats
    absolute: Floats
    sides: Floats
    relative: float
    longest_step: float
    has_zeros: int
    all_populations: int

    # The integrator. `lows`, `highs` and `starts` are over guards and then states. `clock`,
    # `lengths` and `errors` have the start, length and squared errors of a step, in each lane.
    t: float
    t_before: float
    step: float
    steps: int
    stiff_steps: int
    easy_steps: int
    watch_stiffness: int
    clock: Floats
    lengths: Floats
    errors: Floats
    u: Floats
    u_before: Floats
    trial: Floats
    last_trial: Floats
    stages: Floats
    interpolant: Floats
    lows: Floats
    highs: Floats
    starts: Floats
    times: Floats
    time_count: int
    row: int
    path: Floats
