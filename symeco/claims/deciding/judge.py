"""Deciding a goal. Refute first, because it is cheap; then prove; then search hard."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy

from symeco.claims.deciding.outcome import Outcome, worst
from symeco.claims.deciding.points import Sample, drawn
from symeco.claims.deciding.proofs import is_proved, is_stated
from symeco.claims.deciding.regimes import regimes_of
from symeco.claims.deciding.scenes import MOST_BRANCHES, Scene
from symeco.claims.deciding.search import FEW, MANY, Trial
from symeco.claims.deciding.slopes import Resolution
from symeco.claims.deciding.systems import Levels, Obstacle
from symeco.claims.statements import Comparison, Goal, Level
from symeco.engine.derivation import Derivation
from symeco.engine.limits import TimeLimitError, within
from symeco.model.errors import SymecoError
from symeco.model.expressions import parts
from symeco.model.parameters import exact
from symeco.model.printing import formula
from symeco.model.values import PRECISE, Point

TIME_LIMIT = 10.0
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
                outcome = Outcome("undecided", reason=f"under its side conditions, {error}")
            self._outcomes[goal, quickly] = replace(outcome, goal=goal)
        return self._outcomes[goal, quickly]

    def levels(self, derivation: Derivation) -> Levels:
        if derivation not in self._levels:
            self._levels[derivation] = Levels(derivation)
        return self._levels[derivation]

    def _read(self, goal: Goal, quickly: bool) -> Outcome:
        """In equilibrium first. If that fails, a derivative may have been meant in another way."""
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
                    return self._edges(Outcome("proved", least), trials, smooth)
        else:
            least = top
        named = [(" and ".join(t.scene.branch), self._outcome(t, smooth, least)) for t in trials]
        return self._edges(_combined(named, regimes=goal.steady), trials, smooth)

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
        if all(self._proof(trial, smooth) for trial in trials):
            return True
        for trial in trials if not goal.is_equation else ():
            trial.draw(MANY // 2)
            trial.press()
        return None if any(trial.failed for trial in trials) else False

    def _proof(self, trial: Trial, smooth: bool) -> bool:
        try:
            return within(self.seconds, lambda: is_proved(trial.scene, trial.goal, smooth))
        except TimeLimitError:
            return False

    def _survives(self, trial: Trial, smooth: bool) -> str | None:
        """The verdict if no counterexample is found."""
        trial.draw(FEW)
        if not trial.failed and trial.held:
            trial.cover_regimes()
        if trial.failed:
            return None
        if self._proof(trial, smooth):
            return "proved"
        trial.draw(MANY)
        if not trial.failed:
            trial.cover_regimes()
            trial.press()
        if not smooth and not trial.goal.is_equation:
            for sample in trial.ties():
                trial.failed += [sample] if trial.fails_at(sample) else []
            for k, test in enumerate(trial.goal.premises):
                if len(test) == 1 and test[0].sign in ("<=", ">=") and not trial.failed:
                    rest = trial.goal.premises[:k] + trial.goal.premises[k + 1 :]
                    for scene in trial.scene.where(test[0]._replace(sign="==")):
                        border = Trial(scene, replace(trial.goal, premises=rest))
                        border.draw(3)
                        trial.failed += border.failed
        return None if trial.failed else "confirmed"

    def _outcome(self, trial: Trial, smooth: bool, level: Level) -> Outcome | None:
        """None if the scene is shown to be of no account."""
        verdict = self._survives(trial, smooth)
        if verdict is None:

            def holds(narrower: Goal) -> bool:
                inner = Trial(trial.scene, narrower)
                return self._survives(inner, smooth) is not None and bool(inner.held)

            on_border = trial.failed[0].scene is not trial.scene
            where = [] if on_border else regimes_of(trial, holds)
            if trial.goal.steady and trial.goal.is_equation and trial.held and not where:
                where = ["some of the steady states"] if not smooth else []
            failure = trial.failed[0]
            witness = Trial(failure.scene, trial.goal) if on_border else trial
            verdict = "conditional" if where else "refuted"
            return Outcome(
                verdict,
                where=tuple(where),
                worked=trial.goal,
                witness=witness.rounded(failure),
                failure=failure,
            )
        if not trial.held:
            return self._without_points(trial, smooth, verdict)
        if verdict == "confirmed" and len(trial.held) < FEW:
            reason = f"it held at all {len(trial.held)} admissible points found, which is too few."
            return Outcome("undecided", reason=reason)
        outcome = Outcome(verdict, level)
        if any(_one_side_real(sample, trial.goal) for sample in trial.undefined):
            return outcome.noting("At some admissible points one side is not a real number.")
        return outcome

    def _without_points(self, trial: Trial, smooth: bool, verdict: str) -> Outcome | None:
        lopsided = [sample for sample in trial.undefined if _one_side_real(sample, trial.goal)]
        if len(lopsided) >= FEW and not smooth and not trial.scene.solved:
            reason = "one side is not a real number at any admissible point tried."
            return Outcome(
                "refuted",
                reason=reason,
                worked=trial.goal,
                witness=lopsided[0],
                failure=lopsided[0],
            )
        if trial.undefined:
            return Outcome("undecided", reason="it has no real value at any point tried.")
        return None if verdict == "proved" else Outcome("confirmed", reason="empty")

    def _edges(self, outcome: Outcome, trials: list[Trial], smooth: bool) -> Outcome:
        """A strict inequality may turn into an equation where a range includes its end."""
        for trial in (t for t in trials if outcome.holds and t.held and not t.costly):
            if any("=" in c.sign and c.sign != "!=" for c in trial.goal.conclusion):
                continue
            for name in (n for n in trial.relevant if n in trial.scene.levels.parameters):
                allowed = trial.scene.range_of(name)
                ends = (
                    (allowed.low, allowed.low_closed, ">"),
                    (allowed.high, allowed.high_closed, "<"),
                )
                for end, sign in ((end, sign) for end, closed, sign in ends if closed):
                    sample = trial.held[0].changed({name: float(end)})
                    tests = (
                        *trial.goal.premises,
                        *(t for t in trial.scene.admissible if t[0].left != name),
                    )
                    if (
                        all(map(sample.allows, tests))
                        and sample.meets(trial.goal.conclusion) is False
                    ):
                        where = (f"{name} {sign} {formula(end)}",)
                        return Outcome(
                            "conditional", where=where, worked=trial.goal, witness=sample
                        )
        return outcome


def _one_side_real(sample: Sample, goal: Goal) -> bool:
    left, right = (sample(side) for side in goal.conclusion[0][::2])
    return (left == left) != (right == right)


def _combined(named: list[tuple[str, Outcome | None]], regimes: bool) -> Outcome:
    """Over scenes or derivations. With `regimes`, holding in only some of them is conditional."""
    known = [(name, outcome) for name, outcome in named if outcome]
    filled = [
        (name, outcome) for name, outcome in known if outcome.reason not in ("empty", _NOWHERE)
    ]
    if not filled:
        return Outcome("undecided", reason=_NOWHERE)
    found = worst(outcome for _, outcome in filled)
    if found.verdict == "proved" and len(filled) < len(known):
        return replace(found, verdict="confirmed")
    where = [name for name, outcome in filled if outcome.holds and name] if regimes else []
    where += [w for _, outcome in filled if regimes for w in outcome.where]
    if where and found.verdict in ("refuted", "conditional"):
        return replace(found, verdict="conditional", where=tuple(dict.fromkeys(where)))
    return found


_NOWHERE = "no admissible point was found at which its side conditions hold."
