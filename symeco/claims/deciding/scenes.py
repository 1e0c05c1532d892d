"""A level of a derivation under side conditions that are equations.

Each equation is solved for one name, which then is no longer free. For a steady state that is
most often a parameter, such as a death rate: any populations are at rest for some death rates,
so the steady states are covered without ever solving for them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol

from symeco.claims.deciding import blocks
from symeco.claims.deciding.points import Sample, drawn
from symeco.claims.deciding.rough import Rough
from symeco.claims.deciding.systems import Block, Obstacle, System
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
from symeco.engine.chain import Meanings
from symeco.model.expressions import KINKS, parts, size, symbols_of
from symeco.model.parameters import POSITIVE, REAL, Range
from symeco.model.printing import formula
from symeco.model.values import PRECISE

MOST_BRANCHES = 16
MOST_CANDIDATES = 12
LONGEST_SOLVED = 600
TOO_MANY = "its side conditions have too many solutions to go through."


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
        self._children: dict[tuple[Expr, bool], list[Scene]] = {}
        self.reached: dict[tuple, Sample | None] = {}
        self._defaults = self.levels.defaults
        self.rough = Rough(self)
        self.proofs: dict[tuple, bool] = {}
        self.time_lost: dict[tuple, float] = {}  # On each proof that reached its limit.

    def meaning(self, name: Symbol) -> Expr | Block | None:
        return self.solved[name] if name in self.solved else self.system.meaning(name)

    def solve(self, block: Block, sample: Sample) -> Sequence[Any]:
        return blocks.solve(block, sample)

    def estimate(self, block: Block, sample: Sample) -> Sequence[float]:
        return blocks.estimate(block, sample)

    @cached_property
    def unsolved(self) -> Scene:
        """Without the equations that are solved numerically."""
        return Scene(self.system, {n: v for n, v in self.solved.items() if isinstance(v, Expr)})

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
                if _has_corners(seed) and name in self.levels.owners:
                    if (seed + len(name.name)) % 2:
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
        return (*self.needs, *kept)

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

    def where(self, equation: Comparison, numerically: bool = True) -> list[Scene]:
        """The scenes that together make up the part of this one where the equation holds.

        Without `numerically`, those that have no closed form are left out.
        """
        left, right = equation.sides
        key = (left - right, numerically)
        if key not in self._children:
            if left.is_Symbol and self.meaning(left) is None and right.is_Number:
                children = [self._child(left, right, (), checked=False)]
            elif self._holds_in_a_region(equation):
                needs = (*self.needs, (equation,))
                children = [Scene(self.system, self.solved, needs, self.branch)]
            else:
                named = [side for side in equation.sides if side.is_Symbol]
                children = self._zeros(left - right, named, numerically)
            if len(children) > MOST_BRANCHES:
                raise Obstacle(TOO_MANY)
            self._children[key] = children
        return self._children[key]

    def _holds_in_a_region(self, equation: Comparison) -> bool:
        if all(self.meaning(name) is None for name in symbols_of(equation.margin)):
            return False
        count = 24 if self.kinks([equation.margin]) else 3
        samples = (self.sample(seed) for seed in range(count) if not _has_corners(seed))
        return any(abs(s.room((equation,))) < 1e-9 and s.holds(equation) for s in samples)

    def _candidates(self, gap: Expr, preferred: list[Symbol]) -> list[tuple[Symbol, Expr]]:
        """Names to solve for, the likeliest to give one simple root first, with the gap in each."""
        ranked = []
        for name in self.free_in(gap):
            spelt = self.spelt_out(gap, {name})
            if spelt is not None and size(spelt) <= LONGEST_SOLVED:
                uses = sum(name in symbols_of(part) for part in parts(spelt))
                bounded = self.range_of(name).high is not None
                rank = (name not in preferred, bounded, uses, name not in self.levels.parameters)
                ranked.append((rank, name, spelt))
        return [(name, spelt) for _, name, spelt in sorted(ranked, key=lambda entry: entry[0])]

    def _zeros(
        self, gap: Expr, preferred: list[Symbol], numerically: bool, depth: int = 0
    ) -> list[Scene]:
        for name, spelt in self._candidates(gap, preferred)[:MOST_CANDIDATES]:
            powers = self.facts.unsigned_part(spelt)[1].powers
            factors = [b for b, e in powers.items() if self.facts.sign(e) != signs.NEGATIVE]
            if not factors:
                return [] if spelt != 0 else [self]
            if (len(factors) > 1 or name not in symbols_of(factors[0])) and depth < 4:
                found = []
                for factor in factors:
                    for scene in self._zeros(factor, preferred, numerically, depth + 1):
                        if len(factors) > 1:
                            scene.branch += (f"{formula(factor)} = 0",)
                        found.append(scene)
                return found
            with suppress(NoClosedForm):
                solutions = roots(factors[0] if len(factors) == 1 else spelt, name, self.facts)
                children = [self._child(name, *root) for root in solutions]
                if len(children) > 1:
                    for child, root in zip(children, solutions, strict=True):
                        child.branch += (f"{name} = {formula(root.value)}",)
                return children
        return self._numerically(gap) if numerically else []

    def _numerically(self, gap: Expr) -> list[Scene]:
        """For the name that most often has a root. Earlier such equations are solved with it."""
        earlier = {block for block in self.solved.values() if isinstance(block, Block)}
        free = sorted(self.free_in(gap), key=lambda name: self.range_of(name).high is not None)
        states = [name for name in free if name in self.levels.states]
        others = [name for name in free if name not in states]
        best: list[Scene] = []
        most = -1
        for name in (states[:2] + others + states[2:])[:MOST_CANDIDATES]:
            unknowns = (*(u for block in earlier for u in block.unknowns), name)
            block = Block(unknowns, (*(r for block in earlier for r in block.residuals), gap))
            scene = self._child(name, block, ())
            scene.solved |= dict.fromkeys(unknowns, block)
            count = sum(not math.isnan(scene.sample(seed).estimate(name)) for seed in (0, 2, 6))
            if count > most:
                best, most = [scene], count
            if count > 1:
                break
        return best

    def _child(
        self, name: Symbol, value: Expr | Block, needs: Sequence[Expr], checked: bool = True
    ) -> Scene:
        allowed = self.range_of(name)
        tests = [Comparison(need, ">=", sympy.S.Zero) for need in needs]
        for end, sign in ((allowed.low, ">"), (allowed.high, "<")):
            if checked and end is not None:
                tests.append(Comparison(name, sign, end))
        solved = self.solved | {name: value}
        return Scene(self.system, solved, self.needs + tuple((t,) for t in tests), self.branch)


def _has_corners(seed: int) -> bool:
    """At every seventh point, some of the choices that are free are zero."""
    return seed % 7 == 6


def _is_number(value: Expr | Block) -> bool:
    return isinstance(value, Expr) and bool(value.is_Number)
