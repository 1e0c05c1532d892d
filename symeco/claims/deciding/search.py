"""Looking for a point where a goal fails: at random, in every regime, and where it is tightest."""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property

import sympy
from sympy import Expr, Symbol

from symeco.claims.deciding.points import (
    CLEAR,
    Sample,
    between,
    is_inside,
    round_value,
    significant,
)
from symeco.claims.deciding.scenes import Scene
from symeco.claims.statements import Condition, Goal, Level, condition_of
from symeco.model.expressions import KINKS, branches, parts

FEW, MANY = 12, 160
MOST_REGIMES_SOUGHT = 16
CLOSING_STEPS = 240
PLAIN = 1e-4  # A share of the terms' size that rounding does not explain.
Regime = tuple[int, ...]


class Trial:
    """A goal in a scene, with the admissible points at which it has `held` and `failed`.

    `undefined` are those at which a side has no real value. With `exceptions`, the failures
    lie on a thin set.
    """

    def __init__(self, scene: Scene, goal: Goal) -> None:
        self.scene, self.goal = scene, goal
        self.held: list[Sample] = []
        self.failed: list[Sample] = []
        self.undefined: list[Sample] = []
        self.outside: list[Sample] = []
        self.generator = random.Random(0)
        self.seeds = 0
        self.exceptions = False
        self.names = frozenset().union(*map(scene.rests_on, goal.sides))
        self.costly = scene.is_costly(self.names)
        self.conditions: Condition = goal.premises + scene.admissible
        if scene.system.level == Level.OPTIMUM:
            self.conditions += scene.levels.optimum_exists(self.names)

    @cached_property
    def relevant(self) -> list[Symbol]:
        return self.scene.free_in(sympy.Tuple(*self.goal.sides))

    @cached_property
    def variables(self) -> list[Symbol]:
        """The relevant names, and those that decide whether a point is admissible."""
        sides = [side for test in self.conditions for c in test for side in c.sides]
        return self.scene.free_in(sympy.Tuple(*self.goal.sides, *sides))

    @cached_property
    def kinks(self) -> list[tuple[Condition, ...]]:
        """For each of the model's kinks that matters here, the regions of its branches."""
        found = self.scene.kinks([side for c in self.goal.conclusion for side in c.sides])
        regions = (tuple(condition_of(where) for _, where in branches(kink)) for kink in found)
        return list(dict.fromkeys(regions))

    def regime(self, sample: Sample) -> Regime:
        """For each kink, the branch that applies."""
        return tuple(
            next((i for i, where in enumerate(regions) if all(map(sample.allows, where))), -1)
            for regions in self.kinks
        )

    def admits(self, sample: Sample) -> bool:
        return all(map(sample.allows, self.conditions))

    def fails_at(self, sample: Sample) -> bool:
        """Whether this is a counterexample, with every condition checked in more digits."""
        return (
            self.admits(sample)
            and sample.meets(self.goal.conclusion, sure=True) is False
            and all(sample.meets(test, sure=True) for test in self.conditions)
        )

    def visit(self, sample: Sample) -> bool:
        """Record the outcome at a point. False if the point is of no use."""
        if not self.admits(sample):
            self.outside.append(sample)
            return False
        room = sample.room(self.goal.conclusion)
        if room < -PLAIN and self.failed and self.goal.is_equation:
            self.failed.append(sample)  # Only the first failure serves as evidence.
            return True
        answer = room > PLAIN or sample.meets(self.goal.conclusion)
        if answer is None:
            self.undefined.append(sample)
            return False
        if answer or self.fails_at(sample):
            (self.held if answer else self.failed).append(sample)
        return True

    def draw(self, wanted: int, until_failure: bool = True) -> None:
        """Go on through the seeds until so many points have counted."""
        wanted = min(wanted, MANY // 4) if self.costly else wanted
        limit = self.seeds + 4 * wanted + 20
        while len(self.held) + len(self.failed) < wanted and self.seeds < limit:
            if self.failed and until_failure:
                return
            self.visit(self.scene.sample(self.seeds))
            self.seeds += 1
        for attempt in range(6 if wanted >= FEW else 1):  # Walk into a small region, and about.
            missing = min(wanted, 4 * FEW) - len(self.held) - len(self.failed)
            if missing <= 0 or (self.failed and until_failure) or not self.outside:
                return
            if start := self.reach((), closely=attempt == 1):
                self.wander(start, missing // 2 + 2)
            elif not self.held and attempt > 1:
                return

    def wander(self, sample: Sample, count: int) -> None:
        self.visit(sample)
        for _ in range(4 * count):
            moved = self.moved(sample, self.generator.choice((0.05, 0.3, 1)), everything=True)
            if self.visit(moved):
                sample, count = moved, count - 1
            if count <= 0:
                return

    def moved(self, sample: Sample, spread: float, everything: bool = False) -> Sample:
        count = len(self.variables) if everything else self.generator.choice((1, 1, 2, 3))
        chosen = self.generator.sample(self.variables, min(count, len(self.variables)))
        return sample.nudged({name: self.generator.gauss(0, spread) for name in chosen})

    def descend(self, sample: Sample, score: Callable[[Sample], float], steps: int) -> Sample:
        """A random descent that stops below zero."""
        best = score(sample)
        for _ in range(steps // 3 if self.costly else steps):
            if best < 0:
                break
            moved = self.moved(sample, self.generator.choice((0.1, 0.5, 1.5, 3)))
            if (value := score(moved)) <= best or best != best:
                sample, best = moved, value
        return sample

    def close_in(self, sample: Sample, score: Callable[[Sample], float]) -> Sample:
        """A descent in one name after another, whose steps grow and shrink (Rosenbrock 1960).

        It finds a narrow or remote region below zero that random steps would miss.
        """
        best = score(sample)
        steps = deque((name, 0.5) for name in dict.fromkeys(self.relevant + self.variables))
        for _ in range(CLOSING_STEPS // 6 if self.costly else CLOSING_STEPS):
            if best < 0 or not steps:
                break
            name, step = steps.popleft()
            moved = sample.nudged({name: step}, far=not self.costly)
            if (value := score(moved)) < best:
                sample, best = moved, value
                steps.append((name, max(-8, min(2 * step, 8))))
            elif value != best and abs(step) > 1e-9:
                steps.append((name, -0.4 * step))
        return sample

    def reach(self, region: Condition, closely: bool = False) -> Sample | None:
        """An admissible point in the region."""
        tests = region + self.conditions

        def distance(sample: Sample) -> float:
            # A test without a value in double precision is not worth a closer look.
            each = ((sample.room(test), test) for test in tests)
            rooms = [r for r, test in each if r != r or not (r > CLEAR or sample.allows(test))]
            gaps = (math.atanh(min(-r, 1 - 1e-15)) if r == r else 50 for r in rooms)
            return sum(gaps) + len(rooms) if rooms else -1

        starts = (self.held or self.outside or self.undefined or self.failed)[:40]
        if not starts:
            return None
        start = min(self.generator.sample(starts, min(len(starts), 6)), key=distance)
        found = self.descend(start, distance, 150)
        if closely:
            found = self.close_in(found, distance)
        return found if distance(found) < 0 else None

    def cover_regimes(self) -> None:
        """Seek each branch, of the model's kinks or the goal's, that has no point in it yet."""
        seen = {pair for s in self.held + self.failed for pair in enumerate(self.regime(s))}
        unseen = [
            where
            for k, regions in enumerate(self.kinks)
            for i, where in enumerate(regions)
            if (k, i) not in seen
        ]
        kinks = (p for side in self.goal.sides for p in parts(side) if isinstance(p, KINKS))
        own = [condition_of(where) for kink in kinks for _, where in branches(kink)]
        for where in own:
            if not any(all(map(sample.allows, where)) for sample in self.held + self.failed):
                unseen.append(where)
        for where in unseen[:MOST_REGIMES_SOUGHT]:
            key = (where, self.goal.premises)
            if key not in self.scene.reached:
                self.scene.reached[key] = self.reach(where) or self.reach(where, where in own)
            if (sample := self.scene.reached[key]) is not None:
                self.wander(sample, 2)

    def press(self) -> None:
        """Search where an inequality is tightest, and along the edge of its side conditions."""
        conclusion = self.goal.conclusion

        def room(sample: Sample) -> float:
            return sample.room(conclusion) if self.admits(sample) else math.inf

        outside = self.outside if self.goal.premises else []
        for inner, outer in list(zip(self.held, outside, strict=False))[: 2 if self.costly else 6]:
            if not self.failed:
                self.visit(self.at_edge(inner, outer))
        if self.failed or self.goal.is_equation or not self.held:
            return
        for start in sorted(self.held, key=room)[:4]:
            if not self.failed:
                self.visit(self.descend(start, room, 90))
        # The tightest often lie where both sides tend to zero, so a plain point is tried too.
        for start in (self.held[0], min(self.held, key=room)):
            if not self.failed:
                self.visit(self.close_in(start, room))

    def at_edge(self, inner: Sample, outer: Sample) -> Sample:
        """By bisection, the last admissible point on the way from one to the other."""
        for _ in range(24):
            values = {n: between(inner.values(n), outer.values(n)) for n in self.variables}
            middle = inner.changed(values)
            inner, outer = (middle, outer) if self.admits(middle) else (inner, middle)
        return inner

    def look_closer(self) -> None:
        """Try the model's own values, and a few points that held in many more digits."""
        self.visit(Sample(self.scene, self.plain_value))
        for sample in self.held[:3] if self.goal.is_equation else ():
            if self.fails_at(sample):
                self.held.remove(sample)
                self.failed.append(sample)

    def plain_value(self, name: Symbol) -> float:
        """The model's own value, or else a round one."""
        default, allowed = self.scene.default(name), self.scene.range_of(name)
        if default and is_inside(default, allowed):
            return default
        return round_value(name.name, allowed, 0)

    def ties(self) -> Iterator[Sample]:
        """Points with many equal values, where a strict inequality may be an equation."""
        base = self.scene.sample(0)
        for seed in range(FEW):
            ranges = {name: self.scene.range_of(name) for name in self.variables}
            # Under one key, all names of a range get one value.
            keys = {name: name.name if seed > 2 else "" for name in ranges}
            yield base.changed({n: round_value(keys[n], r, seed) for n, r in ranges.items()})

    def borders(self, sample: Sample) -> set[tuple[Expr, Expr]]:
        """The comparisons inside kinks that are ties at this point."""
        tests = (t for regions in self.kinks for where in regions for t in where)
        pairs = {(c.left, c.right) for test in tests for c in test}
        pairs |= {p.args for side in self.goal.sides for p in parts(side) if p.is_Relational}
        return {pair for pair in pairs if sample.order(*pair) == 0}

    def rounded(self, failure: Sample) -> Sample:
        """A counterexample like this one, in numbers as small and round as will serve."""
        scene, borders = self.scene, self.borders(failure)
        regime = self.regime(failure)
        plain = abs(failure.room(self.goal.conclusion)) > PLAIN

        def serves(sample: Sample) -> bool:
            if not self.admits(sample) or (
                plain and not sample.room(self.goal.conclusion) < -PLAIN
            ):
                return False
            same = self.regime(sample) == regime or not self.held
            return same and self.borders(sample) <= borders and self.fails_at(sample)

        for seed in range(8 if self.costly else 40):
            chosen = self.relevant if seed % 2 == 0 else self.variables
            values = {name: round_value(name.name, scene.range_of(name), seed) for name in chosen}
            if serves(sample := Sample(scene, self.plain_value).changed(values)):
                return sample
        best = Sample(scene, self.plain_value).changed(
            {n: failure.values(n) for n in self.variables}
        )
        for name in self.variables[: 10 if self.costly else 60]:
            allowed, value = scene.range_of(name), best.values(name)
            simple = [round_value(name.name, allowed, seed) for seed in (0, 1)]
            for other in (*simple, *(significant(value, digits) for digits in (1, 2, 3, 4, 6))):
                if is_inside(other, allowed) and serves(sample := best.changed({name: other})):
                    best = sample
                    break
        return best if self.fails_at(best) else failure
