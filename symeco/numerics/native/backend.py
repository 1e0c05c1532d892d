"""The kernel and the stepper that run machine code."""

from __future__ import annotations

import ctypes
from functools import cached_property
from typing import Any

import numpy as np

from symeco.numerics.arrays import Array, Places
from symeco.numerics.compiling.complementarity import SOLVED
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.compiling.plan import Plan
from symeco.numerics.integration.flow import GONE, POPULATION, Flow
from symeco.numerics.integration.stepping import Stepper, Stop
from symeco.numerics.native import batch, blocks, dop853, tangents
from symeco.numerics.native.assembly import Assembly, function_name
from symeco.numerics.native.layout import Layout
from symeco.numerics.native.machine import address, compiled, routine
from symeco.numerics.native.subset import LANES, padded, structure
from symeco.numerics.native.tableau import STAGES
from symeco.numerics.native.tape import FIXED
from symeco.numerics.native.work import (
    ADDRESS,
    COLUMNS,
    END_CELL,
    END_UNKNOWN,
    FIRST_CELL,
    FIRST_UNKNOWN,
    LINEAR,
    MATRIX,
    STALE,
    Work,
)

_Work = structure(Work)
_Code = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_STOPS = tuple(Stop)
# A vector of runs pays for small models. Larger ones fill vectors by themselves.
MOST_CELLS_IN_LANES = 4000


def _aligned(count: int, value: float = 0.0) -> Array:
    """An array that starts on a vector's boundary."""
    room = np.full(count + LANES, value, dtype=float)
    first = -room.ctypes.data % (8 * LANES) // 8
    return room[first : first + count]


def _pointer(array: np.ndarray) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    except (TypeError, ValueError):  # The slower way also takes an empty or read-only array.
        return array.ctypes.data


class Program:
    """A layout's machine code, and a Work with the arrays that it points to."""

    def __init__(self, plan: Plan, layout: Layout, lanes: int = 1) -> None:
        self.lanes = lanes
        self._floors: Array | None = None  # Flows that are alike share their tables.
        self._engine = compiled(Assembly(layout, lanes).text())
        self.addresses = [
            self._engine.get_function_address(function_name(s)) for s in range(len(plan.stretches))
        ]
        width, guards = (padded(len(each) * lanes) for each in (plan.states, plan.guards.gaps))
        places = ("states", "logarithms", "slopes", "gaps", "time")
        self.work: Any = _Work(
            **{name: getattr(layout, name) * lanes for name in places},
            first_fixed=layout.phases[FIXED].start,
            end_fixed=layout.phases[FIXED].stop,
            count=len(plan.states),
            width=width,
            guard_width=guards,
        )
        self.address = ctypes.addressof(self.work)
        self.arrays: dict[str, np.ndarray] = {}
        self.attach(
            code=layout.code,
            stretches=np.array(self.addresses, dtype=np.int64),
            cells=_aligned(len(layout.code) * lanes),
            modes=_aligned(width, GONE),
            floors=_aligned(width, -np.inf),
            absolute=_aligned(width, 1.0),
            sides=_aligned(guards, np.nan),
            stages=_aligned(STAGES * width),
            interpolant=_aligned(7 * width),
            **{name: _aligned(2 * LANES) for name in ("clock", "lengths", "errors")},
            **{name: _aligned(width) for name in ("u", "u_before", "trial", "last_trial")},
            **{name: _aligned(guards + width) for name in ("lows", "highs", "starts")},
        )
        self.u, self.u_before = (self.arrays[n][: len(plan.states)] for n in ("u", "u_before"))

    def attach(self, **arrays: np.ndarray) -> None:
        self.arrays |= arrays
        for name, array in arrays.items():
            setattr(self.work, name, _pointer(array))

    def load(self, flow: Flow) -> None:
        """Make ready to integrate this flow."""
        work = self.work
        if flow.floors is not self._floors:
            for name in ("modes", "floors", "absolute"):
                values = getattr(flow, name).repeat(self.lanes)
                self.arrays[name][: len(values)] = values
            self._floors, work.all_populations = flow.floors, bool((flow.modes == POPULATION).all())
        work.relative, work.has_zeros = flow.relative, flow.has_zeros
        work.step, work.longest_step, work.stiff_steps = 0.0, flow.longest_step, 0


