"""A level of a derivation under side conditions that are equations.

Each equation is solved for one name, which then is no longer free. For a steady state that is
most often a parameter, such as a death rate: any populations are at rest for some death rates,
so the steady states are covered without ever solving for them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol

from symeco.claims.deciding import blocks
from symeco.claims.deciding.points import Sample, drawn
from symeco.claims.deciding.rough import Rough
from symeco.claims.deciding.systems import Block, Meanings, Obstacle, System
from symeco.claims.statements import (
    ANY_NUMBER,
    Comparison,
    Condition,
    Level,
    condition_of,
    contrary,
)
from symeco.engine.algebra import signs
from symeco.engine.algebra.roots import NoClosedForm, roots
from symeco.model.expressions import KINKS, parts, size, symbols_of
from symeco.model.parameters import POSITIVE, REAL, Range
from symeco.model.printing import formula
from symeco.model.values import PRECISE

MOST_BRANCHES = 16
LONGEST_SOLVED = 600


class Scene(Meanings):
    """`solved` has the names that the equations settle, and `needs` what their roots require.

    An equation that holds in whole regions is not solved, but is one more need.
    `branch` names the factors that were taken to be zero, where there was a choice.
    """

    def __init__(
        self,
        system: System,
        solved: dict[Symbol, Expr | Block] | None = None,
        needs: Condition = (),
        branch: tuple[str, ...] = (),
    ) -> None:
        super().__init__()
        self.system, self.levels = system, system.levels
        self.solved, self.needs, self.branch = solved or {}, needs, branch
        self.facts = self.levels.derivation.facts
        self._samples: dict[tuple[int, int], Sample] = {}
        self._children: dict[Expr, list[Scene]] = {}
        self.reached: dict[tuple, Sample | None] = {}
        self._defaults = self.levels.defaults
        self.rough = Rough(self)
        self.proofs: dict[tuple, bool] = {}

    def meaning(self, name: Symbol) -> Expr | Block | None:
        return self.solved[name] if name in self.solved else self.system.meaning(name)

    def solve(self, block: Block, sample: Sample) -> Sequence[Any]:
        return blocks.solve(block, sample)

    def range_of(self, name: Symbol) -> Range:
        if name in self.levels.ranges:
            return self.levels.ranges[name]
        signed = name not in self.levels.exogenous and self.facts.sign(name) == signs.ANY
        real = (signed and name in self.levels.prices) or name.name.startswith(ANY_NUMBER)
        return REAL if real else POSITIVE

    def default(self, name: Symbol) -> float | None:
        return self._defaults.get(name.name)

    def sample(self, seed: int) -> Sample:
        """The same point for every claim, so that its equilibrium is worked out once."""
        if (seed, PRECISE.dps) not in self._samples:

            def value(name: Symbol) -> float:
                if seed % 7 == 6 and name in self.levels.owners and (seed + len(name.name)) % 2:
                    return 0.0
                return drawn(name.name, self.range_of(name), self.default(name), seed)

            self._samples[seed, PRECISE.dps] = Sample(self, value)
        return self._samples[seed, PRECISE.dps]

    @cached_property
    def admissible(self) -> Condition:
        """What the model assumes, and where its equilibrium exists and is the only one."""
        derivation = self.levels.derivation
        found = [*self.levels.model.assume, *(p for p in derivation.provisos if p.rel_op != "==")]
        tests = [test for condition in found for test in condition_of(condition)]
        if self.system.level >= Level.EQUILIBRIUM:
            tests += [t for need in derivation.requirements for t in condition_of(need.condition)]
            tests += [t for rival in derivation.rivals for t in contrary(condition_of(rival[0]))]
        pinned = {name for name, value in self.solved.items() if _is_number(value)}
        kept = [t for t in tests if not (len(t) == 1 and symbols_of(t[0].margin) <= pinned)]
        return (*self.needs, *self.levels.bounds, *kept)

    def is_costly(self, names: frozenset[Symbol]) -> bool:
        return any(isinstance(self.meaning(name), Block) for name in names)

    def kinks(self, sides: Sequence[Expr]) -> list[Expr]:
        """The model's own min, max, abs and cases that the formulas rest on."""
        names = frozenset().union(*map(self.rests_on, sides))
        origins = {self.levels.origins[name] for name in names if name in self.levels.origins}
        names = names.union(*map(self.rests_on, origins)) - self.levels.origins.keys()
        found: dict[Expr, None] = {}
        for name in sorted(names - self.solved.keys(), key=str):
            meaning = self.meaning(name)
            inside = meaning.residuals if isinstance(meaning, Block) else filter(None, [meaning])
            found |= {p: None for e in inside for p in parts(e) if isinstance(p, KINKS)}
        return list(found)

    def where(self, equation: Comparison) -> list[Scene]:
        """The scenes that together make up the part of this one where the equation holds."""
        gap = equation.left - equation.right
        if gap not in self._children:
            left, _, right = equation
            if left.is_Symbol and self.meaning(left) is None and right.is_Number:
                children = [self._child(left, right, (), checked=False)]
            elif any(self._holds_by_itself(equation)):
                children = [
                    Scene(self.system, self.solved, (*self.needs, (equation,)), self.branch)
                ]
            else:
                children = self._zeros(gap, [side for side in (left, right) if side.is_Symbol], 0)
            if len(children) > MOST_BRANCHES:
                raise Obstacle("its side conditions have too many solutions to go through.")
            self._children[gap] = children
        return self._children[gap]

    def _holds_by_itself(self, equation: Comparison) -> Iterator[bool | None]:
        if not any(self.meaning(name) is not None for name in symbols_of(equation.margin)):
            return
        count = 24 if self.kinks([equation.margin]) else 3
        for seed in (seed for seed in range(count) if seed % 7 != 6):
            sample = self.sample(seed)
            if sample.order(equation.left, equation.right) is not None:
                if abs(sample.room((equation,))) < 1e-9:
                    yield sample.holds(equation)

    def _zeros(self, gap: Expr, preferred: list[Symbol], depth: int) -> list[Scene]:
        candidates = []
        for name in self.free_in(gap):
            spelt = self.spelt_out(gap, name)
            if spelt is not None and size(spelt) <= LONGEST_SOLVED:
                uses = sum(name in symbols_of(part) for part in parts(spelt))
                bounded = self.range_of(name).high is not None
                rank = (name not in preferred, bounded, uses, name not in self.levels.parameters)
                candidates.append((rank, name, spelt))
        for _, name, spelt in sorted(candidates, key=lambda entry: entry[0])[:12]:
            powers = self.facts.unsigned_part(spelt)[1].powers
            factors = [b for b, e in powers.items() if self.facts.sign(e) != signs.NEGATIVE]
            if not factors:
                return [] if spelt != 0 else [self]
            if (len(factors) > 1 or name not in symbols_of(factors[0])) and depth < 4:
                found = []
                for factor in factors:
                    for scene in self._zeros(factor, preferred, depth + 1):
                        scene.branch += (f"{formula(factor)} = 0",) * (len(factors) > 1)
                        found.append(scene)
                return found
            with suppress(NoClosedForm):
                solutions = roots(factors[0] if len(factors) == 1 else spelt, name, self.facts)
                children = [self._child(name, *root) for root in solutions]
                for child, root in zip(children, solutions, strict=True):
                    child.branch += (f"{name} = {formula(root.value)}",) * (len(children) > 1)
                return children
        return self._numerically(gap)

    def _numerically(self, gap: Expr) -> list[Scene]:
        free = self.free_in(gap)
        if not free:
            return []
        name = min(
            free, key=lambda s: (s not in self.levels.states, self.range_of(s).high is not None)
        )
        # Earlier equations that were solved in this way are solved again, together with this one.
        earlier = {b for b in self.solved.values() if isinstance(b, Block)}
        unknowns = (*(u for block in earlier for u in block.unknowns), name)
        block = Block(unknowns, (*(r for block in earlier for r in block.residuals), gap))
        scene = self._child(name, block, ())
        scene.solved |= dict.fromkeys(unknowns, block)
        return [scene]

    def _child(
        self, name: Symbol, value: Expr | Block, needs: Sequence[Expr], checked: bool = True
    ) -> Scene:
        allowed = self.range_of(name)
        tests = [Comparison(need, ">=", sympy.S.Zero) for need in needs]
        for end, sign in ((allowed.low, ">"), (allowed.high, "<")):
            tests += [Comparison(name, sign, end)] if checked and end is not None else []
        solved = self.solved | {name: value}
        return Scene(self.system, solved, self.needs + tuple((t,) for t in tests), self.branch)


def _is_number(value: Expr | Block) -> bool:
    return isinstance(value, Expr) and bool(value.is_Number)
