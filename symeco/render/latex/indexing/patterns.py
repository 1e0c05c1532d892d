"""Finding the few general equations that say what a web's many equations do.

A general equation is proposed from one organism's. It stands for another's only if the two agree
at random values of all their names. An equilibrium formula, which the engine may have rearranged
for a cycle or a cannibal, may instead hold at the equilibria of two random sets of values.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy
from sympy import Basic, Symbol

from symeco.engine.derivation import Derivation
from symeco.engine.steps import LinearBlock
from symeco.model.errors import SymecoError
from symeco.model.expressions import KINKS, size, substitute, symbols_of
from symeco.render.latex.blocks import Equation, Rate, Side, Terms
from symeco.render.latex.indexing.folding import Folder
from symeco.render.latex.indexing.subscripts import CONSUMERS, DIET, Subscripts, Tags
from symeco.render.latex.indexing.trials import Span, Trial, agree

# So many organisms each propose an equation, which is first tried on a sample of so many.
_CANDIDATES, _SAMPLE = 8, 40
_LONGEST = 3000


class _TooLong(Exception):
    """A formula with the engine's abbreviations put in."""


class Instance(NamedTuple):
    """The equations of one organism, market or link, which are generalised together."""

    tags: Tags
    equations: Sequence[Equation]


class Pattern(NamedTuple):
    letters: Tags
    equations: list[Equation]
    covered: list[Instance]