class NativeKernel(Kernel):
    def __init__(self, plan: Plan) -> None:
        self.layout = layout = Layout(plan)
        self.program = program = Program(plan, layout)
        self._work, self._address = program.work, program.address
        self._code = [_Code(each) for each in program.addresses]
        cells = program.arrays["cells"]
        cells[list(layout.constants)] = list(layout.constants.values())
        self._states = cells[layout.states : layout.states + len(plan.states)]
        self._stretches = np.zeros((len(plan.stretches), COLUMNS), dtype=np.int64)
        self._leverage = np.zeros(len(plan.conditions))
        super().__init__(plan, layout.place, cells)
        program.attach(tangents=np.zeros(LANES * len(cells)))
        if self.spans:
            self._attach_blocks()

    def _attach_blocks(self) -> None:
        room, count = 0, len(self.unknowns)
        for number, stretch in enumerate(self.plan.stretches):
            cells, span = self.layout.phases[number], self.spans.get(number, slice(0, 0))
            row = self._stretches[number]
            row[[ADDRESS, MATRIX, LINEAR]] = self.program.addresses[number], room, stretch.linear
            row[[FIRST_CELL, END_CELL]] = cells.start, cells.stop
            row[[FIRST_UNKNOWN, END_UNKNOWN]] = span.start, span.stop
            room += (span.stop - span.start) * (span.stop - span.start + blocks.MARGINS)
        self.program.attach(
            stretches=self._stretches,
            leverage=self._leverage,
            matrices=np.zeros(room),
            direction=np.zeros(count + blocks.MARGINS),
            **{name: np.zeros(count) for name in ("reach", "saved", "previous", "residual")},
            **{name: np.zeros(count, dtype=np.int64) for name in ("forms", "pivots")},
            **{n: getattr(self, n) for n in ("unknowns", "kinds", "lefts", "rights", "scales")},
        )
        self._work.stretch_count = len(self._stretches)
        self._work.follow_blocks = address(blocks.follow_blocks)

    def prepare(self) -> None:
        routine(tangents.prepare)(self._address)

    def run(self, stretch: int) -> None:
        self._code[stretch](self._work.cells)

    def settle(self, t: float, states: Array, nearby: bool = False) -> None:
        self.cells[self.time] = t
        self._states[:] = states
        self._work.tolerance = SOLVED
        if not routine(blocks.settle)(self._address):
            self.settle_from(0, nearby)

    def forget(self) -> None:
        super().forget()
        self._stretches[:, STALE] = True
        self._leverage[:] = 0.0

    def partials(self, results: Places, inputs: Places, stretch: int | None = None) -> Array:
        everything = range(self.layout.logarithms, len(self.cells))
        cells = everything if stretch is None else self.layout.phases[stretch]
        results, inputs = (np.ascontiguousarray(p, dtype=np.int64) for p in (results, inputs))
        matrix = np.empty((len(results), padded(len(inputs))))
        routine(tangents.differentiate)(
            *(self._address, cells.start, cells.stop),
            *(_pointer(inputs), len(inputs), _pointer(results), len(results)),
            *(_pointer(matrix), matrix.shape[1]),
        )
        return matrix[:, : len(inputs)]

    def tabulate(self, inputs: Places, table: Array, results: Places) -> Array:
        table = np.ascontiguousarray(table, dtype=float)
        results, inputs = (np.ascontiguousarray(p, dtype=np.int64) for p in (results, inputs))
        found = np.empty((len(table), len(results)))
        parameters_vary = bool((inputs < self.time).any())
        self.values = None if parameters_vary else self.values
        row = 0
        while row < len(table):
            self._work.tolerance = SOLVED
            row += routine(blocks.tabulate)(
                *(self._address, len(table) - row, _pointer(inputs), len(inputs)),
                *(_pointer(table[row:]), _pointer(results), len(results), _pointer(found[row:])),
                parameters_vary,
            )
            if row < len(table):
                found[row] = super().tabulate(inputs, table[row : row + 1], results)[0]
                row += 1
        return found

    @cached_property
    def _wide(self) -> Program:
        return Program(self.plan, self.layout, LANES)

    def final_states(self, flow: Flow, inputs: Places, table: Array, until: float) -> Array:
        found = np.full((len(table), len(self.states)), np.nan)
        if self.spans or len(self.cells) > MOST_CELLS_IN_LANES:
            return found
        self.values = None
        self._wide.load(flow)
        sides = self.program.arrays["sides"]
        sides[: len(flow.sides)] = flow.sides
        sides[list(self.guards.requirements)] = 1.0
        table = np.ascontiguousarray(table, dtype=float)
        routine(batch.run_batch)(
            *(self._address, self._wide.address, len(table), _pointer(inputs), len(inputs)),
            *(_pointer(table), until, _pointer(found)),
        )
        return found


class NativeStepper(Stepper):
    """Only one at a time may be in use on a kernel."""

    def __init__(self, flow: Flow, times: Array, path: Array, watch_stiffness: bool) -> None:
        super().__init__(flow, times, path)
        assert isinstance(flow.kernel, NativeKernel)
        self._program = program = flow.kernel.program
        program.load(flow)
        work = program.work
        work.times, work.time_count, work.path = _pointer(times), len(times), _pointer(path)
        work.watch_stiffness = watch_stiffness
        self._u, self._u_before = program.u, program.u_before

    def restart(self, t: float, u: Array) -> None:
        self._u[:] = self.u = u
        self.t = self._program.work.t = self.t_before = t
        self._program.work.row = int(self.times.searchsorted(t, side="right"))

    def advance(self, bound: float) -> Stop:
        program, flow = self._program, self.flow
        work = program.work
        if len(flow.sides):
            program.arrays["sides"][: len(flow.sides)] = flow.sides
        work.steps, work.tolerance = 0, max(SOLVED, 1e-3 * flow.rtol)
        stop = _STOPS[routine(dop853.advance)(program.address, bound)]
        self.t, self.u = work.t, self._u.copy()
        if work.steps:
            self.t_before, self.u_before = work.t_before, self._u_before.copy()
        self.steps += work.steps
        return stop

    def between(self, times: Array) -> Array:
        program, times = self._program, np.ascontiguousarray(times, dtype=float)
        found = np.empty((len(times), program.work.width))
        routine(dop853.interpolate)(program.address, _pointer(times), len(times), _pointer(found))
        return found[:, : program.work.count]
