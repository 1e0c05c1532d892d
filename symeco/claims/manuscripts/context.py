"""What the prose says about an equation that fails as it stands.

Papers narrow their model as they go: a species is left out, a parameter is set to zero, or an
equation is that of an isocline. An equation that is true in such a case is not refuted.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Symbol

from symeco.claims.deciding.judge import Judge
from symeco.claims.deciding.outcome import Outcome, worst
from symeco.claims.examiner import Examination, Examiner, Verdict
from symeco.claims.manuscripts import cues
from symeco.claims.manuscripts.displays import Equation, Manuscript
from symeco.claims.reading.pieces import INTERIOR, STEADY
from symeco.claims.reading.sentences import Reading, read_conditions
from symeco.claims.reading.tokens import Unreadable
from symeco.claims.statements import TIME, Comparison, Condition, Goal, Test, slope
from symeco.engine.algebra import signs
from symeco.model.errors import SymecoError
from symeco.model.expressions import parts, relation, size, symbols_of
from symeco.model.printing import formula

MOST_SUBWEBS = 8
MOST_CASES = 48
SHORTEST_CURVE = 8
_SOMEWHERE = ("proved", "confirmed", "conditional")


class Case(NamedTuple):
    """A narrower reading: without some species, under a condition, or at a steady state."""

    without: tuple[str, ...] = ()
    given: Condition = ()
    steady: bool = False

    def adapt(self, goal: Goal) -> Goal:
        return goal.given(self.given, self.steady)

    def words(self) -> str:
        listed = [f"without {' and '.join(self.without)}"] if self.without else []
        if self.given:
            listed.append("where " + " and ".join(_written(test[0]) for test in self.given))
        return ", ".join(listed + ["at a steady state"] * self.steady)


def _written(c: Comparison) -> str:
    if TIME in symbols_of(c.left):
        return f"dot({c.left.args[0]}) = 0"
    with suppress(SymecoError, KeyError):
        return formula(relation(*c))
    return "the condition in the text holds"


class Context:
    def __init__(self, manuscript: Manuscript, examiner: Examiner) -> None:
        self.manuscript, self.examiner = manuscript, examiner
        self.model = examiner.derivation.model
        self.impossible: set[tuple[str, ...]] = set()
        self.recent: tuple[str, ...] = ()
        self._lasting = [
            e for e in manuscript.equations if e.inline and cues.LASTING.search(e.lead)
        ]
        self._star_rule = cues.STAR_FOR_REST.search(manuscript.text)
        self._zeros: list[tuple[int, Symbol]] | None = None

    def zeros(self, equation: Equation) -> list[Symbol]:
        """The parameters and populations that the text so far has set to zero."""
        if self._zeros is None:
            self._zeros = []
            for inline in self.manuscript.equations:
                if inline.inline and len(inline.text) < 60 and re.search(r"=\s*0\s*$", inline.text):
                    sides = (side for test in self.read(inline.text) for side in test[0][::2])
                    self._zeros += [(inline.position, side) for side in sides if side.is_Symbol]
        return list(dict.fromkeys(s for position, s in self._zeros if position < equation.position))

    def assumed(self, equation: Equation) -> Condition:
        """An interior optimum, and the inequalities that the text so far assumes for good."""
        bounds: dict[frozenset, Test] = {}
        for earlier in self._lasting:
            for test in self.read(earlier.text) if earlier.position < equation.position else ():
                if len(test) == 1 and test[0].sign in ("<", "<=", ">", ">="):
                    bounds[frozenset(test[0].sides)] = test
        interior = self.examiner.scope.interior if INTERIOR.search(equation.lead) else ()
        facts = self.examiner.derivation.facts
        corners = (test for test in interior if facts.sign(test[0].left) != signs.POSITIVE)
        return tuple(dict.fromkeys((*bounds.values(), *corners)))

    def read(self, text: str) -> Condition:
        with suppress(Unreadable):
            return read_conditions(text, self.examiner.scope.copy(), plain=False)[0]
        return ()

    def judge(self, without: tuple[str, ...]) -> Judge | None:
        if without not in self.impossible:
            with suppress(SymecoError):
                return self.examiner.without(without)
        self.impossible.add(without)
        return None

    def subwebs(self, equation: Equation, used: frozenset[Symbol]) -> list[tuple[str, ...]]:
        """Ways to leave out species that the equation does not mention, most left out first."""
        populations = [self.model.symbols[name] for name in self.model.populations]
        spoken = cues.ABSENCE.search(self.manuscript.text, 0, equation.position)
        spoken = spoken or cues.ALONE.search(equation.lead)
        if not spoken and set(populations).isdisjoint(self.zeros(equation)):
            return []
        idle = [
            str(p.population)
            for p in self.model.organisms.values()
            if p.population and used.isdisjoint((p.population, p.value, *p.choices))
        ]
        sizes = range(min(len(idle), len(self.model.states) - 1), 0, -1)
        chosen = (names for n in sizes for names in itertools.combinations(idle, n))
        return list(itertools.islice(chosen, MOST_SUBWEBS))

    def cases(self, equation: Equation, goals: list[Goal]) -> Iterator[Case]:
        used = frozenset().union(*(goal.symbols for goal in goals))
        nearby = f"{equation.lead} {equation.tail}"
        zero = sympy.S.Zero
        pins = [
            s for s in self.zeros(equation) if s.name in self.model.parameters and s not in used
        ]
        stated = tuple(t for text in cues.QUALIFIER.findall(nearby) for t in self.read(text))
        on_a_curve = any(map(self.is_locus, goals)) or bool(cues.LOCUS.search(nearby))
        for without in [(), *self.subwebs(equation, used)]:
            if (judge := self.judge(without)) is None:
                continue
            model, own = judge.model, set(judge.model.symbols.values())
            if not {s for s in used if s.name[-1] not in "#*"} <= own and without:
                continue
            places = [Case(without)]
            if stated and Goal((), stated).symbols - {TIME} <= own:
                places.append(Case(without, stated))
            if cues.ABSENCE.search(nearby) or cues.ALONE.search(equation.lead):
                stocks = (model.symbols[name] for name in list(model.dynamics)[:6])
                gone = (((Comparison(s, "==", zero),),) for s in stocks if s not in used)
                places += [Case(without, given) for given in gone]
            for state in model.states[:6] if on_a_curve and len(model.states) > 1 else ():
                rate = slope(model.symbols[state], TIME)
                places.append(Case(without, ((Comparison(rate, "==", zero),),)))
            if (on_a_curve or STEADY.search(nearby)) and not all(goal.steady for goal in goals):
                places.append(Case(without, steady=True))
            yield from places
            for pin in (pin for pin in pins[-3:] if pin in own):
                pinned = ((Comparison(pin, "==", zero),),)
                yield from (case._replace(given=pinned + case.given) for case in places)

    def is_locus(self, goal: Goal) -> bool:
        """Whether it only relates states and parameters, as n_3 = q n_1 does."""
        scope = self.examiner.scope
        if (
            not goal.is_equation
            or goal.slopes
            or not goal.symbols <= scope.states | scope.parameters
        ):
            return False
        left, _, right = goal.conclusion[0]
        return any(
            a in scope.states and a not in symbols_of(b) for a, b in ((left, right), (right, left))
        )

    def excuse(
        self, equation: Equation, examination: Examination, reading: Reading, verdict: Verdict
    ) -> Verdict:
        passage, judge = examination.passage, examination.judge
        if passage.without:
            return verdict
        goals = [passage.adapted(goal) for goal in reading.goals]
        with judge.briefly():
            goals = [goal for goal in goals if not judge.decide(goal).holds]
        if not goals:
            return verdict
        index, scope = examination.readings.index(reading), self.examiner.scope
        if (assumed := Case(given=self.assumed(equation))).given:
            if inside := self.as_assumed(equation, goals):
                return inside
            if slip := self.slip_in(assumed, goals, examination, index):
                return slip
        if verdict.outcome.verdict == "conditional":
            return verdict
        if verdict.outcome.verdict == "undecided" and "steady state" not in verdict.outcome.reason:
            return verdict
        if reading.about and not reading.goals[0].slopes:
            return verdict
        at_rest = self.speaks_of_rest(equation.lead) and not goals[0].is_at_rest
        if at_rest:
            resting = Verdict(
                worst(judge.decide(g.given((), True)) for g in goals),
                judge,
                Case(steady=True).adapt,
            )
            if resting.outcome.holds:
                note = "The text before it speaks of a steady state, and it was judged there."
                return replace(resting, outcome=resting.outcome.noting(note))
        cases = [case for case in self.cases(equation, goals) if case != Case()][:MOST_CASES]
        for case in sorted(cases, key=lambda case: case.without != self.recent):
            if outcome := self.true_in(case, goals):
                self.recent = case.without
                return Verdict(self.narrowed(verdict.outcome, case, outcome), judge)
        if verdict.outcome.verdict == "undecided":
            return verdict
        settled = not all(scope.is_exogenous(goal.symbols) for goal in goals)
        lately = [c for c in cases if settled and c.without and c.without == self.recent]
        lately = [c for c in lately if not c.steady and TIME not in Goal((), c.given).symbols]
        # Of a short formula, such as N = K/2, one edit makes almost anything.
        long = sum(map(size, goals[0].sides)) >= SHORTEST_CURVE
        curve = long and cues.ISOCLINE.search(equation.lead) and all(map(self.is_locus, goals))
        curves = [c for c in cases if curve and TIME in Goal((), c.given).symbols and not c.without]
        for case in [*[Case(steady=True)] * at_rest, *lately[:2], *curves[:3]]:
            if slip := self.slip_in(case, goals, examination, index):
                return slip
        if reason := self.other_purpose(equation, goals):
            return Verdict(Outcome("undecided", reason=reason), judge)
        bounded = (c for c in cases if c.given and all(t[0].sign != "==" for t in c.given))
        narrower = [] if lately else [c for c in bounded if not c.without][:1]
        if narrower and not examination.repair(index, reading, verdict, derived=False):
            verdict = self.slip_in(narrower[0], goals, examination, index) or verdict
        return resting if at_rest and resting.outcome.verdict == "refuted" else verdict

    def as_assumed(self, equation: Equation, goals: list[Goal]) -> Verdict | None:
        """The verdict under the text's own assumptions, unless it is false there too."""
        assumed = Case(given=self.assumed(equation))
        if not assumed.given or not self.true_in(assumed, goals):
            return None
        inside = self.examiner.judge.decide_all(map(assumed.adapt, goals))
        note = f"It was judged {assumed.words()}, as the text assumes."
        return Verdict(inside.noting(note), self.examiner.judge, assumed.adapt)

    def stars_rest(self, equation: Equation) -> bool:
        """Whether the prose makes a star the mark of a steady value, here or earlier for good."""
        said = self._star_rule is not None and self._star_rule.start() < equation.position
        return said or self.speaks_of_rest(equation.lead)

    def speaks_of_rest(self, text: str) -> bool:
        """Where there are no markets or choices, an equilibrium can only be a steady state."""
        plain = not self.model.equilibrium and not self.model.organisms
        return bool(STEADY.search(text) or (plain and re.search(r"\bequilibri", text, re.I)))

    def true_in(self, case: Case, goals: list[Goal]) -> Outcome | None:
        judge = self.judge(case.without)
        assert judge is not None
        goals = list(map(case.adapt, goals))
        with judge.briefly():
            for quickly in (True, False):
                if any(judge.decide(goal, quickly).verdict not in _SOMEWHERE for goal in goals):
                    return None
            return judge.decide_all(goals)

    def narrowed(self, whole: Outcome, case: Case, inside: Outcome) -> Outcome:
        regimes = [f"{case.words()}, where {where}" for where in inside.where] or [case.words()]
        return replace(whole, verdict="conditional", where=tuple(regimes), reason="", failure=None)

    def slip_in(
        self, case: Case, goals: list[Goal], examination: Examination, index: int
    ) -> Verdict | None:
        """A refutation in the narrower case, if one small edit would make it true there."""
        judge = self.judge(case.without)
        assert judge is not None
        with judge.briefly():
            outcome = worst(judge.decide(case.adapt(goal)) for goal in goals)
        if outcome.verdict != "refuted":
            return None
        verdict = Verdict(
            outcome.noting(f"It was judged {case.words()}, as the text suggests."),
            judge,
            case.adapt,
        )
        found = examination.repair(index, examination.readings[index], verdict, derived=False)
        return verdict if found else None

    def other_purpose(self, equation: Equation, goals: list[Goal]) -> str | None:
        """Why the statement is probably not offered as a consequence of the model."""
        scope = self.examiner.scope
        advice = "Say what it rests on in a '% symeco:' comment."
        exogenous = all(scope.is_exogenous(g.symbols - {TIME}) and not g.slopes for g in goals)
        # An equation for one of the model's definitions restates it, and restricts nothing.
        subject = goals[0].conclusion[0].left
        exogenous &= not (goals[0].is_equation and subject in self.model.named_formulas)
        # What optimality or market clearing requires is a claim.
        derived = not exogenous and goals[0].is_equation and cues.DERIVING.search(equation.lead)
        supposed = cues.SUPPOSING.search(equation.lead) and not any(goal.premises for goal in goals)
        if supposed and not derived:
            return "the text before it makes it a condition, not a claim."
        ending = re.match(r"\W*(?:holds|is (?:satisfied|met|assumed))", equation.tail)
        if (
            exogenous
            and (ending or cues.CONDITIONAL.search(equation.lead))
            and not goals[0].premises
        ):
            return "it restricts parameters or states, and reads as a condition, not a claim."
        numbers = [p for g in goals for side in g.sides for p in parts(side) if p.is_Rational]
        measured = any(n.q > 4 or abs(n.p) >= 10 for n in numbers)
        literal = not any(goal.symbols & scope.parameters for goal in goals)
        bare = (side for goal in goals for side in goal.conclusion[0][::2] if side.is_Rational)
        literal |= any(n.q > 4 or abs(n.p) >= 10 for n in bare)
        if (
            measured
            and literal
            and cues.NUMERICAL.search(self.manuscript.text, 0, equation.position)
        ):
            return "it gives numbers for particular parameters. State those in a claims file."
        if all(self.is_locus(goal) and not goal.steady and not goal.premises for goal in goals):
            return f"it picks out particular states, and does not say which. {advice}"
        return None
