"""From the text of a claim to its Findings: read it, decide it, and try to repair it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from sympy import Symbol

from symeco.claims.deciding.judge import Judge
from symeco.claims.deciding.outcome import Outcome
from symeco.claims.deciding.regimes import stated_regimes
from symeco.claims.deciding.systems import Obstacle, made_up_variables
from symeco.claims.edits import Edit, Editor
from symeco.claims.evidence import concluded, with_true_sign
from symeco.claims.planner import PlannerJudge
from symeco.claims.reading.arithmetic import CONVENTIONS
from symeco.claims.reading.chains import Style
from symeco.claims.reading.scope import Scope
from symeco.claims.reading.sentences import Reading, read_line
from symeco.claims.repairs import Repairer
from symeco.claims.report import Finding, as_shown
from symeco.claims.statements import Condition, Goal, Level, at_level
from symeco.claims.unknown_names import new_name, unreadable
from symeco.engine.derivation import Derivation
from symeco.engine.derive import derive
from symeco.engine.limits import TimeLimitError, within
from symeco.model.errors import SymecoError
from symeco.model.expressions import in_order
from symeco.model.notation import default_latex

MOST_ORGANISMS_NAMED = 40
_RESTRICTING = re.compile(
    r"^\W*(?:for|in|at|on|under|with|near|along|above|below|after|before|given)\b"
    r"|\b(?:if|when|unless|only|not|case|regime|approx\w*|large|small|suppos\w+|assum\w+)\b",
    re.I,
)
_STAR_AT_REST = "The star is taken to mean the value at a steady state."
_STAR_FOR_NOW = (
    "The star is taken to mean the value at given populations. If they adjust too, say "
    "'at a steady state'."
)
_STATES_HELD = "The derivative is taken at given populations. With a star, they would adjust."
_NEGATION = re.compile(r"\b(?:not|never|no|false|unless|except|fails?)\b", re.I)


@dataclass(frozen=True)
class Verdict:
    """An outcome, with the judge and the further conditions under which it was reached."""

    outcome: Outcome
    judge: Judge
    adapt: Callable[[Goal], Goal] = lambda goal: goal


@dataclass(frozen=True)
class Passage:
    """A claim's text and setting. `place` gives the file and line of an offset in the text.

    excuse      may find in the surrounding prose that a claim was meant more narrowly
    as_assumed  may judge its goals under what the surrounding prose assumes
    stars_rest  whether a star on a choice or a price means its steady value
    """

    text: str
    label: str
    place: Callable[[int], tuple[str | None, int | None]] = lambda _: (None, None)
    style: Style = field(default_factory=Style)
    given: Condition = ()
    steady: bool = False
    level: Level | None = None
    without: tuple[str, ...] = ()
    stars_rest: bool = False
    excuse: Callable[[Examination, Reading, Verdict], Verdict] | None = None
    as_assumed: Callable[[list[Goal]], Verdict | None] | None = None

    def adapted(self, goal: Goal) -> Goal:
        goal = goal.given(self.given, self.steady or (self.stars_rest and goal.starred))
        return goal if self.level is None else at_level(goal, self.level)


class Examiner:
    """One derivation's judge, with the names that claims about it may use."""

    def __init__(self, derivation: Derivation, seconds: float) -> None:
        self.derivation, self.seconds = derivation, seconds
        self.judge = PlannerJudge(derivation, seconds)
        model = derivation.model
        names = [name for step in derivation.steps for name in step.names]
        self.abbreviations = set(names)
        if len(model.organisms) <= MOST_ORGANISMS_NAMED:
            for behaviour in derivation.behaviour.values():
                self.abbreviations.update(behaviour.abbreviations)
                names += [*made_up_variables(behaviour), *behaviour.abbreviations]
        made_up = {n: default_latex(n.name) for n in names if n.name not in model.symbols}
        self.scope = Scope(model, made_up)
        self.scope.regimes |= {n.lower(): c for n, c in stated_regimes(derivation).items()}
        self.judge.furnish(self.scope)
        self.unknown: dict[str, None] = {}
        # Names whose definitions could not be read, each with that equation's label.
        self.undefined: dict[str, str] = {}
        # The engine's names that have occurred in a claim that holds, and so are the author's too.
        self.adopted: set[Symbol] = set()
        self._judges: dict[tuple[str, ...], Judge] = {(): self.judge}

    def without(self, species: tuple[str, ...]) -> Judge:
        """The judge of the web without these species."""
        if species not in self._judges:
            model = self.derivation.model.without(*species)
            self._judges[species] = PlannerJudge(
                derive(model, time_limit=self.seconds), self.seconds
            )
        return self._judges[species]


