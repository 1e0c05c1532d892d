"""Deciding a goal. Refute first, because it is cheap; then prove; then search hard."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy

from symeco.claims.deciding.outcome import Outcome, worst
from symeco.claims.deciding.points import drawn
from symeco.claims.deciding.proofs import is_stated
from symeco.claims.deciding.scenes import MOST_BRANCHES, Scene
from symeco.claims.deciding.search import FEW, MANY, Trial
from symeco.claims.deciding.slopes import Resolution
from symeco.claims.deciding.systems import Levels, Obstacle
from symeco.claims.deciding.weighing import NOWHERE, at_edges, proof, weighed
from symeco.claims.statements import Comparison, Goal, Level
from symeco.engine.derivation import Derivation
from symeco.engine.limits import TIME_LIMIT, TimeLimitError, within
from symeco.engine.statics.operators import has_operators
from symeco.model.errors import SymecoError
from symeco.model.expressions import parts
from symeco.model.parameters import exact
from symeco.model.printing import formula
from symeco.model.values import PRECISE, Point

if TYPE_CHECKING:
    from symeco.claims.deciding.general import General

MOST_VARIANTS = 6
_READINGS = {
    Level.OPTIMUM: "at given prices",
    Level.IDENTITY: "with choices and prices held fixed",
    Level.STEADY: "from one steady state to the next",
}


class Judge:
    """`seconds` limits each proof. A whole goal may take six times as long."""

    def __init__(self, derivation: Derivation, seconds: float = TIME_LIMIT) -> None:
        self.derivation, self.model, self.seconds = derivation, derivation.model, seconds
        self._levels: dict[Derivation, Levels] = {}
        self._roots: dict[tuple[Levels, Level], Scene] = {}
        self._variants: dict[tuple, tuple[list[Levels], bool]] = {}
        self._outcomes: dict[tuple[Goal, bool], Outcome] = {}

    def decide(self, goal: Goal, quickly: bool = False) -> Outcome:
        """`quickly` only says whether it survives a few points, in at least one regime."""
        if (goal, quickly) not in self._outcomes:
            numbers = (p for side in goal.sides for p in parts(side) if p.is_Rational)
            longest = max((max(abs(n.p), n.q).bit_length() for n in numbers), default=0) // 3
            try:
                with PRECISE.workdps(40 if longest < 12 else 40 + 10 * (longest // 5)):
                    outcome = within(6 * self.seconds, lambda: self._read(goal, quickly))
            except Obstacle as obstacle:
                outcome = Outcome("undecided", reason=str(obstacle))
            except TimeLimitError as error:
                outcome = Outcome("undecided", reason=f"{error}.")
            except (RecursionError, MemoryError):
                outcome = Outcome("undecided", reason="its formulas are nested too deeply.")
            except SymecoError as error:
                outcome = Outcome("undecided", reason=str(error))
            self._outcomes[goal, quickly] = replace(outcome, goal=goal)
        return self._outcomes[goal, quickly]

    @cached_property
    def _general(self) -> General:
        from symeco.claims.deciding.general import General  # Few models need all of statics.

        return General(self.levels(self.derivation), self.seconds)

    def levels(self, derivation: Derivation) -> Levels:
        if derivation not in self._levels:
            self._levels[derivation] = Levels(derivation)
        return self._levels[derivation]

    def _read(self, goal: Goal, quickly: bool) -> Outcome:
        """In equilibrium first. If that fails, a derivative may have been meant in another way."""
        if any(map(has_operators, goal.sides)):
            return self._general.decide(goal)
        try:
            self.model.require_numbers()
        except SymecoError:
            return self._general.decide(goal)
        if goal.either:
            return self._either(goal, quickly)
        outcome, first = self._over_variants(goal, Level.EQUILIBRIUM, quickly)
        if outcome.holds or outcome.verdict == "undecided" or not first.open:
            return outcome
        prices = first.levels.prices
        for reading, words in _READINGS.items():
            if reading == Level.STEADY and not first.goal.steady:
                continue
            if reading < Level.STEADY and any(s.args[0] in prices for s in goal.slopes):
                continue
            other, resolution = self._over_variants(goal, reading, quickly)
            idle = resolution.vacuous
            if not other.holds or (idle and reading == Level.IDENTITY):
                continue
            if idle:
                reason = f"it holds only {words}, where nothing responds, and not in equilibrium."
                return replace(outcome, verdict="conditional", where=(words,), reason=reason)
            contrast = "at fixed populations" if reading == Level.STEADY else "in equilibrium"
            return other.noting(f"This is true only {words}, not {contrast}.")
        return outcome

    def _either(self, goal: Goal, quickly: bool) -> Outcome:
        """Both signs occur if each of them, claimed alone, has a counterexample."""
        (claimed,) = goal.conclusion
        plain = replace(goal, either=False)
        for sign, word in (("==", "zero"), (">=", "never negative"), ("<=", "never positive")):
            one = replace(plain, conclusion=(claimed._replace(sign=sign),))
            outcome, _ = self._over_variants(one, Level.EQUILIBRIUM, quickly)
            if outcome.verdict == "proved":
                opposite = replace(
                    plain, conclusion=(claimed._replace(sign="<" if sign == ">=" else ">"),)
                )
                shown, _ = self._over_variants(opposite, Level.EQUILIBRIUM, quickly)
                reason = f"the sign is said to be open, but it is proved to be {word}."
                return replace(shown, verdict="refuted", reason=reason, where=())
            if outcome.holds:
                reason = f"the sign is said to be open, but it was {word} at any point tried."
                return Outcome("undecided", reason=reason)
            if outcome.verdict == "undecided":
                return outcome
        level = Level.STEADY if goal.steady else Level.EQUILIBRIUM
        return Outcome("confirmed", level, notes=("Both signs occur.",))

    def variants(self, goal: Goal) -> tuple[list[Levels], bool]:
        """The derivations that between them cover the parameters, and whether they all do."""
        equations = [t[0] for t in goal.premises if len(t) == 1 and t[0].sign == "=="]
        pins = {
            c.left.name: float(c.right) for c in equations if c.left.is_Symbol and c.right.is_Number
        }
        absent = self.derivation.absent.union(n for n in self.model.populations if pins.get(n) == 0)
        parameters = self.model.parameters
        pins = {n: v for n, v in pins.items() if n in parameters and v in parameters[n].range}
        key = (absent, *sorted(pins.items()))
        if key not in self._variants:
            found, complete = [] if pins or absent else [self.derivation], True
            for seed in range(60 if self.derivation.provisos or not found else 0):
                values = {n: drawn(n, p.range, p.value, seed) for n, p in parameters.items()} | pins
                point = Point(lambda name, values=values: exact(values.get(name.name, 1.0)))  # type: ignore[misc]
                if any(all(map(point, known.provisos)) for known in found):
                    continue
                conditions = [
                    a for a in self.model.assume if all(s.name in values for s in a.free_symbols)
                ]
                if not all(map(point, conditions)):
                    continue
                if len(found) >= MOST_VARIANTS:
                    complete = False
                    break
                with suppress(SymecoError):  # There is no equilibrium to speak of there.
                    found.append(self.derivation.at(values, absent))
            if not found:
                raise Obstacle("the model has no equilibrium under its side conditions.")
            self._variants[key] = [self.levels(known) for known in dict.fromkeys(found)], complete
        return self._variants[key]

    def _over_variants(
        self, goal: Goal, reading: Level, quickly: bool
    ) -> tuple[Outcome, Resolution]:
        variants, complete = self.variants(goal)
        if {s for s in goal.symbols if not s.name.endswith(("#", "*"))} - set(
            self.model.symbols.values()
        ):
            variants, complete = variants[:1], True  # The engine's names belong to one derivation.
        resolutions = [Resolution(levels, goal, reading) for levels in variants]
        named = []
        for resolution in resolutions:
            provisos = resolution.levels.derivation.provisos
            outcome = self._at_levels(resolution, quickly)
            named.append((" and ".join(map(formula, provisos)), outcome))
        outcome = _combined(named, regimes=True)
        if outcome.verdict == "proved" and not complete:
            outcome = replace(outcome, verdict="confirmed")
        return outcome, resolutions[0]

    def _scenes(self, levels: Levels, goal: Goal, level: Level) -> Iterator[tuple[Scene, Goal]]:
        """Each scene that the goal's equations give, with the goal under its other premises."""
        system = levels.systems[min(level, Level.EQUILIBRIUM)]
        if (levels, system.level) not in self._roots:
            self._roots[levels, system.level] = Scene(system)
        root = self._roots[levels, system.level]
        split = [t for t in goal.premises if any(c.sign == "==" for c in t)]
        rest = tuple(test for test in goal.premises if test not in split)
        resting = levels.at_rest.residuals if level == Level.STEADY else ()
        for chosen in itertools.islice(itertools.product(*split), MOST_BRANCHES):
            scenes = [root]
            equations = sorted(
                (c for c in chosen if c.sign == "=="),
                key=lambda c: not c.left.is_Symbol or not c.right.is_Number,
            )
            for equation in [*equations, *(Comparison(r, "==", sympy.S.Zero) for r in resting)]:
                scenes = [child for scene in scenes for child in scene.where(equation)]
                if len(scenes) > MOST_BRANCHES:
                    raise Obstacle("its side conditions have too many solutions to go through.")
            tests = tuple((c,) for c in chosen if c.sign != "==")
            yield from ((scene, replace(goal, premises=rest + tests)) for scene in scenes)

    def _at_levels(self, resolution: Resolution, quickly: bool) -> Outcome:
        """The claim is about the top level. A lower one counts only once it holds at all."""
        goal, levels, smooth = resolution.goal, resolution.levels, resolution.differentiated
        top = Level.STEADY if goal.steady else Level.EQUILIBRIUM
        top = top if goal.level is None else max(goal.level, resolution.floor)
        if top == Level.STEADY and levels.model.time in levels.systems[Level.EQUILIBRIUM].rests_on(
            sympy.Tuple(*levels.at_rest.residuals)
        ):
            raise Obstacle("the rates depend on time, so the model has no steady state.")
        lower = [level for level in Level if resolution.floor <= level < top]
        if top >= Level.EQUILIBRIUM:
            unknown = set(levels.systems[Level.EQUILIBRIUM].free_in(sympy.Tuple(*goal.sides)))
            if unknown - levels.exogenous:
                if is_stated(Scene(levels.systems[Level.OPTIMUM]), goal):
                    return Outcome("proved", Level.OPTIMUM)
                name = min(map(str, unknown - levels.exogenous))
                raise Obstacle(f"the derivation gives no value for {name}.")
        trials = [Trial(scene, own) for scene, own in self._scenes(levels, goal, top)]
        for trial in trials:
            trial.draw((FEW - 1 if trial.kinks else 4) if quickly else FEW, not quickly)
        if quickly:
            return self._glance(trials)
        if not any(trial.failed for trial in trials) and any(trial.held for trial in trials):
            least = top
            for level in lower:
                found = self._below(levels, goal, level, smooth)
                least = min(least, level) if found is not None else least
                if found:
                    return at_edges(Outcome("proved", least), trials)
        else:
            least = top
        named = [
            (" and ".join(t.scene.branch), weighed(t, smooth, least, self.seconds)) for t in trials
        ]
        return at_edges(_combined(named, regimes=goal.steady), trials)

    def _glance(self, trials: list[Trial]) -> Outcome:
        for trial in trials:
            if {*map(trial.regime, trial.held)} - {*map(trial.regime, trial.failed)}:
                clean = not any(other.failed for other in trials)
                return Outcome("confirmed" if clean else "conditional")
        return Outcome("refuted" if any(trial.failed for trial in trials) else "undecided")

    def _below(self, levels: Levels, goal: Goal, level: Level, smooth: bool) -> bool | None:
        """True if proved at this level, False if only not refuted there, and None otherwise."""
        system = levels.systems[level]
        above = levels.equilibrium.keys() - levels.owners.keys() - levels.prices
        if level < Level.EQUILIBRIUM and above & set(system.free_in(sympy.Tuple(*goal.sides))):
            return None
        try:
            trials = [Trial(scene, own) for scene, own in self._scenes(levels, goal, level)]
            for trial in trials:
                trial.draw(FEW if goal.is_equation else 3 * FEW)
                if not trial.failed:
                    trial.cover_regimes()
                if smooth:  # A derivative need not exist where a choice is zero.
                    trial.failed = [s for s in trial.failed if all(map(s.values, trial.relevant))]
                if trial.failed:
                    return None
        except Obstacle:
            return (level == Level.OPTIMUM and is_stated(Scene(system), goal)) or None
        if not any(trial.held for trial in trials):
            return None
        if all(proof(trial, smooth, self.seconds) for trial in trials):
            return True
        for trial in trials if not goal.is_equation else ():
            trial.draw(MANY // 2)
            trial.press()
        return None if any(trial.failed for trial in trials) else False


def _combined(named: Sequence[tuple[str, Outcome | None]], regimes: bool) -> Outcome:
    """Over scenes or derivations. With `regimes`, holding in only some of them is conditional."""
    known = [(name, outcome) for name, outcome in named if outcome]
    filled = [(name, outcome) for name, outcome in known if outcome.reason != NOWHERE]
    if not filled:
        return Outcome("undecided", reason=NOWHERE)
    found = worst(outcome for _, outcome in filled)
    if found.verdict == "proved" and len(filled) < len(known):
        return replace(found, verdict="confirmed")
    where = [name for name, outcome in filled if outcome.holds and name] if regimes else []
    where += [w for _, outcome in filled if regimes for w in outcome.where]
    if where and found.verdict in ("refuted", "conditional"):
        return replace(found, verdict="conditional", where=tuple(dict.fromkeys(where)))
    return found
