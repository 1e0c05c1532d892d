"""The smallest edit that makes a refuted claim true, or else the formula that the model gives.

Edits are made to the author's own text. Most are screened without reading the text again: it is
read once with a hole at the spot, and each filling is tried at the point where the claim failed.
One that passes is read and decided in full, so a suggestion is never less than confirmed.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr

from symeco.claims.deciding.formulas import LONGEST_DERIVED, expanded, on_this_branch
from symeco.claims.deciding.outcome import Outcome
from symeco.claims.deciding.points import Sample
from symeco.claims.deciding.slopes import Resolution
from symeco.claims.deciding.systems import Obstacle
from symeco.claims.reading.arithmetic import Site
from symeco.claims.reading.scope import Meaning, Scope, spelling_of
from symeco.claims.reading.sentences import Reading
from symeco.claims.statements import HOLE, At, Goal, Level, Slope
from symeco.engine.algebra.products import tidy
from symeco.model.expressions import (
    parts,
    size,
    symbols_of,
)
from symeco.model.printing import formula
from symeco.model.values import PRECISE, Point
from symeco.render.latex.expressions import latex_formula

MOST_DECIDED = 24
MOST_READINGS = 700
MOST_NAMES = 80
_RELATIONS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "=": "="}
_FLIPPED = {"><": r"\lessgtr", "<>": r"\gtrless"}


class Edit(NamedTuple):
    start: int
    end: int
    new: str
    words: str = ""

    def made(self, text: str) -> str:
        return text[: self.start] + self.new + text[self.end :]


class _Filled(Point):
    """A point with a value for the hole. What does not hold the hole is not worked out again."""

    def __init__(self, sample: Sample, value: Any) -> None:
        super().__init__(lambda _: value)
        self.sample = sample

    def __call__(self, node: Basic) -> Any:
        return super().__call__(node) if HOLE in symbols_of(node) else self.sample(node)


class Repairer:
    """`read` gives the goals of an edited text, and `holds` decides them."""

    def __init__(
        self,
        text: str,
        reading: Reading,
        outcome: Outcome,
        scope: Scope,
        plain: bool,
        read: Callable[[str], list[Goal] | None],
        holds: Callable[[list[Goal]], bool],
    ) -> None:
        assert outcome.failure and outcome.goal and outcome.worked
        self.text, self.reading, self.scope, self.plain = text, reading, scope, plain
        self.read, self.holds = read, holds
        self.sample, self.goal, self.worked = outcome.failure, outcome.goal, outcome.worked
        self.levels = self.sample.scene.levels
        self.relations = sorted(site for site in reading.sites if site.kind == "relation")
        self.readings = 0
        # The left side is what is being spoken of, so it is doubted last.
        first = self.relations[0].start if self.relations else 0
        self.sites = sorted(reading.sites, key=lambda site: (site.start < first, site.start))

    def best(self) -> Edit | None:
        decided, seen = 0, set()
        for edit in self.edits():
            if (text := edit.made(self.text)) in seen or text == self.text:
                continue
            seen.add(text)
            goals = self.goals_of(text)
            if not goals or self.is_empty(goals):
                continue
            if self.passes(self.worked_out(goals), self.sample):
                if self.holds(goals):
                    return edit._replace(words=edit.words or self.in_words(edit))
                if (decided := decided + 1) >= MOST_DECIDED:
                    break
        return None

    def is_empty(self, goals: list[Goal]) -> bool:
        """Whether it says a = a. In a chain, two neighbours may be one formula written twice."""
        same = [c.left for goal in goals for c in goal.conclusion if c.left == c.right]
        return bool(same) and (len(self.relations) < 2 or any(side.is_Atom for side in same))

    def goals_of(self, text: str) -> list[Goal] | None:
        self.readings += 1
        return self.read(text) if self.readings <= MOST_READINGS else None

    def in_words(self, edit: Edit) -> str:
        old, new = (" ".join(s.split()) for s in (self.text[edit.start : edit.end], edit.new))
        before = " ".join(self.text[self.reading.start : edit.start].split())[-24:]
        unique = old and self.text.count(old, self.reading.start, self.reading.end) == 1
        place = "" if unique or not before else f", after '{'...' * (len(before) == 24)}{before}'"
        if old and new:
            return f"write {new} for {old}{place}"
        return f"insert {new}{place}" if new else f"delete {old}{place}"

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
            return bool(a != b if sign == "!=" else a >= b if ">" in sign else a <= b)

        if not all(any(is_met(*c) for c in test) for test in goal.premises):
            return True
        return any(is_met(*c) for c in goal.conclusion)

    def spelt(self, meaning: Meaning) -> str:
        if self.plain:
            return meaning.name or meaning.latex
        return re.sub(r"([_^])\{(\w)\}", r"\1\2", meaning.latex)

    def names(self) -> list[Meaning]:
        """Those that the claim rests on come first, as there may be too many to try all."""
        scope, near = self.scope, self.sample.scene.rests_on(sympy.Tuple(*self.worked.sides))
        listed = {m.value: m for m in scope.by_spelling.values() if not m.name and not self.plain}
        listed |= {
            m.value: m
            for m in scope.by_name.values()
            if m.value not in scope.made_up and not m.is_function
        }
        listed.pop(scope.model.time, None)
        return sorted(listed.values(), key=lambda meaning: meaning.value not in near)

    def of(self, *kinds: str) -> Iterator[tuple[Site, str]]:
        return ((s, self.text[s.start : s.end]) for s in self.sites if s.kind in kinds)

    def edits(self) -> Iterator[Edit]:
        """From the likeliest slips to the least likely."""
        left, _, right = self.goal.conclusion[0]
        if not self.goal.is_equation or (right == 0 and isinstance(left, Slope)):
            yield from self.relation_edits()
            # Any looser bound is true too, so it is no evidence of what was meant.
            if not self.goal.linked:
                return
        names = self.names()
        yield from self.name_edits(names, near=True)
        yield from self.sign_edits()
        for site, _ in self.of("power", "factor", "addend"):
            yield Edit(site.start, site.end, "")
        yield from self.number_edits()
        yield from self.name_edits(names[:MOST_NAMES], near=False)
        yield from self.operator_edits()
        if self.goal.is_equation:
            yield from self.insertions(names[:MOST_NAMES])
            yield from self.whole_side_edits()

    def relation_edits(self) -> Iterator[Edit]:
        sign = self.goal.conclusion[0].sign
        weak = "=" if sign in ("<=", ">=") else ""
        options = [">" + weak, "<" + weak, "=", ">=", "<="]
        for site, old in self.of("relation"):
            if re.search("gtr|><|<>|[≷≶]", old):
                stacked = "<>" if re.search(r"\\gtr|><|≷", old) else "><"
                yield Edit(site.start, site.end, stacked if self.plain else _FLIPPED[stacked[::-1]])
            elif old.strip() not in ("=", ":=", "=:", "\\equiv") or sign == "==":
                for new in options:
                    spaced = _RELATIONS[new] + " " * (
                        len(new) > 1 and self.text[site.end :][:1] != " "
                    )
                    yield Edit(site.start, site.end, new if self.plain else spaced)

    def sign_edits(self) -> Iterator[Edit]:
        signed = {site.end for site, _ in self.of("sign")}
        for site, old in self.of("sign"):
            leading = re.search(r"(?:^|[=<>({\[&^])\s*$", self.text[: site.start])
            yield Edit(site.start, site.end, "-" if old == "+" else "" if leading else "+")
        # A minus before one side of an inequality would only make it trivial.
        for site, old in self.of("exponent", *["term"] * self.goal.is_equation):
            if len(self.text[: site.start].rstrip()) not in signed:
                yield self.scripted(site, f"-{old}")._replace(words="")

    def scripted(self, site: Site, new: str) -> Edit:
        """The edit, with brackets if it makes a bare exponent longer."""
        if self.text[: site.start].rstrip().endswith(("^", "**")) and len(new) > 1:
            new = f"({new})" if self.plain else f"{{{new}}}"
        return Edit(site.start, site.end, new)

    def number_edits(self) -> Iterator[Edit]:
        for site, old in self.of("number"):
            whole = int(old) if old.isdigit() and len(old) < 9 else 1
            for new in dict.fromkeys((whole - 1, whole + 1, 1, 2, 3, 4, 0)):
                if new >= 0:
                    yield self.scripted(site, str(new))
        for site, old in self.of("exponent"):
            for exponent in (f"{old} - 1", f"{old} + 1", f"1 - {old}", f"1/{old}"):
                yield self.scripted(site, exponent)

    def operator_edits(self) -> Iterator[Edit]:
        for site, old in self.of("operator"):
            times = "*" if self.plain else " \\cdot "
            yield Edit(site.start, site.end, times if old == "/" else "/")
        for (first, a), (second, b) in itertools.product(list(self.of("term")), repeat=2):
            if self.text[first.end : second.start].strip() == "-":
                yield Edit(first.start, second.end, f"{b} - {a}")
        for (first, a), (second, b) in itertools.product(list(self.of("name")), repeat=2):
            if self.text[first.end : second.start].strip() == "/":
                whole = Site("name", first.start, second.end)
                yield Edit(first.start, second.end, self.spaced(whole, f"{b}/{a}"))
        for site, old in self.of("base"):
            if product := re.fullmatch(r"\\frac\{([^=]*?)\}\{(?!.*\}\{)(.*)\}", old, re.DOTALL):
                yield Edit(site.start, site.end, f"{product[1]} {product[2]}")
        for site, old in self.of("fraction"):
            if halves := re.fullmatch(r"(.*)\}\s*\{(.*)", old, re.DOTALL):
                swapped = f"{halves[2]}}}{{{halves[1]}"
                yield Edit(site.start, site.end, swapped, "turn the fraction upside down")

    def name_edits(self, names: list[Meaning], near: bool) -> Iterator[Edit]:
        for site, old in self.of("name"):
            options = [(self.spelt(m), m) for m in names]
            options = [o for o in options if _is_near(old, o[0], self.plain) == near]
            letters = re.findall(r"(?<=[_^{,\d])[ijk](?![a-z]{2})", old)
            indexed = self.indexed(names, letters)
            alike = [new for new in indexed if _is_near(old, new, self.plain) == near]
            yield from (Edit(site.start, site.end, new) for new in alike[:MOST_NAMES])
            fillings = [(self.spaced(site, new), meaning.value) for new, meaning in options]
            called = re.match(r"\s*(\\left)?[(\[]", self.text[site.end :]) and near
            yield from self.screened(Edit(site.start, site.end, "{}"), fillings, near, bool(called))

    def indexed(self, names: list[Meaning], letters: Sequence[str] = ()) -> list[str]:
        """The names with one of the claim's indices in place of their own."""
        own = sorted({*letters, *re.findall(r"(\w) =", self.goal.case)})
        spelt = (re.sub(r"(?<=[_^{])\d", i, self.spelt(m), count=1) for i in own for m in names)
        return list(dict.fromkeys(spelt))

    def spaced(self, site: Site, new: str) -> str:
        """So that a name does not run into its neighbours."""
        before = re.search(r"\\[A-Za-z]+$", self.text[: site.start]) and new[0].isalpha()
        after = new[-1].isalnum() and self.text[site.end :][:1].isalnum()
        bare = self.text[: site.start].endswith(("^", "_")) and len(new) > 1 and not self.plain
        return f"{{{new}}}" if bare else " " * bool(before) + new + " " * after

    def screened(
        self,
        spot: Edit,
        fillings: Sequence[tuple[str, Expr]],
        anyway: bool = False,
        unscreened: bool = False,
    ) -> Iterator[Edit]:
        """Those fillings of the spot's {} that pass. With `anyway`, all if a hole cannot tell."""
        hole = "\\hole " if self.plain else "{\\hole}"
        goals = self.goals_of(spot._replace(new=spot.new.replace("{}", hole)).made(self.text))
        pending = (
            p for g in goals or () for s in g.sides for p in parts(s) if isinstance(p, Slope | At)
        )
        blind = unscreened or not goals or any(HOLE in symbols_of(part) for part in pending)
        worked = self.worked_out(goals) if goals and not blind else []
        for new, value in fillings if anyway or not blind else ():
            if blind or (
                not value.has(Slope, At)
                and self.passes(worked, _Filled(self.sample, self.value(value)))
            ):
                yield spot._replace(new=spot.new.replace("{}", new))

    def value(self, expression: Expr) -> Any:
        try:
            return self.sample(expression)
        except Obstacle:
            return PRECISE.nan

    def insertions(self, names: list[Meaning]) -> Iterator[Edit]:
        plain = self.plain
        named = [(self.spelt(meaning), meaning.value) for meaning in names]
        numbers = [(str(n), sympy.Integer(n)) for n in (2, 3, 4)]
        shifted = [(f"(1 {s} {t})", 1 + k * v) for s, k in (("-", -1), ("+", 1)) for t, v in named]
        for site, _ in self.of("term"):
            spot = Edit(site.start, site.start, "{}*" if plain else " {} ")
            yield from self.screened(spot, numbers + named + shifted)
        for site, _ in self.of("base"):
            spot = Edit(site.end, site.end, "^{}" if plain else "^{{}}")
            yield from self.screened(spot, numbers[:2] + named)
            for new in self.indexed([m for m in names if m.value in self.scope.parameters])[:8]:
                yield spot._replace(new=spot.new.replace("{}", new))
        for site, _ in self.of("term"):
            for form in ("/{}", " + {}", " - {}"):
                spot = Edit(site.end, site.end, form)
                yield from self.screened(spot, [("1", sympy.S.One), *numbers, *named])

    def written(self, expression: Expr) -> str:
        return (
            formula(expression)
            if self.plain
            else latex_formula(expression, self.levels.model.latex_of)
        )

    def whole_side_edits(self) -> Iterator[Edit]:
        """A short factor or term that the right side lacks."""
        left, _, right = self.worked.conclusion[0]
        ends = [site.start for site in self.relations[1:]] + [self.reading.end]
        sides = [expanded(self.sample.scene, side, Level.EQUILIBRIUM) for side in (left, right)]
        if sides[0] is None or not sides[1] or not self.relations:
            return
        facts = self.sample.scene.facts
        factor, term = tidy(sides[0] / sides[1], facts), tidy(sides[0] - sides[1], facts)
        longest = min(6, size(sides[0]) - 1, size(sides[1]) - 1)
        for site, end in zip(self.relations, ends, strict=True):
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
        if not self.relations or not self.reading.goals:
            return None
        with suppress(Obstacle):
            own = [goal for goal in self.reading.goals if goal.case == self.goal.case]
            left, _, right = Resolution(self.levels, own[0]).goal.conclusion[0]
            priced = self.levels.systems[Level.IDENTITY].rests_on(right) & self.levels.prices
            for level in (Level.OPTIMUM, Level.EQUILIBRIUM)[
                not priced or left in self.levels.prices :
            ]:
                value = expanded(self.sample.scene, left, level)
                if value is not None and self.goal.premises:
                    value = on_this_branch(self.sample.scene, value, self.worked.premises)
                long = value is not None and size(value) > LONGEST_DERIVED // 3
                if value in (None, left) or self.goal.case or (long and not self.goal.is_equation):
                    continue
                words = "no small edit makes it true; the model gives"
                edit = Edit(
                    self.relations[0].start, self.reading.end, f"= {self.written(value)}", words
                )
                if (goals := self.read(edit.made(self.text))) and self.holds(goals):
                    return edit
        return None


def _is_near(old: str, new: str, plain: bool) -> bool:
    """Whether two names share their letter or their subscript."""
    if plain:
        first, second = old.partition("_"), new.partition("_")
        return first[0] == second[0] or (first[2] == second[2] and bool(first[2]))
    a, b = spelling_of(old), spelling_of(new)
    return bool(a and b and (a.base == b.base or (a.lower == b.lower and a.lower)))