def style_of(text: str, scope: Scope) -> Style:
    """Formula syntax, unless the text is plainly LaTeX or reads better as LaTeX."""
    if "\\" in text or "^*" in text:
        return Style()

    def merit(plain: bool) -> tuple:
        readings = read_line(text, scope.copy(), Style(plain))
        readable = not any(reading.error for reading in readings)
        return readable, readable and any(r.goals for r in readings), plain != ("{" in text)

    if re.search(r"(?<![\^{])\*|\b[a-z_]{2,}\(", text):  # A product's star, or a call.
        return Style(plain=True)
    return Style(plain=max((True, False), key=merit))


class Examination:
    """One passage, read against a scope. Reading it adds its definitions to that scope."""

    def __init__(self, examiner: Examiner, passage: Passage, scope: Scope) -> None:
        self.examiner, self.passage, self.scope = examiner, passage, scope
        self.judge = examiner.without(passage.without)
        self.before, self.style = scope.copy(), passage.style
        self.readings = read_line(passage.text, scope, self.style)

    def findings(self) -> list[Finding]:
        self.redefine()
        found = [self.finding(index, reading) for index, reading in enumerate(self.readings)]
        return self.with_trailing_condition(found)

    def with_trailing_condition(self, found: list[Finding]) -> list[Finding]:
        """In 'y = f, n > K' the inequality is a condition if the equation needs it."""
        *others, last = self.readings
        equations = [r for r in others if r.defined or (r.goals and r.goals[0].is_equation)]
        simple = all(
            len(g.conclusion) == 1 and not g.is_equation and not g.slopes for g in last.goals
        )
        if not (equations and simple and found[-1].counterexample) or last.about:
            return found
        given = tuple(goal.conclusion for goal in last.goals)
        failing = [r for r, f in zip(others, found, strict=False) if r.goals and not f.holds]
        under = [self.decide((g.given(given) for g in r.goals), self.judge) for r in failing]
        named = any(side.is_Symbol for side in given[0][0].sides)
        bound = named and self.scope.is_exogenous(Goal((), given).symbols)
        if not (bound or (under and all(outcome.holds for outcome in under))):
            return found
        if not failing:
            reason = "it reads as a condition of the equation before it, not as a claim."
            blank = replace(found[-1], suggestion=None, edit=None)
            return [*found[:-1], concluded(blank, Outcome("undecided", reason=reason))]
        self.passage = replace(self.passage, given=self.passage.given + given)
        note = f"{found[-1].text} is taken as its condition."
        again = (self.finding(index, reading) for index, reading in enumerate(others))
        return [replace(finding, notes=(*finding.notes, note)) for finding in again]

    def redefine(self) -> None:
        """An author's S_1 = ... is a definition of the author's if the engine's S_1 differs."""
        examiner = self.examiner
        names = (examiner.abbreviations & self.scope.made_up) - examiner.adopted
        anew = {
            reading.goals[0].conclusion[0].left
            for reading in self.readings
            if reading.goals and reading.goals[0].is_equation
            if reading.goals[0].conclusion[0].left in names
            and not self.decide(reading.goals[:1], self.judge).holds
        }
        if anew:
            self.style = replace(self.style, anew=frozenset(anew))
            self.scope.restore(self.before)
            self.readings = read_line(self.passage.text, self.scope, self.style)

    def decide(self, goals: Iterable[Goal], judge: Judge) -> Outcome:
        return judge.decide_all(map(self.passage.adapted, goals))

    def reread(self, index: int, text: str, style: Style | None = None) -> Reading | None:
        readings = read_line(text, self.before.copy(), style or self.style)
        found = readings[index] if index < len(readings) else None
        return found if found and not found.error and not found.obstacle else None

    def finding(self, index: int, reading: Reading) -> Finding:
        passage = self.passage
        start, end = self.span(reading)
        file, line = passage.place(reading.error.position if reading.error else reading.start)
        found = Finding(
            label=f"{passage.label} {' '.join(reading.about.split())}".strip(),
            verdict="definition",
            text=as_shown(passage.text[start:end]),
            file=file,
            line=line,
            latex=not self.style.plain,
        )
        if reading.error:
            return unreadable(self, index, reading, found)
        if reading.obstacle:
            return replace(found, verdict="undecided", reason=reading.obstacle)
        if not reading.goals:
            return new_name(self, reading, found)
        verdict = self.verdict(index, reading)
        found = concluded(found, verdict.outcome, len(reading.goals) > 1)
        if verdict.outcome.holds:
            self.examiner.adopted.update(*(goal.symbols for goal in reading.goals))
        elif found.counterexample and not reading.about:
            return self.suggesting(found, reading, self.repair(index, reading, verdict))
        elif found.counterexample:
            return with_true_sign(found, verdict.outcome, verdict.judge)
        return found

    def span(self, reading: Reading) -> tuple[int, int]:
        """A claim that is alone in its passage is shown with its conditions."""
        main = [other for other in self.readings if not other.about]
        inside = not reading.error or reading.start <= reading.error.position <= reading.end
        if len(main) > 1 and inside and not reading.about:
            return reading.start, reading.end
        return 0, len(self.passage.text)

    def suggesting(self, found: Finding, reading: Reading, edit: Edit | None) -> Finding:
        if edit is None:
            return found
        start, end = self.span(reading)
        text = edit.made(self.passage.text)
        text = text[start : end + len(text) - len(self.passage.text)]
        return replace(found, suggestion=as_shown(text), edit=edit.words)

    def verdict(self, index: int, reading: Reading) -> Verdict:
        judge, passage = self.judge, self.passage
        remarks = [words for words in reading.remarks if not re.fullmatch(r"\(.*\)|.*:", words)]
        if passage.as_assumed and not passage.without and not remarks:
            # This spares the search for regimes that the author has ruled out.
            goals = list(map(passage.adapted, reading.goals))
            if not all(judge.decide(goal, quickly=True).holds for goal in goals):
                if found := passage.as_assumed(goals):
                    return found
        outcome = self.decide(reading.goals, judge)
        if outcome.holds:
            if any(map(_NEGATION.search, remarks)):
                outcome = Outcome(
                    "undecided", reason=f"the words '{remarks[0]}' were not understood."
                )
            if not any("true only" in note for note in outcome.notes):
                outcome = outcome.noting(*filter(None, map(self.what_adjusts, reading.goals)))
            cases = list(dict.fromkeys(goal.case for goal in reading.goals if goal.case))
            if reading.guessed and cases:
                listed = "; ".join(cases if len(cases) <= 6 else [*cases[:6], "..."])
                outcome = outcome.noting(f"Checked wherever the model has the names: {listed}.")
            return Verdict(
                outcome.noting(*(f"The words '{w}' were passed over." for w in remarks)), judge
            )
        if any(goal.starred for goal in reading.goals) and not self.rests(reading):
            if (second := self.decide((g.given((), True) for g in reading.goals), judge)).holds:
                return Verdict(second.noting(_STAR_AT_REST), judge)
        for doubt in sorted(reading.doubts) if outcome.verdict != "undecided" else ():
            style = replace(self.style, conventions=frozenset([doubt]))
            other = self.reread(index, self.passage.text, style)
            if other and other.goals and (second := self.decide(other.goals, judge)).holds:
                return Verdict(second.noting(CONVENTIONS[doubt]), judge)
        if outcome.verdict == "refuted":
            outcome = self.softened(index, reading, outcome, remarks)
        verdict = Verdict(outcome, judge)
        if self.passage.excuse and not outcome.holds:
            return self.passage.excuse(self, reading, verdict)
        return verdict

    def rests(self, reading: Reading) -> bool:
        return all(self.passage.adapted(goal).is_at_rest for goal in reading.goals)

    def what_adjusts(self, goal: Goal) -> str | None:
        """A note on whether the states move with a parameter, where a reader could doubt it."""
        scope, goal = self.scope, self.passage.adapted(goal)
        moved = {s.of for s in goal.slopes if s.variable in scope.parameters and s.level is None}
        if not moved or not scope.states or goal.has_steady_value:
            return None
        if goal.starred:
            return _STAR_AT_REST if goal.steady else _STAR_FOR_NOW
        return _STATES_HELD if goal.steady and moved & (scope.prices | scope.choices) else None

    def softened(
        self, index: int, reading: Reading, outcome: Outcome, remarks: list[str]
    ) -> Outcome:
        """No refutation rests on a guess at what the author meant."""
        assert outcome.goal
        examiner = self.examiner
        foreign = (outcome.goal.symbols & self.scope.made_up) - examiner.adopted
        if foreign and self.passage.excuse:
            name = default_latex(in_order(foreign)[0].name)
            reason = f"{name} is not the model's name. It fails if {name} is as in `symeco derive`."
            return Outcome("undecided", reason=reason)
        if words := next(filter(_RESTRICTING.search, remarks), None):
            reason = f"it fails as it stands, but the words '{words}' may be a condition."
            return Outcome("undecided", reason=reason)
        if outcome.goal.either and reading.about:
            return Outcome("undecided", reason=outcome.reason)
        if reading.about and any(s.level == Level.OPTIMUM for s in outcome.goal.slopes):
            if self.judge.decide(outcome.goal.with_sign("==")).holds:
                reason = "at given prices, the model does not write it as a function of this."
                return Outcome("undecided", reason=reason)
        if reading.guessed and outcome.goal.case:
            cases = list(dict.fromkeys(goal.case for goal in reading.goals))[:12]
            true = [
                case
                for case in cases
                if self.decide([g for g in reading.goals if g.case == case], self.judge).holds
            ]
            most = true and len(true) * 2 >= len(cases)
            if most and not self.repair(index, reading, Verdict(outcome, self.judge), False):
                return replace(outcome, verdict="conditional", where=tuple(true))
        return outcome

    def repair(
        self, index: int, reading: Reading, verdict: Verdict, derived: bool = True
    ) -> Edit | None:
        """With `derived`, more than one small edit may be offered, if none will do."""
        outcome = verdict.outcome
        if outcome.failure is None or (outcome.goal and outcome.goal.either):
            return None

        def read(text: str) -> list[Goal] | None:
            other = self.reread(index, text)
            if other is None or other.defined != reading.defined:
                return None
            return [verdict.adapt(self.passage.adapted(goal)) for goal in other.goals]

        def search() -> Edit | None:
            editor = Editor(self.passage.text, reading, self.style.plain)
            repairer = Repairer(editor, outcome, self.before, read, verdict.judge)
            if (edit := repairer.best()) or not derived:
                return edit
            return repairer.for_one_regime() or repairer.derived()

        with (
            suppress(TimeLimitError, Obstacle, RecursionError, SymecoError),
            verdict.judge.briefly(),
        ):
            return within(3 * self.examiner.seconds, search)
        return None
