"""From one line of mathematics to what each of its statements asserts or defines."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy
from sympy import Expr

from symeco.claims.reading.arithmetic import Findings, Mark, Site
from symeco.claims.reading.latex import LatexReader
from symeco.claims.reading.pieces import Chain, Clause, Line, Unit, cut, optimising, sides_of
from symeco.claims.reading.plain import PlainReader
from symeco.claims.reading.problems import (
    NotTheModels,
    complementary,
    components,
    membership,
    problem_goals,
)
from symeco.claims.reading.scope import NeedsIndex, Scope, Unknown
from symeco.claims.reading.tokens import Node, Unreadable, tokenise
from symeco.claims.statements import (
    TIME,
    Comparison,
    Condition,
    Goal,
    Level,
    Slope,
    at_level,
    contrary,
    either_of,
    sign_goal,
    slope,
)
from symeco.engine.algebra.calculus import derivative
from symeco.model.expressions import substitute, symbols_of

MOST_CASES = 3000
_EQUALS = ("==", ":=", "=:", "≡")
_INDICES = frozenset(("i", "j", "k", "\\ell"))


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


@dataclass(frozen=True)
class Style:
    """How to read: as formula syntax or LaTeX, and with which conventions the other way.

    `anew` are names that an equation defines again. With `rounded`, decimals are approximate.
    """

    plain: bool = False
    conventions: frozenset[str] = frozenset()
    anew: frozenset[Expr] = frozenset()
    rounded: bool = False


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
    found, _ = builder.each_case(lambda _: builder.condition(line.units[0].clauses[0]))
    tests = [test for condition in found for test in condition]
    return (*dict.fromkeys(tests), *builder.regimes), line.steady


def read_value(text: str, scope: Scope, plain: bool) -> Expr:
    try:
        return _Builder(text, scope, Style(plain), Line()).reader.value(tokenise(text, plain))
    except NeedsIndex as index:
        raise Unreadable(f"the index {index.letter} has no value here", 0) from None


class _Builder:
    def __init__(self, text: str, scope: Scope, style: Style, line: Line) -> None:
        self.text, self.scope, self.style, self.line = text, scope, style, line
        kind = PlainReader if style.plain else LatexReader
        letters = _INDICES.union(line.ranges)
        self.reader = kind(scope, self.inner_condition, {}, letters, style.conventions)
        self.regimes = tuple(test for name in line.regimes for test in scope.regimes[name])
        self.obstacle = ""

    def values_of(self, letter: str) -> list[str]:
        stated = self.line.ranges.get(letter)
        if isinstance(stated, list):
            return stated
        known = self.scope.index_values
        return known if stated is None else [v for v in known if v.isdigit() and int(v) >= stated]

    def each_case(self, work: Callable[..., Any]) -> tuple[list, bool]:
        """What `work` gives for each value of the indices that it turns out to need, and whether
        their range was a guess. Where it was, values that the model has no names for are left out.
        """
        waiting: list[dict[str, str]] = [{}]
        results, missing, guessed = [], [], False
        for count, indices in enumerate(waiting):
            if count > MOST_CASES:
                raise Unreadable("the indices take too many values. State their ranges", 0)
            if any(indices.get(a, a) == indices.get(b, b) for a, b in self.line.unequal):
                continue
            self.reader.indices = dict(indices)
            guess = any(not isinstance(self.line.ranges.get(i), list) for i in indices)
            guessed |= guess
            try:
                results.append(work(", ".join(f"{i} = {v}" for i, v in indices.items())))
            except NeedsIndex as index:
                waiting += [indices | {index.letter: v} for v in self.values_of(index.letter)]
            except Unknown as error:
                if not guess:
                    raise
                missing.append(error)
        if not results:
            furthest = max(missing, key=lambda error: error.position, default=None)
            raise furthest or Unreadable("the indices have no values", 0)
        return results, guessed

    def readings(self, unit: Unit) -> list[Reading]:
        nodes = [node for chain in unit.chains for node in chain]
        reading = Reading(min(n.start for n in nodes), max(n.end for n in nodes))
        reading.remarks = [node.text for node in self.line.remarks]
        self.reader.found, self.obstacle = Findings(), ""
        extra: dict[tuple, Reading] = {}
        may_define = True

        def work(case: str) -> list[Goal]:
            found = self.reader.found
            found.marks, found.premises, found.implied = [], (), []
            premises = self.condition(unit.conditions) + self.regimes
            for clause in unit.excluded:
                premises += contrary(self.condition(clause))
            goals = self.goals(unit, bool(premises) if may_define else None)
            goals += [Goal((comparison,)) for comparison in found.implied if goals]
            premises += found.premises
            for mark in found.marks:
                self.add_mark(extra, mark, premises, case)
            return [self.finished(goal, premises, case) for goal in goals]

        try:
            before = self.scope.copy()
            cases, reading.guessed = self.each_case(work)
            if reading.guessed and any(cases) and not all(cases) and self.reader.found.defined:
                # An index that was only guessed at must not define p_{-1} beside p_0 and p_1.
                vars(self.scope).update(vars(before))
                self.reader.found, may_define = Findings(), False
                cases, _ = self.each_case(work)
            reading.goals = list(dict.fromkeys(goal for goals in cases for goal in goals))
        except Unreadable as error:
            reading.error = error
            self.harvest(unit)
        except NotTheModels as error:
            self.obstacle = str(error)
        found = self.reader.found
        reading.defined, reading.obstacle = list(dict.fromkeys(found.defined)), self.obstacle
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
                if sign.text in _EQUALS and len(unit.chains) + len(signs) > 2:
                    try:
                        pair = [*sides[i], sign, *sides[i + 1]]
                        self.each_case(lambda _, pair=pair: self.links(pair, False))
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

    def inner_condition(self, nodes: Sequence[Node]) -> Condition:
        line = cut(nodes, self.scope, conditions_only=True)
        if line.remarks or not line.units[0].clauses[0]:
            raise Unreadable("this is not a condition", nodes[0].start)
        return self.condition(line.units[0].clauses[0])

    def condition(
        self, clause: Clause, partial: bool | None = None, row: int | None = 0
    ) -> Condition:
        """`partial` is None where nothing may be defined. `row` picks from stacked signs."""
        tests: Condition = ()
        for options in clause:
            each = []
            for chain in options:
                links = self.links(chain, partial)
                if not links and len(options) > 1:
                    raise Unreadable(
                        "a definition cannot be one of two alternatives", chain[0].start
                    )
                if row is not None or len(options) > 1:
                    stacked = (c.sign in ("><", "<>") and c.sign[row or 0] for c in links)
                    links = [
                        c._replace(sign=s or c.sign) for c, s in zip(links, stacked, strict=True)
                    ]
                each.append(tuple((link,) for link in links))
            tests += either_of(each)
        return tests

    def is_new(self, sides: list[Chain], signs: list[Node], i: int, partial: bool) -> bool:
        """Whether the side is a name that the chain defines."""
        before, after = (signs[k].text if 0 <= k < len(signs) else "" for k in (i - 1, i))
        if before not in _EQUALS and after not in _EQUALS:
            return False
        lone = self.reader.lone_name(sides[i])
        if lone is None:
            return False
        meaning, declared = lone[0], after in (":=", "≡") or before in ("=:", "≡")
        if meaning is not None:
            if self.scope.is_the_models(meaning):
                return False
            again = (meaning.partial and partial) or meaning.value in self.style.anew
            return declared or (again and i == 0)
        found, self.reader.found = self.reader.found, Findings()
        try:
            self.reader.value(sides[i])
        except Unknown:
            return True
        finally:
            self.reader.found = found
        return declared and "*" in lone[1]

    def links(self, chain: Chain, partial: bool | None) -> list[Comparison]:
        """The comparisons between neighbours in a = b = c > 0, less those that define a name."""
        sides, signs = sides_of(chain)
        if not signs:
            self.reader.value(chain)
            raise Unreadable("this is a formula, not an equation or inequality", chain[0].start)
        if pairs := components(sides, signs):
            return [link for pair in pairs for link in self.links(pair, partial)]
        if signs[-1].text == "in":
            return membership(self.reader, sides, signs)
        if (k := next((k for k, s in enumerate(signs) if s.text == "⊥"), None)) is not None:
            return complementary(chain, signs[k], self.links)
        new = [
            partial is not None and self.is_new(sides, signs, i, partial) for i in range(len(sides))
        ]
        if all(new):
            new[-1] = False
        if new[0] and (lone := self.reader.lone_name(sides[0])):
            self.reader.found.introduced.append(lone[1])
        self.reader.rounded = self.style.rounded or any(sign.text == "≈" for sign in signs)
        with self.reader.standing_in(sides[0] if new[0] else []):
            values = {
                i: self.reader.value(side, signs[min(i, len(signs) - 1)].start)
                for i, side in enumerate(sides)
                if not new[i]
            }
        self.reader.rounded = False
        read, defining = dict(values), set()
        for i in sorted((i for i in range(len(sides)) if new[i]), key=lambda i: i + 1 not in read):
            joined = [k for k in (i, i - 1) if 0 <= k < len(signs) and signs[k].text in _EQUALS]
            joined = [k for k in joined if (k + 1 if k == i else k) in values]
            if not joined:
                self.reader.value(sides[i])
                raise Unreadable("this name is not defined", sides[i][0].start)
            k = min(joined, key=lambda k: signs[k].text == "==")
            values[i] = values[k + 1 if k == i else k]
            defining.add(k)
            self.reader.found.named = values[i] if signs[k].text == "==" and not i else None
            marks = self.reader.define(sides[i], values[i], bool(partial))
            # The marks are about the model's own quantity, where the chain has one.
            own = [v for n, v in read.items() if v.is_Symbol and abs(n - i) == 1]
            self.reader.found.marks += [m._replace(quantity=[*own, values[i]][0]) for m in marks]
        return [
            self.comparison(values[k], sign, values[k + 1])
            for k, sign in enumerate(signs)
            if k not in defining
        ]

    def comparison(self, left: Expr, sign: Node, right: Expr) -> Comparison:
        if sign.text == "in":
            raise Unreadable("a set can only end a chain", sign.start)
        self.reader.site("relation", sign.start, sign.end)
        decimals = self.reader.found.decimals
        exact = {stand_in: value for stand_in, (value, _) in decimals.items()}
        used = [(d, place) for d, (_, place) in decimals.items() if d in symbols_of(left - right)]
        slack = [k * sympy.Abs(derivative(left - right, d), evaluate=False) for d, k in used]
        if slack and sign.text in (*_EQUALS, "≈"):
            # Each rounded number may be out by one unit in its last place.
            gap = sympy.Abs(left - right, evaluate=False)
            return Comparison(substitute(gap, exact), "<", substitute(sympy.Add(*slack), exact))
        if sign.text == "≈":
            self.obstacle = "it is an approximation, and does not say how close."
        relation = "==" if sign.text in (*_EQUALS, "≈") else sign.text
        return Comparison(substitute(left, exact), relation, substitute(right, exact))
