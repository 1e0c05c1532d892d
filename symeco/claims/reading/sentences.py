"""From one line of mathematics to what each of its statements asserts or defines."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy
from sympy import Expr

from symeco.claims.reading.arithmetic import Findings, Mark, Site
from symeco.claims.reading.chains import Chains, Style
from symeco.claims.reading.changes import variations
from symeco.claims.reading.pieces import Line, cut
from symeco.claims.reading.problems import NotTheModels, problem_goals
from symeco.claims.reading.ranges import USUAL_INDICES
from symeco.claims.reading.scope import NeedsIndex, Scope, Uncovered, Unknown
from symeco.claims.reading.tokens import Unreadable, tokenise
from symeco.claims.reading.units import EQUALS, Unit, optimising, sides_of
from symeco.claims.statements import (
    TIME,
    Condition,
    Goal,
    Level,
    Slope,
    at_level,
    contrary,
    sign_goal,
    slope,
)
from symeco.model.expressions import symbols_of

MOST_CASES = 3000


@dataclass
class Reading:
    """One statement of a line, which spans `start` to `end` of its text.

    about       what sets it apart from others of its line, such as "sign in e_1"
    obstacle    why it cannot be decided, though it is understood
    guessed     whether an index ran over whatever the model has names for
    introduced  the names that it would define, were it readable
    named       the value of the name that it defines with a plain equals sign
    remarks     words beside it that were not understood
    """

    start: int
    end: int
    goals: list[Goal] = field(default_factory=list)
    about: str = ""
    error: Unreadable | None = None
    obstacle: str = ""
    guessed: bool = False
    defined: list[str] = field(default_factory=list)
    introduced: list[str] = field(default_factory=list)
    named: Expr | None = None
    remarks: list[str] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    doubts: set[str] = field(default_factory=set)


def read_line(text: str, scope: Scope, style: Style) -> list[Reading]:
    """The statements of the text. The names that it defines are added to the scope."""
    try:
        line = cut(tokenise(text, style.plain), scope)
    except Unreadable as error:
        return [Reading(0, len(text), error=error)]
    if not line.units:
        return [Reading(0, len(text), error=Unreadable("there is no equation here", 0))]
    builder = _Builder(text, scope, style, line)
    found = [builder.readings(unit) for unit in line.units]
    for i in reversed(range(len(found))):
        # In "y = s x, where s = ...", a name is defined after its use.
        defined_later = any(readings[0].defined for readings in found[i + 1 :])
        if defined_later and isinstance(found[i][0].error, Unknown):
            found[i] = builder.readings(line.units[i])
    return [reading for readings in found for reading in readings]


def read_conditions(text: str, scope: Scope, plain: bool) -> tuple[Condition, bool]:
    """Side conditions, and whether one of them is 'at a steady state'."""
    if text.strip().lower() in scope.regimes:
        return scope.regimes[text.strip().lower()], False
    line = cut(tokenise(text, plain), scope, conditions_only=True)
    if line.remarks:
        raise Unreadable(f"'{line.remarks[0].text}' is not a condition", line.remarks[0].start)
    builder = _Builder(text, scope, Style(plain), line)
    (unit,) = line.units
    found, _ = builder.each_case(unit, lambda _: builder.condition(unit.clauses[0]))
    tests = [test for condition in found for test in condition]
    return (*dict.fromkeys(tests), *builder.regimes), line.steady


def read_value(text: str, scope: Scope, plain: bool) -> Expr:
    try:
        return Chains(scope, Style(plain), USUAL_INDICES).reader.value(tokenise(text, plain))
    except NeedsIndex as index:
        raise Unreadable(f"the index {index.letter} has no value here", 0) from None


class _Builder(Chains):
    def __init__(self, text: str, scope: Scope, style: Style, line: Line) -> None:
        ranged = (letter for unit in line.units for r in unit.ranges for letter in r.letters)
        super().__init__(scope, style, USUAL_INDICES.union(ranged))
        self.text, self.line = text, line
        self.regimes = tuple(test for name in line.regimes for test in scope.regimes[name])
        self.regimes += scope.interior if line.interior else ()

    def each_case(self, unit: Unit, work: Callable[..., Any]) -> tuple[list, bool]:
        """What `work` gives for each value of the indices that it turns out to need, and whether
        their range was a guess. Where it was, values that the model has no names for are left out.
        """
        listed = {stated.letter: stated.values for stated in unit.ranges if stated.sign == "in"}
        waiting: list[dict[str, str]] = [{}]
        results, missing, guessed = [], [], False
        for count, indices in enumerate(waiting):
            if count > MOST_CASES:
                raise Unreadable("the indices take too many values. State their ranges", 0)
            if not unit.admits(indices):
                continue
            self.reader.indices = dict(indices)
            guess = not indices.keys() <= listed.keys()
            guessed |= guess
            try:
                results.append(work(", ".join(f"{i} = {v}" for i, v in indices.items())))
            except NeedsIndex as index:
                values = listed.get(index.letter, self.scope.index_values)
                waiting += [indices | {index.letter: value} for value in values]
            except (Unknown, Uncovered) as error:
                if not guess:
                    raise
                missing.append(error)
        if not results:
            furthest = max(missing, key=lambda error: error.position, default=None)
            raise furthest or Unreadable("the indices have no values", 0)
        return results, guessed

    def readings(self, unit: Unit) -> list[Reading]:
        reading = Reading(*unit.span, remarks=[node.text for node in self.line.remarks])
        self.reader.found = Findings()
        extra: dict[tuple, Reading] = {}
        may_define = True

        def work(case: str) -> list[Goal]:
            found = self.reader.found
            found.marks, found.premises, found.implied = [], (), []
            premises = self.condition(unit.conditions) + self.regimes
            for other in unit.others:
                premises += contrary(self.condition(other.conditions)) if other.conditions else ()
            goals = self.goals(unit, bool(premises) if may_define else None)
            goals += [Goal((comparison,)) for comparison in found.implied if goals]
            premises += found.premises
            for mark in found.marks:
                self.add_mark(extra, mark, premises, case)
            return [self.finished(goal, premises, case) for goal in goals]

        try:
            before = self.scope.copy()
            cases, reading.guessed = self.each_case(unit, work)
            if reading.guessed and any(cases) and not all(cases) and self.reader.found.defined:
                # An index that was only guessed at must not define p_{-1} beside p_0 and p_1.
                self.scope.restore(before)
                self.reader.found, may_define = Findings(), False
                cases, _ = self.each_case(unit, work)
            stated = dict.fromkeys(goal for goals in cases for goal in goals)
            reading.goals = [part for goal in stated for part in variations(goal, self.reader)]
        except Unreadable as error:
            reading.error = error
            self.harvest(unit)
        except NotTheModels as error:
            self.reader.found.obstacle = str(error)
        found = self.reader.found
        reading.defined, reading.obstacle = list(dict.fromkeys(found.defined)), found.obstacle
        reading.sites = [
            s for s in found.sites if reading.start <= s.start and s.end <= reading.end
        ]
        reading.doubts, reading.named = found.doubts, found.named
        reading.introduced = found.introduced
        faults = {fault.position: fault for fault in found.faults}.values()
        unread = [Reading(reading.start, reading.end, about="signs", error=f) for f in faults]
        return [reading, *extra.values(), *unread]

    def finished(self, goal: Goal, premises: Condition, case: str) -> Goal:
        goal = replace(goal.given(premises, self.line.steady), case=case)
        goal = replace(goal, starred=self.reader.found.starred)
        return at_level(goal, Level.OPTIMUM) if self.line.at_prices else goal

    def add_mark(self, extra: dict, mark: Mark, premises: Condition, case: str) -> None:
        written = self.text[mark.start : mark.end]
        about = f"sign {'of' if mark.variable is None else 'in'} {written}"
        reading = extra.setdefault(
            (mark.start, mark.end), Reading(mark.start, mark.end, about=about)
        )
        varied = mark.variable is not None
        quantity = slope(mark.quantity, mark.variable, mark.level) if varied else mark.quantity
        if goal := sign_goal(quantity, mark.sign):
            reading.goals.append(self.finished(goal, premises, case))
        else:
            reading.error = Unreadable(f"'{mark.sign}' is not a sign mark", mark.start)

    def harvest(self, unit: Unit) -> None:
        """Keep the definitions in the readable parts of an unreadable statement."""
        for chain in unit.chains:
            sides, signs = sides_of(chain)
            for i, sign in enumerate(signs):
                if sign.text in EQUALS and len(unit.chains) + len(signs) > 2:
                    try:
                        pair = [*sides[i], sign, *sides[i + 1]]
                        self.each_case(unit, lambda _, pair=pair: self.links(pair, False))
                    except Unreadable:
                        continue

    def goals(self, unit: Unit, partial: bool | None) -> list[Goal]:
        first = unit.clauses[0][0][0]
        if optimum := optimising(first):
            return problem_goals(first, optimum, unit.constraints or [], self.reader, self.links)
        stacked = any(n.text in ("><", "<>") for chain in unit.chains for n in chain)
        if not unit.links:
            tests = self.condition(unit.clauses[0], partial, None)
            return [
                Goal((test[0]._replace(sign=">"),), either=True)
                if test[0].sign in ("><", "<>")
                else Goal(test)
                for test in tests
            ]
        goals = []
        for row in (0, 1) if stacked else (0,):
            clauses = [self.condition(clause, partial, row) for clause in unit.clauses]
            if self.is_derivation(clauses):
                return [Goal(test) for clause in clauses for test in clause]
            for link, (before, after) in zip(unit.links, itertools.pairwise(clauses), strict=True):
                goals += [Goal(test, before, linked=True) for test in after]
                goals += [Goal(test, after, linked=True) for test in before if link == "iff"]
        return goals

    def is_derivation(self, clauses: Sequence[Condition]) -> bool:
        """Whether arrows lead from one equation about choices or prices to the next. Then each is
        asserted. Elsewhere, as in dn/dt = 0 iff n = K, only the arrow is."""
        if not all(len(t) == 1 and t[0].sign == "==" for clause in clauses for t in clause):
            return False
        for (first,) in clauses[0]:
            symbols = symbols_of(first.left) | symbols_of(first.right)
            vanishing = first.right == 0 and not isinstance(first.left, Slope | sympy.Add)
            if TIME in symbols or vanishing or self.scope.is_exogenous(symbols):
                return False
            if isinstance(first.left, Slope) and first.left.args[1] not in self.scope.choices:
                return False
        return True
