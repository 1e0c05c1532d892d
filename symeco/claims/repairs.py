"""The smallest edit that makes a refuted claim true, or else the formula that the model gives.

Edits are made to the author's own text. Most are screened without reading the text again: it is
read once with a hole at the spot, and each filling is tried at the point where the claim failed.
One that passes is read and decided in full, so a suggestion is never less than confirmed.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symeco.claims.deciding.formulas import LONGEST_DERIVED, expanded, on_this_branch
from symeco.claims.deciding.judge import Judge
from symeco.claims.deciding.outcome import Outcome, worst
from symeco.claims.deciding.points import Sample
from symeco.claims.deciding.slopes import Resolution
from symeco.claims.deciding.systems import Obstacle
from symeco.claims.edits import Edit, Editor
from symeco.claims.reading.arithmetic import Site
from symeco.claims.reading.scope import Meaning, Scope, spelling_of
from symeco.claims.statements import HOLE, At, Condition, Goal, Level, Slope, as_boolean
from symeco.engine.algebra.products import tidy
from symeco.model.expressions import KINKS, is_kinked, parts, size, symbols_of
from symeco.model.printing import formula
from symeco.model.values import PRECISE, Point
from symeco.render.latex.expressions import latex_formula

MOST_DECIDED = 24
MOST_READINGS = 700
MOST_NAMES = 80
MOST_FACTORS = 12
MOST_REGIMES_TRIED = 3
LONGEST_WITH_CASES = 30
BLANK = "\0"  # Where a filling goes, in an edit's new text.
Filling = tuple[str, Expr]


class _Filled(Point):
    """A point with a value for the hole. What does not hold the hole is not worked out again."""

    def __init__(self, sample: Sample, value: Any) -> None:
        super().__init__(lambda _: value)
        self.sample = sample

    def __call__(self, node: Basic) -> Any:
        return super().__call__(node) if HOLE in symbols_of(node) else self.sample(node)


class Repairer:
    """`read` gives the goals of an edited text, and `judge` decides them."""

    def __init__(
        self,
        editor: Editor,
        outcome: Outcome,
        scope: Scope,
        read: Callable[[str], list[Goal] | None],
        judge: Judge,
    ) -> None:
        assert outcome.failure and outcome.goal and outcome.worked
        self.editor, self.text, self.plain = editor, editor.text, editor.plain
        self.scope, self.read, self.judge, self.outcome = scope, read, judge, outcome
        self.sample, self.goal, self.worked = outcome.failure, outcome.goal, outcome.worked
        self.levels = self.sample.scene.levels
        self.readings = 0

    def best(self) -> Edit | None:
        """The likeliest small edit that makes the claim true."""
        for edit, goals in itertools.islice(self.promising(self.edits()), MOST_DECIDED):
            if self.holds(goals):
                return edit._replace(words=self.editor.in_words(edit))
        return None

    def for_one_regime(self) -> Edit | None:
        """A small edit that makes it true in one regime, with that regime as its condition."""
        if self.outcome.verdict != "refuted" or not self.goal.is_equation:
            return None
        subject = self.worked.conclusion[0].left
        samples = [sample for sample in self.outcome.elsewhere if sample(subject) != 0]
        for sample in samples[:MOST_REGIMES_TRIED]:
            outcome = replace(self.outcome, failure=sample)
            there = Repairer(self.editor, outcome, self.scope, self.read, self.judge)
            for edit, goals in itertools.islice(there.promising(there.slips()), MOST_DECIDED // 4):
                for where in worst(map(self.judge.decide, goals)).regimes.values():
                    if restricted := self.restricted(edit, where):
                        return restricted
        return None

    def restricted(self, edit: Edit, where: Condition) -> Edit | None:
        tests = [self.written(as_boolean((test,))) for test in where]
        if self.plain:
            condition = " for " + " and ".join(tests)
        else:
            condition = r" \quad \text{for } " + r" \text{ and } ".join(tests)
        end = self.editor.reading.end
        new = edit.new + self.text[edit.end : end] + condition
        whole = Edit(edit.start, end, new, f"{self.editor.in_words(edit)}, and keep to one regime")
        return whole if self.is_true(whole) else None

    def is_true(self, edit: Edit) -> bool:
        goals = self.read(edit.made(self.text))
        return bool(goals and self.holds(goals))

    def holds(self, goals: list[Goal]) -> bool:
        """As they stand, and not only with their derivatives read in another way."""
        if not all(self.judge.decide(goal, quickly=True).holds for goal in goals):
            return False
        outcomes = map(self.judge.decide, goals)
        return all(o.holds and not any("only" in note for note in o.notes) for o in outcomes)

    def promising(self, edits: Iterable[Edit]) -> Iterator[tuple[Edit, list[Goal]]]:
        """Those that look true at the point of failure, each with its goals."""
        seen = {self.text}
        for edit in edits:
            if (text := edit.made(self.text)) not in seen:
                seen.add(text)
                goals = self.goals_of(text)
                if goals and not self.is_empty(goals):
                    if self.passes(self.worked_out(goals), self.sample):
                        yield edit, goals

    def is_empty(self, goals: list[Goal]) -> bool:
        """Whether it says a = a. In a chain, two neighbours may be one formula written twice."""
        same = [c.left for goal in goals for c in goal.conclusion if c.left == c.right]
        return bool(same) and (len(self.editor.relations) < 2 or any(side.is_Atom for side in same))

    def goals_of(self, text: str) -> list[Goal] | None:
        self.readings += 1
        return self.read(text) if self.readings <= MOST_READINGS else None

    def worked_out(self, goals: list[Goal]) -> list[Goal]:
        own = [goal for goal in goals if goal.case == self.goal.case] or goals
        try:
            return [Resolution(self.levels, goal).goal for goal in own]
        except Obstacle:
            return []

    def passes(self, goals: list[Goal], point: Point) -> bool:
        """Whether the goals look true at the point of failure."""
        try:
            return bool(goals) and all(self.looks_true(goal, point) for goal in goals)
        except (Obstacle, KeyError):
            return False

    def looks_true(self, goal: Goal, point: Point) -> bool:
        def is_met(left: Expr, sign: str, right: Expr) -> bool:
            a, b = point(left), point(right)
            if sign == "==":
                noise = 1e-25 if 0 in (left, right) else 0
                return bool(abs(a - b) <= 1e-22 * max(abs(a), abs(b)) + noise)
            if sign == "!=":
                return bool(a != b)
            return bool(a >= b if ">" in sign else a <= b)

        if not all(any(is_met(*c) for c in test) for test in goal.premises):
            return True
        return any(is_met(*c) for c in goal.conclusion)

    def spelt(self, meaning: Meaning) -> str:
        if self.plain:
            return meaning.name or meaning.latex
        return re.sub(r"([_^])\{(\w)\}", r"\1\2", meaning.latex)

    @cached_property
    def near(self) -> frozenset[Symbol]:
        return self.sample.scene.rests_on(sympy.Tuple(*self.worked.sides))

    @cached_property
    def names(self) -> list[Filling]:
        """Those that the claim rests on come first, as there may be too many to try all.

        A name that is a mere number here is left out, as it would pass for that number.
        """
        scope = self.scope
        listed = {m.value: m for m in scope.by_spelling.values() if not m.name and not self.plain}
        listed |= {
            m.value: m
            for m in scope.by_name.values()
            if m.value not in scope.made_up and not m.is_function
        }
        numbers = [name for name, value in self.levels.stated.items() if value.is_Number]
        for name in (scope.model.time, *numbers):
            listed.pop(name, None)
        values = sorted(listed, key=lambda value: value not in self.near)
        return [(self.spelt(listed[value]), value) for value in values]

    def edits(self) -> Iterator[Edit]:
        """From the likeliest slips to the least likely."""
        editor, (left, sign, right) = self.editor, self.goal.conclusion[0]
        if not self.goal.is_equation or (right == 0 and isinstance(left, Slope)):
            yield from editor.other_relations(sign)
            # Any looser bound is true too, so it is no evidence of what was meant.
            if not self.goal.linked:
                return
        yield from self.slips(deleting=True)
        yield from editor.complements()
        yield from editor.exchanges()
        yield from self.renamings()
        yield from self.other_names(near=False)
        yield from editor.other_operations()
        if self.goal.is_equation:
            yield from self.insertions()
            yield from self.whole_side_edits()

    def slips(self, deleting: bool = False) -> Iterator[Edit]:
        """A wrong index, sign or number, or a lost square or factor of two."""
        editor = self.editor
        yield from self.other_names(near=True)
        # A minus before one side of an inequality would only make it trivial.
        yield from editor.other_signs(of_terms=self.goal.is_equation)
        if deleting:
            yield from editor.deletions()
        yield from editor.other_numbers()
        for site, _ in editor.of("base", "term") if self.goal.is_equation else ():
            if site.start >= editor.subject_end:
                spot = self.raising(site) if site.kind == "base" else self.multiplying(site)
                yield from self.screened(spot, [("2", sympy.Integer(2))])

    def raising(self, site: Site) -> Edit:
        return Edit(site.end, site.end, f"^{BLANK}" if self.plain else f"^{{{BLANK}}}")

    def multiplying(self, site: Site) -> Edit:
        return Edit(site.start, site.start, f"{BLANK}*" if self.plain else f" {BLANK} ")

    def other_names(self, near: bool) -> Iterator[Edit]:
        """For each name, those that share its letter or subscript; or else the others."""
        names = self.names if near else self.names[:MOST_NAMES]
        for site, old in self.editor.of("name") if near else self.editor.of("name", "number"):
            letters = re.findall(r"(?<=[_^{,\d])[ijk](?![a-z]{2})", old)
            indexed = self.indexed(names, letters)
            alike = [new for new in indexed if _is_near(old, new, self.plain) == near]
            yield from (Edit(site.start, site.end, new) for new in alike[:MOST_NAMES])
            options = [name for name in names if _is_near(old, name[0], self.plain) == near]
            fillings = [(self.editor.spaced(site, new), value) for new, value in options]
            if near and re.match(r"\s*(\\left)?[(\[]", self.text[site.end :]):
                # Before a bracket a name may be a function, which a hole is not.
                yield from (Edit(site.start, site.end, new) for new, _ in fillings)
            else:
                yield from self.screened(Edit(site.start, site.end, BLANK), fillings, anyway=near)

    def renamings(self) -> Iterator[Edit]:
        """One wrong index, repeated."""
        for old, sites in self.editor.occurrences().items():
            for new, _ in self.names[:MOST_NAMES] if len(sites) > 1 else ():
                if new != old and _is_near(old, new, self.plain):
                    words = f"write {new} for {old} throughout"
                    yield self.editor.joined(((site, new) for site in sites), words)

    def indexed(self, names: list[Filling], letters: Sequence[str] = ()) -> list[str]:
        """The names with one of the claim's indices in place of their own."""
        own = sorted({*letters, *re.findall(r"(\w) =", self.goal.case)})
        spelt = (re.sub(r"(?<=[_^{])\d", i, name, count=1) for i in own for name, _ in names)
        return list(dict.fromkeys(spelt))

    def screened(
        self, spot: Edit, fillings: Sequence[Filling], anyway: bool = False
    ) -> Iterator[Edit]:
        """The fillings of the spot's blank that pass. With `anyway`, all if a hole cannot tell."""
        hole = "\\hole " if self.plain else "{\\hole}"
        goals = self.goals_of(_filled(spot, hole).made(self.text)) or []
        inside = (part for goal in goals for side in goal.sides for part in parts(side))
        if not goals or any(isinstance(p, Slope | At) and HOLE in symbols_of(p) for p in inside):
            yield from (_filled(spot, new) for new, _ in fillings if anyway)
            return
        worked = self.worked_out(goals)
        for new, value in fillings:
            if not value.has(Slope, At):
                if self.passes(worked, _Filled(self.sample, self.value(value))):
                    yield _filled(spot, new)

    def value(self, expression: Expr) -> Any:
        try:
            return self.sample(expression)
        except Obstacle:
            return PRECISE.nan

    def insertions(self) -> Iterator[Edit]:
        editor, named = self.editor, self.names[:MOST_NAMES]
        numbers = [(str(n), sympy.Integer(n)) for n in (2, 3, 4)]
        shifted = [(f"(1 {s} {t})", 1 + k * v) for s, k in (("-", -1), ("+", 1)) for t, v in named]
        parameters = [name for name in named if name[1] in self.scope.parameters]
        for site, old in editor.of("name"):
            own = [(editor.spaced(site, t), v) for t, v in shifted if t == f"(1 - {old})"]
            yield from self.screened(Edit(site.start, site.end, BLANK), own) if own else ()
        terms = [site for site, _ in editor.of("term")]
        late = [site for site in terms if site.start < editor.subject_end]
        for site in (site for site in terms if site not in late):
            yield from self.screened(self.multiplying(site), numbers + named + shifted)
        for site, _ in editor.of("base"):
            yield from self.screened(self.raising(site), numbers[:2] + named)
            yield from (_filled(self.raising(site), new) for new in self.indexed(parameters)[:8])
        factors = [name for name in named if name[1] in self.near][:MOST_FACTORS]
        times = "*" if self.plain else " "
        pairs = [(a + times + b, u * v) for (a, u), (b, v) in itertools.combinations(factors, 2)]
        simple = [("1", sympy.S.One), *numbers, *named]
        for site in terms:
            for form, more in (("/", []), (" + ", pairs), (" - ", pairs)):
                yield from self.screened(Edit(site.end, site.end, form + BLANK), simple + more)
        for site in late:
            yield from self.screened(self.multiplying(site), numbers + named + shifted)

    def written(self, expression: Basic) -> str:
        if self.plain:
            return formula(expression)
        return latex_formula(expression, self.levels.model.latex_of)

    def whole_side_edits(self) -> Iterator[Edit]:
        """A short factor or term that the right side lacks."""
        left, _, right = self.worked.conclusion[0]
        relations = self.editor.relations
        ends = [site.start for site in relations[1:]] + [self.editor.reading.end]
        sides = [expanded(self.sample.scene, side, Level.EQUILIBRIUM) for side in (left, right)]
        if sides[0] is None or not sides[1] or not relations:
            return
        facts = self.sample.scene.facts
        factor, term = tidy(sides[0] / sides[1], facts), tidy(sides[0] - sides[1], facts)
        longest = min(6, size(sides[0]) - 1, size(sides[1]) - 1)
        for site, end in zip(relations, ends, strict=True):
            old = self.text[site.end : end].strip()
            if size(factor) <= longest:
                shown = f"({self.written(factor)})" if factor.is_Add else self.written(factor)
                new = f" {shown}*({old}) " if self.plain else f" {shown} \\left[{old}\\right] "
                yield Edit(site.end, end, new, f"multiply this side by {self.written(factor)}")
            if size(term) <= longest:
                new = f" {old} + {self.written(term)} ".replace("+ -", "- ")
                yield Edit(site.end, end, new, f"add {self.written(term)} to this side")

    def derived(self) -> Edit | None:
        """The claim's subject, with the formula that the model gives for it."""
        reading, relations = self.editor.reading, self.editor.relations
        if not relations or not reading.goals or self.goal.case:
            return None
        scene, subject = self.sample.scene, reading.goals[0].conclusion[0].left
        left, right = Resolution(self.levels, reading.goals[0]).goal.conclusion[0].sides
        levels = [Level.EQUILIBRIUM]
        priced = self.levels.systems[Level.IDENTITY].rests_on(right) & self.levels.prices
        if priced and left not in self.levels.prices:
            levels.insert(0, Level.OPTIMUM)
        for level in levels:
            if (value := expanded(scene, left, level)) is None:
                continue
            if self.goal.premises:
                value = on_this_branch(scene, value, self.worked.premises)
            if value != left and self.is_telling(subject, value):
                words = "no small edit makes it true; the model gives"
                edit = Edit(relations[0].start, reading.end, f"= {self.written(value)}", words)
                if self.is_true(edit):
                    return edit
        return None

    def is_telling(self, subject: Expr, value: Expr) -> bool:
        """Cases are of use only if they are few, and not inside a formula that the claim has."""
        if is_kinked(value):
            named = subject.is_Symbol or isinstance(subject, Slope)
            longest = LONGEST_WITH_CASES if isinstance(value, KINKS) else LONGEST_WITH_CASES // 2
            if self.outcome.verdict == "refuted":
                longest *= 3
            return named and size(value) <= longest
        return self.goal.is_equation or size(value) <= LONGEST_DERIVED // 3


def _filled(spot: Edit, filling: str) -> Edit:
    return spot._replace(new=spot.new.replace(BLANK, filling))


def _is_near(old: str, new: str, plain: bool) -> bool:
    """Whether two names share their letter or their subscript."""
    if plain:
        first, second = old.partition("_"), new.partition("_")
        return first[0] == second[0] or (first[2] == second[2] and bool(first[2]))
    a, b = spelling_of(old), spelling_of(new)
    return bool(a and b and (a.base == b.base or (a.lower == b.lower and a.lower)))
