"""Deciding a goal. Refute first, because it is cheap; then prove; then search hard."""

from __future__ import annotations

import itertools
from collections import ChainMap
from collections.abc import Iterable, Iterator, MutableMapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy

from symeco.claims.deciding.outcome import Outcome, worst
from symeco.claims.deciding.points import drawn
from symeco.claims.deciding.scenes import MOST_BRANCHES, TOO_MANY, Scene
from symeco.claims.deciding.search import FEW, MANY, Trial
from symeco.claims.deciding.slopes import Resolution
from symeco.claims.deciding.systems import Levels, Obstacle
from symeco.claims.deciding.weighing import BRIEF, NOWHERE, at_edges, proof, weighed
from symeco.claims.statements import Comparison, Condition, Goal, Level
from symeco.engine.derivation import Derivation
from symeco.engine.limits import TIME_LIMIT, TimeLimitError, within
from symeco.engine.statics.operators import has_operators
from symeco.model.errors import SymecoError
from symeco.model.expressions import parts, symbols_of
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
        self._outcomes: MutableMapping[tuple[Goal, bool], Outcome] = {}
        # Those that a longer proof might better.
        self._unproved: dict[tuple[Goal, bool], Outcome] = {}
        self.proof_seconds = seconds

    def decide(self, goal: Goal, quickly: bool = False) -> Outcome:
        """`quickly` only says whether it survives a few points, in at least one regime."""
        if (goal, quickly) not in self._outcomes:
            try:
                with PRECISE.workdps(_digits(goal)):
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

    @contextmanager
    def briefly(self) -> Iterator[None]:
        """For when it matters only whether goals hold, and not whether they are proved."""
        seconds, known = self.proof_seconds, self._outcomes
        fresh: dict[tuple[Goal, bool], Outcome] = {}
        self.proof_seconds = min(seconds, BRIEF * self.seconds)
        self._outcomes = ChainMap(fresh, known, self._unproved)
        try:
            yield
        finally:
            self.proof_seconds, self._outcomes = seconds, known
            for (goal, quickly), outcome in fresh.items():
                final = quickly or outcome.verdict not in ("confirmed", "undecided")
                (known if final else self._unproved)[goal, quickly] = outcome

    def decide_all(self, goals: Iterable[Goal]) -> Outcome:
        """The worst verdict. If that is conditional, the regimes are those in which all hold."""
        outcomes = []
        for goal in goals:
            outcomes.append(self.decide(goal))
            if outcomes[-1].verdict == "refuted":
                break
        found = worst(outcomes)
        partly = [outcome for outcome in outcomes if outcome.verdict == "conditional"]
        if found.verdict != "conditional" or len({outcome.where for outcome in partly}) == 1:
            return found
        assert found.goal
        common: dict[str, Condition] = {}
        for names in itertools.islice(itertools.product(*(o.where for o in partly)), MOST_BRANCHES):
            pairs = zip(partly, names, strict=True)
            where = tuple(dict.fromkeys(t for o, name in pairs for t in o.regimes.get(name, ())))
            with self.briefly():
                if not where or self.decide(found.goal.given(where)).verdict != "undecided":
                    common[_both(names)] = where
        if not common:
            where_each = (f"{name}, for one part" for o in partly for name in o.where)
            reason = "its parts hold in different regimes, and never all at once."
            return replace(found, where=tuple(where_each), regimes={}, reason=reason)
        return replace(found, where=tuple(common), regimes={n: c for n, c in common.items() if c})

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
        try:
            outcome, first = self._over_variants(goal, Level.EQUILIBRIUM, quickly)
        except Obstacle:
            # Roy's identity divides by a slope that is zero once prices adjust.
            if any(s.variable in self.levels(self.derivation).prices for s in goal.slopes):
                if (other := self._over_variants(goal, Level.OPTIMUM, quickly)[0]).holds:
                    return other.noting(f"This is true only {_READINGS[Level.OPTIMUM]}.")
            raise
        if outcome.holds or outcome.verdict == "undecided" or not first.open:
            return outcome
        prices = first.levels.prices
        for reading, words in _READINGS.items():
            if reading == Level.STEADY and not first.goal.steady:
                continue
            if reading < Level.STEADY and any(s.of in prices for s in goal.slopes):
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
        for sign, word in (("==", "zero"), (">=", "never negative"), ("<=", "never positive")):
            outcome, _ = self._over_variants(goal.with_sign(sign), Level.EQUILIBRIUM, quickly)
            if outcome.verdict == "proved":
                opposite = goal.with_sign("<" if sign == ">=" else ">")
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
        sides = (equation.sides for equation in goal.equations)
        pins = {a.name: float(b) for a, b in sides if a.is_Symbol and b.is_Number}
        absent = self.derivation.absent.union(n for n in self.model.populations if pins.get(n) == 0)
        parameters = self.model.parameters
        pins = {n: v for n, v in pins.items() if n in parameters and v in parameters[n].range}
        key = (absent, *sorted(pins.items()))
        if key not in self._variants:
            found, complete = self._covering(pins, absent)
            self._variants[key] = [self.levels(known) for known in dict.fromkeys(found)], complete
        return self._variants[key]

    def _covering(
        self, pins: dict[str, float], absent: frozenset[str]
    ) -> tuple[list[Derivation], bool]:
        """Derive anew at each of some random points where no derivation so far applies."""
        found = [] if pins or absent else [self.derivation]
        if found and not self.derivation.provisos:
            return found, True
        parameters = self.model.parameters
        assumed = [a for a in self.model.assume if all(s.name in parameters for s in symbols_of(a))]
        for seed in range(60):
            values = {n: drawn(n, p.range, p.value, seed) for n, p in parameters.items()} | pins
            point = _point(values)
            if not all(map(point, assumed)) or any(all(map(point, d.provisos)) for d in found):
                continue
            if len(found) >= MOST_VARIANTS:
                return found, False
            with suppress(SymecoError):  # There is no equilibrium to speak of there.
                found.append(self.derivation.at(values, absent))
        if not found:
            raise Obstacle("the model has no equilibrium under its side conditions.")
        return found, True

    def _over_variants(
        self, goal: Goal, reading: Level, quickly: bool
    ) -> tuple[Outcome, Resolution]:
        variants, complete = self.variants(goal)
        foreign = goal.symbols.difference(self.model.symbols.values())
        if any(not name.name.endswith(("#", "*")) for name in foreign):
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
                    raise Obstacle(TOO_MANY)
            tests = tuple((c,) for c in chosen if c.sign != "==")
            yield from ((scene, replace(goal, premises=rest + tests)) for scene in scenes)

    def _at_levels(self, resolution: Resolution, quickly: bool) -> Outcome:
        """The claim is about the top level. A lower one counts only once it holds at all."""
        goal, levels, smooth = resolution.goal, resolution.levels, resolution.differentiated
        top = Level.STEADY if goal.steady else Level.EQUILIBRIUM
        top = top if goal.level is None else max(goal.level, resolution.floor)
        settled = levels.systems[Level.EQUILIBRIUM]
        if top == Level.STEADY:
            if levels.model.time in settled.rests_on(sympy.Tuple(*levels.at_rest.residuals)):
                raise Obstacle("the rates depend on time, so the model has no steady state.")
        unknown = set(settled.free_in(sympy.Tuple(*goal.sides))) - levels.exogenous
        if unknown and top >= Level.EQUILIBRIUM:
            if self._below(levels, goal, Level.OPTIMUM, smooth):
                return Outcome("proved", Level.OPTIMUM)
            raise Obstacle(f"the derivation gives no value for {min(map(str, unknown))}.")
        trials = [Trial(scene, own) for scene, own in self._scenes(levels, goal, top)]
        for trial in trials:
            if quickly:
                trial.draw(FEW - 1 if trial.kinks else 4, until_failure=False)
            else:
                trial.draw(FEW)
        if quickly:
            return self._glance(trials)
        least = top
        if not any(trial.failed for trial in trials) and any(trial.held for trial in trials):
            for level in map(Level, range(resolution.floor, top)):
                found = self._below(levels, goal, level, smooth)
                if found is not None:
                    least = min(least, level)
                if found:
                    return at_edges(Outcome("proved", least), trials)
        seconds = self.proof_seconds
        named = [(" and ".join(t.scene.branch), weighed(t, smooth, least, seconds)) for t in trials]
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
        trials = []
        try:
            trials = [Trial(scene, own) for scene, own in self._scenes(levels, goal, level)]
            if any(_fails_soon(trial, smooth) for trial in trials):
                return None
        except Obstacle:  # There are no points where an optimum has no closed form.
            return (
                trials and all(proof(trial, smooth, self.proof_seconds) for trial in trials)
            ) or None
        if not any(trial.held for trial in trials):
            return None
        if all(proof(trial, smooth, self.proof_seconds) for trial in trials):
            return True
        for trial in trials if not goal.is_equation else ():
            trial.draw(MANY // 2)
            trial.press()
        return None if any(trial.failed for trial in trials) else False


def _both(regimes: Iterable[str]) -> str:
    parts = ([f"({name})"] if " or " in name else name.split(" and ") for name in regimes)
    return " and ".join(dict.fromkeys(itertools.chain(*parts)))


def _fails_soon(trial: Trial, smooth: bool) -> bool:
    trial.draw(FEW if trial.goal.is_equation else 3 * FEW)
    if not trial.failed:
        trial.cover_regimes()
    if smooth:  # A derivative need not exist where a choice is zero.
        trial.failed = [s for s in trial.failed if all(map(s.values, trial.relevant))]
    return bool(trial.failed)


def _point(values: dict[str, float]) -> Point:
    return Point(lambda name: exact(values.get(name.name, 1.0)))


def _digits(goal: Goal) -> int:
    """Forty, or more if it has a number of twelve digits or more."""
    numbers = (part for side in goal.sides for part in parts(side) if part.is_Rational)
    longest = max((max(abs(n.p), n.q).bit_length() for n in numbers), default=0) // 3
    return 40 if longest < 12 else 40 + 10 * (longest // 5)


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
        conditions = {name: c for _, outcome in filled for name, c in outcome.regimes.items()}
        return replace(
            found, verdict="conditional", where=tuple(dict.fromkeys(where)), regimes=conditions
        )
    return found
