"""Giving each needed node of a tape its cell, in the order in which they are worked out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from symeco.numerics.compiling.plan import Plan
from symeco.numerics.native.subset import LANES
from symeco.numerics.native.tape import FIXED, Op, Tape

BATCHED = (Op.EXP, Op.LOG)
SHORT_CHAIN = 4


class Layout:
    """`code[cell]` is the operation that fills a cell, and the cells of its three operands.

    `phases` has the range of cells that each phase fills. The exponentials, or the logarithms,
    that do not wait for each other lie side by side, to be done as vectors. So do the states,
    their logarithms, the slopes and the gaps, for the integrator.
    """

    def __init__(self, plan: Plan) -> None:
        tape = Tape(plan)
        self._tape = tape
        self._cells: dict[int, int] = {}
        self._code: list[tuple[int, ...]] = []
        self.batch_ends: set[int] = set()
        results = [key for key in tape.named if isinstance(key, tuple)]
        needed = self._needed(tape.named[key] for key in results)
        phases = self._phases(plan, needed)
        inputs = [*plan.parameters, *(c.unknown for c in plan.conditions)]
        self._append([*tape.constants, *(tape.named[symbol] for symbol in inputs)])
        self.time = self._append([tape.named[plan.time]], vector=True)
        self.states = self._append((tape.named[symbol] for symbol in plan.states), vector=True)
        self.logarithms = self._append(tape.logarithms, vector=True)
        grouped = defaultdict(list)
        for node in needed:
            if node not in self._cells:
                grouped[phases[node]].append(node)
        self.phases: dict[int, range] = {}
        for phase in range(FIXED, len(plan.stretches)):
            first = len(self._code)
            (self._append if phase == FIXED else self._schedule)(grouped[phase])
            self.phases[phase] = range(first, len(self._code))
        self.place: dict[Hashable, int] = {
            key: self._cells[node] for key, node in tape.named.items() if node in self._cells
        }
        self.slopes = self._gather("slope", len(plan.states))
        self.gaps = self._gather("gap", len(plan.guards.gaps))
        self.phases[phase] = range(first, len(self._code))
        self.code = np.array([(*row, 0, 0, 0)[:4] for row in self._code], dtype=np.int64)
        self.results = {self.place[key] for key in results}
        self.constants = {self._cells[node]: value for node, value in tape.constants.items()}
        del self._tape, self._cells, self._code

    def _needed(self, results: Iterable[int], lowest_phase: int = FIXED) -> list[int]:
        nodes, phases = self._tape.nodes, self._tape.phases
        found: set[int] = set()
        waiting = list(results)
        while waiting:
            node = waiting.pop()
            if node not in found and phases[node] >= lowest_phase:
                found.add(node)
                waiting += nodes[node][1:]
        return sorted(found)

    def _phases(self, plan: Plan, needed: list[int]) -> list[int]:
        """What rests on a block's unknowns, but is not part of its conditions, comes after it."""
        tape, phases = self._tape, list(self._tape.phases)
        inside = set()
        for number, stretch in enumerate(plan.stretches):
            if stretch.block:
                keys = (key for key, _ in (*stretch.assignments, *stretch.readings))
                own = (tape.named[key] for key in keys if isinstance(key, tuple))
                inside.update(self._needed(own, number))
        for node in needed:
            if phases[node] > 0 and node not in inside:
                phases[node] += 1
        return phases

    def _align(self) -> int:
        self._code += [(Op.NONE,)] * (-len(self._code) % LANES)
        return len(self._code)

    def _append(self, nodes: Iterable[int], vector: bool = False) -> int:
        first = self._align() if vector else len(self._code)
        cells, code = self._cells, self._code
        for node in nodes:
            op, *operands = self._tape.nodes[node]
            cells[node] = len(code)
            code.append((op, *[cells[operand] for operand in operands]))
        if vector:
            self._align()
        return first

    def _schedule(self, nodes: list[int]) -> None:
        """In rounds: all the arithmetic that can be done, then a batch of each function."""
        ready: dict[int, int] = {}
        rounds: dict[tuple[int, int], list[int]] = defaultdict(list)
        # Short chains that are independent lie side by side, for the processor to overlap.
        for node in sorted(nodes, key=lambda node: self._tape.depths[node] // SHORT_CHAIN):
            op, *operands = self._tape.nodes[node]
            number = max([ready.get(operand, 0) for operand in operands])
            ready[node] = number + (op in BATCHED)
            rounds[number, op if op in BATCHED else 0].append(node)
        for key in sorted(rounds):
            self._append(rounds[key], vector=key[1] in BATCHED)
            if key[1] in BATCHED:
                self.batch_ends.add(self._cells[rounds[key][-1]])

    def _gather(self, role: str, count: int) -> int:
        first = self._align()
        self._code += [(Op.COPY, self.place[role, i]) for i in range(count)]
        self._align()
        return first
