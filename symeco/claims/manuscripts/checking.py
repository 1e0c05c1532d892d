"""Checking a manuscript, equation by equation."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

from symeco.claims.deciding.outcome import Outcome
from symeco.claims.evidence import concluded
from symeco.claims.examiner import Examination, Examiner, Passage, style_of
from symeco.claims.manuscripts.context import Context
from symeco.claims.manuscripts.displays import Equation, Manuscript
from symeco.claims.reading.scope import Meaning, Scope, Unknown
from symeco.claims.reading.sentences import read_conditions, read_line
from symeco.claims.reading.spelling import Spelling
from symeco.claims.reading.tokens import Unreadable
from symeco.claims.report import Finding
from symeco.claims.statements import Condition, Level
from symeco.model.errors import InputError, SymecoError
from symeco.model.progress import progress

MOST_ROUNDS = 30
NEARBY = 3000  # Characters between a name's use and a "where" that defines it.
_RELATION = re.compile(r"[=<>≤≥]|\\(?:[lg]eq?|equiv|neq?|coloneqq?|[lg]eqslant|triangleq)\b")
_DEFINING = re.compile(r":=|\\(?:equiv|coloneqq?|triangleq)\b")
_EXPLAINING = re.compile(r"\b(?:where|with|here|in which|defin\w+|denot\w+|abbrev\w+|let)\b", re.I)
_USAGE = (
    "A comment may say skip, at a steady state, at given prices, for CONDITION, without SPECIES, "
    "regime NAME: CONDITION, from here on: ..., or end."
)


class ManuscriptCheck:
    """`findings` has each equation's, by its index. `skipped` has labels."""

    def __init__(self, manuscript: Manuscript, examiner: Examiner, inline: bool) -> None:
        self.manuscript, self.examiner, self.inline = manuscript, examiner, inline
        self.context = Context(manuscript, examiner)
        self.scope = examiner.scope
        self.skipped: list[str] = []
        self.standing: list[tuple[str, tuple[str, int]]] = []
        # Once a state has had a star, that is this author's mark for a steady value.
        self.stars_rest = False
        # Every definition with the index of its equation.
        self.definitions: list[tuple[int, Spelling, Meaning]] = []

    def run(self) -> list[Finding]:
        examinations: dict[int, Examination] = {}
        findings: dict[int, list[Finding]] = {}
        waiting: dict[int, tuple[Passage, Scope]] = {}
        equations = self.manuscript.equations
        for index, equation in progress(enumerate(equations), len(equations), "checking"):
            if equation.inline and not _RELATION.search(equation.text):
                continue
            if equation.fault:
                file, line = equation.place(0)
                findings[index] = [
                    Finding(
                        label=equation.label,
                        verdict="unreadable",
                        text=equation.text,
                        file=file or None,
                        line=line,
                        reason=equation.fault + ".",
                        position=0,
                    )
                ]
            elif passage := self.passage(equation):
                before = self.scope.copy()
                examination = self.read(index, passage, self.scope)
                if any(isinstance(r.error, Unknown) for r in examination.readings):
                    waiting[index], examinations[index] = (passage, before), examination
                elif self.is_reported(index):
                    findings[index] = self.decided(index, examination)
        # A name may be defined after its first use, as in "where ...".
        unfinished = dict(waiting)
        for _ in range(MOST_ROUNDS):
            count = len(self.definitions)
            for index, (passage, before) in reversed(list(waiting.items())):
                examination = examinations[index] = self.read(
                    index, passage, self.completed(before, index)
                )
                if not any(isinstance(r.error, Unknown) for r in examination.readings):
                    del waiting[index]
            if len(self.definitions) == count:
                break
        for index, examination in examinations.items():
            for reading in examination.readings if self.is_reported(index) else ():
                for name in reading.introduced if reading.error else ():
                    self.examiner.undefined.setdefault(name, equations[index].label)
        for index in progress(
            filter(self.is_reported, examinations), len(examinations), "checking"
        ):
            findings[index] = self.borrowing(index, examinations[index], *unfinished[index])
        return [finding for index in sorted(findings) for finding in findings[index]]

    def is_reported(self, index: int) -> bool:
        return self.inline or not self.manuscript.equations[index].inline

    def read(self, index: int, passage: Passage, scope: Scope) -> Examination:
        """Mathematics in the prose defines a name for what follows only if it says so, by :=."""
        if self.is_reported(index):
            examination = Examination(self.examiner, passage, scope)
        else:
            own = scope if _DEFINING.search(passage.text) else scope.copy()
            examination = Examination(self.examiner, passage, own)
        self.record(index, examination)
        self.stars_rest |= any(g.has_steady_value for r in examination.readings for g in r.goals)
        return examination

    def decided(self, index: int, examination: Examination) -> list[Finding]:
        findings = examination.findings()
        self.record(index, examination)
        return findings

    def record(self, index: int, examination: Examination) -> None:
        before, known = examination.before.by_spelling, {(i, s) for i, s, _ in self.definitions}
        if any(reading.defined for reading in examination.readings):
            for spelling, meaning in examination.scope.by_spelling.items():
                fresh = before.get(spelling) is not meaning and (index, spelling) not in known
                if fresh and (self.is_reported(index) or not meaning.value.is_Number):
                    self.definitions.append((index, spelling, meaning))

    def borrowing(
        self, index: int, examination: Examination, passage: Passage, before: Scope
    ) -> list[Finding]:
        """No refutation rests on a definition further on that may be about something else."""
        findings = examination.findings()
        if all(finding.verdict != "refuted" for finding in findings):
            return findings
        readings = read_line(passage.text, self.completed(before, index, True), passage.style)
        for i, (finding, reading) in enumerate(zip(findings, readings, strict=False)):
            if finding.verdict == "refuted" and isinstance(reading.error, Unknown):
                reason = f"it fails if {reading.error.latex} is as defined further on."
                blank = replace(finding, suggestion=None, edit=None)
                findings[i] = concluded(blank, Outcome("undecided", reason=reason))
        return findings

    def explains(self, other: int, index: int) -> bool:
        """Whether a definition comes before an equation, or is plainly given for it."""
        definition, use = (self.manuscript.equations[i] for i in (other, index))
        distance = definition.position - use.position
        between = self.manuscript.text[use.position : definition.position] + definition.text
        tied = _EXPLAINING.search(between) or definition.lead == use.lead
        return distance <= 0 or (distance < NEARBY and bool(tied))

    def completed(self, before: Scope, index: int, surely: bool = False) -> Scope:
        """The scope with each name that it lacks, from the nearest definition elsewhere."""
        scope = before.copy()
        for other, spelling, meaning in sorted(self.definitions, key=lambda d: abs(d[0] - index)):
            if other != index and not scope.find(spelling):
                if not surely or self.explains(other, index):
                    scope.define(meaning, spelling)
        return scope

    def passage(self, equation: Equation) -> Passage | None:
        """None if a comment says to skip the equation."""

        def place(offset: int) -> tuple[str | None, int | None]:
            file, line = equation.place(offset)
            return file or None, line

        context = self.context
        passage: Passage | None = Passage(
            equation.text,
            equation.label,
            place,
            stars_rest=self.stars_rest or context.stars_rest(equation),
            excuse=partial(context.excuse, equation),
            as_assumed=partial(context.as_assumed, equation) if context.assumed(equation) else None,
        )
        own = []
        for text, where in equation.directives:
            if lasting := re.fullmatch(
                r"(?:from (?:here|now)(?: on)?|begin)\s*[:,]?\s*(.+)", text, re.I
            ):
                self.standing.append((lasting[1], where))
            elif text.lower() == "end":
                self.standing.clear()
            else:
                own.append((text, where))
        for text, (file, line) in (
            [*self.standing, *own] if self.inline or not equation.inline else ()
        ):
            try:
                for part in filter(None, map(str.strip, text.split(";"))):
                    passage = passage and self.directed(passage, part)
            except (Unreadable, SymecoError) as error:
                cause = getattr(error, "cause", str(error)).rstrip(".")
                raise InputError(
                    f"this comment is not understood: {cause}. {_USAGE}",
                    file=file or None,
                    line=line,
                    excerpt=f"% symeco: {text}",
                ) from None
        if passage is None:
            self.skipped.append(equation.label)
        return passage

    def directed(self, passage: Passage, text: str) -> Passage | None:
        if re.match(r"(?:skip|ignore)\b", text, re.I):
            return None
        if re.fullmatch(r"(?:at )?given prices", text, re.I):
            return replace(passage, level=Level.OPTIMUM)
        if named := re.fullmatch(r"regime\s+([^:]+):(?!=)(.+)", text):
            self.scope.regimes[named[1].strip().lower()] = self.conditions(named[2])[0]
            return passage
        if absent := re.fullmatch(r"without\s+(.+)", text):
            model = self.examiner.derivation.model
            species = re.split(r"\s*,\s*|\s+and\s+", absent[1])
            without = tuple(sorted({*passage.without, *(model.organism(s).name for s in species)}))
            return replace(passage, without=without)
        given, steady = self.conditions(re.sub(r"^(?:assum(?:e|ing)|given)\b:?", "", text))
        return replace(passage, given=passage.given + given, steady=passage.steady or steady)

    def conditions(self, text: str) -> tuple[Condition, bool]:
        text = text.replace("$", " ").strip()
        if re.fullmatch(r"steady(?:[ -]state)?", text, re.I):
            return (), True
        bare = re.sub(r"^(?:for|if|when|where)\b", "", text)
        return read_conditions(text, self.scope, style_of(bare, self.scope).plain)