class Patterns:
    """`sorts` tells apart, by tag, organisms whose terms in a sum may differ."""

    def __init__(self, derivation: Derivation, subscripts: Subscripts) -> None:
        self.derivation, self.subscripts = derivation, subscripts
        self.spans: dict[Symbol, Span] = {}
        self.abbreviations: dict[Symbol, Basic] = {}
        self.sorts: Mapping[str, object] = {}
        self._spelt: dict[Basic, Basic] = {}
        self._smooth = [self._trial(seed) for seed in range(2)]
        self._kinked = [self._trial(seed) for seed in range(2, 10)]
        self._kinked += [self._trial(branch, branch=branch) for branch in range(3)]
        self.folder = Folder(subscripts, self.spans, self._smooth[0], self._alike)

    def _trial(
        self, seed: int, given: Mapping[str, float] | None = None, branch: int | None = None
    ) -> Trial:
        return Trial(self.subscripts, self.spans, self.abbreviations, seed, given, branch)

    def _alike(self, tags: list[str]) -> frozenset[str]:
        sorts = {self.sorts.get(tag) for tag in tags}
        return frozenset(tag for tag, sort in self.sorts.items() if sort in sorts)

    def found(self, instances: Sequence[Instance], letters: Tags) -> Iterator[Pattern]:
        """Patterns that cover all the instances between them, the widest first."""
        waiting = list(instances)
        while waiting:
            first, best = self._best(waiting, letters)
            covered = [i for i in waiting if best and self.covers(best, letters, i)]
            if len(letters) == 2:  # A link's equation is stated for whole diets only.
                counts = Counter(instance.tags[0] for instance in covered)
                diets = self.subscripts.neighbours[DIET]
                covered = [i for i in covered if counts[i.tags[0]] == len(diets[i.tags[0]])]
            if best and covered:
                yield Pattern(letters, best, covered)
            else:
                covered = [first]
                yield Pattern((), list(covered[0].equations), covered)
            done = {instance.tags for instance in covered}
            waiting = [instance for instance in waiting if instance.tags not in done]

    def _best(
        self, waiting: list[Instance], letters: Tags
    ) -> tuple[Instance, list[Equation] | None]:
        """The most promising instance, and the proposal that covers most of a sample."""
        promise = {instance.tags: self._promise(instance) for instance in waiting}
        ranked = sorted(waiting, key=lambda instance: promise[instance.tags], reverse=True)
        varied = {promise[instance.tags]: instance for instance in reversed(ranked)}
        sample = waiting[:: len(waiting) // _SAMPLE + 1]
        best, most, seen = None, 0, []
        for instance in [*ranked[:3], *reversed(varied.values())][:_CANDIDATES]:
            proposal = self.proposal(instance, letters)
            if proposal and (shape := [e.expressions for e in proposal]) not in seen:
                seen.append(shape)
                count = sum(self.covers(proposal, letters, other) for other in (instance, *sample))
                best, most = (proposal, count) if count > most else (best, most)
            if most > len(sample):
                break
        return ranked[0], best

    def _promise(self, instance: Instance) -> tuple:
        """An organism shows the pattern best if it has a few foods and consumers of every sort."""
        tag = instance.tags[0]
        diet, consumers = (self.subscripts.neighbours[r][tag] for r in (DIET, CONSUMERS))
        names = {s for e in instance.equations for part in e.expressions for s in symbols_of(part)}
        sorts = {self.sorts.get(consumer) for consumer in consumers}
        direct = all(self._is_plain(name) for name in names)
        return tag not in diet, direct, len(sorts), min(len(diet), 3), min(len(consumers), 3)

    def _is_plain(self, name: Symbol) -> bool:
        """Whether it is the model's own name, or the engine's for a sum of those."""
        if name in self.abbreviations:
            formula = self.abbreviations[name]
            return formula.is_Add and not any(s in self.abbreviations for s in symbols_of(formula))
        return name not in self._solved_together

    @cached_property
    def _solved_together(self) -> frozenset[Symbol]:
        blocks = (step for step in self.derivation.steps if isinstance(step, LinearBlock))
        names = (name for block in blocks for name in block.names)
        return frozenset(n for n in names if n.name not in self.derivation.model.symbols)

    def proposal(self, instance: Instance, letters: Tags) -> list[Equation] | None:
        """With the tags themselves for `letters`, only the sums are folded."""
        scope = dict(zip(instance.tags, letters, strict=True))
        if len(scope) < len(letters):
            return None
        try:
            return [
                mapped(equation, lambda part: self.folder.general(self._spelt_out(part), scope))
                for equation in instance.equations
            ]
        except _TooLong:
            return None

    def _spelt_out(self, part: Basic) -> Basic:
        """With the engine's abbreviations put in."""
        for name in symbols_of(part):
            if name in self.abbreviations and name not in self._spelt:
                value = self._spelt_out(self.abbreviations[name])
                if size(value) > _LONGEST:
                    raise _TooLong
                self._spelt[name] = value
        return substitute(part, self._spelt)

    def covers(self, general: Sequence[Equation], letters: Tags, instance: Instance) -> bool:
        bound = dict(zip(letters, instance.tags, strict=True))
        return len(general) == len(instance.equations) and all(
            (pattern.sign, pattern.role) == (actual.sign, actual.role)
            and (self._same(pattern, actual, bound) or self._holds(pattern, actual, bound))
            for pattern, actual in zip(general, instance.equations, strict=True)
        )

    def _same(self, pattern: Equation, actual: Equation, bound: Mapping[str, str]) -> bool:
        """Whether the sides are the same, or differ by terms that were moved across."""
        general = [_value(pattern.left), _value(pattern.right)]
        written = [_value(actual.left), _value(actual.right)]
        kinked = any(map(_has_kinks, general + written))
        for trial in self._smooth + self._kinked if kinked else self._smooth:
            left, right = (trial.value(side, bound) for side in general)
            own_left, own_right = map(trial.value, written)
            alike = agree(left, own_left) and agree(right, own_right)
            if not (
                alike or (actual.role == "condition" and agree(left - right, own_left - own_right))
            ):
                return False
        return True

    def _holds(self, pattern: Equation, actual: Equation, bound: Mapping[str, str]) -> bool:
        if actual.role != "equilibrium" or _has_kinks(pattern.right) or _has_kinks(actual.right):
            return False
        return bool(self._equilibria) and all(
            agree(trial.value(pattern.right, bound), trial.value(actual.left))
            for trial in self._equilibria
        )

    @cached_property
    def _equilibria(self) -> list[Trial]:
        """Near the model's values but off them, since equal defaults would hide a difference."""
        from symeco.numerics.solver import Solver

        model, solver, chance = self.derivation.model, Solver(self.derivation), random.Random(0)
        trials = []
        try:
            for seed in range(2):
                values = {
                    name: chance.uniform(0.1, 0.9) for name in (*model.parameters, *model.states)
                }
                values |= {n: v * chance.uniform(0.8, 1) for n, v in model.values().items() if v}
                found = solver.equilibrium(values).values
                trials.append(self._trial(seed, {**values, **found}))
        except SymecoError:
            return []
        return trials


@lru_cache(maxsize=1 << 16)
def _has_kinks(node: Basic) -> bool:
    """Unlike `is_kinked`, this remembers the sums that a web's equations share."""
    return isinstance(node, KINKS) or any(map(_has_kinks, node.args))


def _value(side: Side) -> Basic:
    if isinstance(side, Terms):
        return sympy.Add(*side.parts, evaluate=False)
    return Symbol(side.state) if isinstance(side, Rate) else side


def mapped(equation: Equation, change: Callable[[Basic], Basic]) -> Equation:
    def side(old: Side) -> Side:
        if isinstance(old, Rate):
            return Rate(change(Symbol(old.state)).name)
        return Terms(tuple(map(change, old.parts))) if isinstance(old, Terms) else change(old)

    return replace(equation, left=side(equation.left), right=side(equation.right))
