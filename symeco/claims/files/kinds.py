"""The kinds of claim. To add one, write a function from a Task to Findings and list it in KINDS."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from symeco.claims.evidence import concluded, with_true_sign
from symeco.claims.examiner import Examination, Passage, style_of
from symeco.claims.files.along import along_a_run
from symeco.claims.files.entries import SETTING, ClaimsFile, named, text, texts
from symeco.claims.files.following import following_from
from symeco.claims.files.printed import printed_numbers
from symeco.claims.files.settings import Settings
from symeco.claims.files.tasks import Task
from symeco.claims.reading.tokens import Unreadable
from symeco.claims.report import Finding
from symeco.claims.statements import Goal, Level, sign_goal, slope
from symeco.model.errors import InputError, NoAnswerError, at
from symeco.model.progress import progress
from symeco.model.toml_file import check_keys

_LEVELS = {
    "fixed": Level.IDENTITY,
    "prices": Level.OPTIMUM,
    "equilibrium": Level.EQUILIBRIUM,
    "steady": Level.STEADY,
}
_OTHER_MODEL = ("model", "variant", "without")
_MARKS = str.maketrans({"−": "-", "–": "-", "±": "?"})


def _level(task: Task) -> Level | None:
    if "derivatives" not in task.entry:
        return None
    with at("derivatives"):
        return named(_LEVELS, text(task.entry, "derivatives"), "kind of derivative")


def _statement(task: Task) -> list[Finding]:
    if "during" in task.entry:
        for key in task.entry.keys() & {"from", "derivatives", "steady"}:
            raise InputError("this does not go with 'during'.", key=(key,))
        return along_a_run(task)
    setting, findings, goals = task.setting, [], []
    for written in texts(task.entry, "claim"):
        style = replace(style_of(written, setting.scope), rounded=setting.values is not None)
        passage = Passage(
            written,
            task.blank.label,
            lambda _: (task.blank.file, task.blank.line),
            style,
            setting.conditions,
            setting.steady,
            _level(task),
        )
        examination = Examination(setting.examiner, passage, setting.scope)
        findings += examination.findings()
        goals += [passage.adapted(goal) for r in examination.readings for goal in r.goals]
    unread = any(finding.verdict == "unreadable" for finding in findings)
    task.earlier[task.blank.label] = None if unread else goals
    if sources := texts(task.entry, "from"):
        findings.append(following_from(task, sources, goals, findings))
    return findings


def _signs(task: Task) -> list[Finding]:
    """A row or a table: the sign of the derivative of each `of` in each `in`."""
    setting, judge = task.setting, task.setting.examiner.judge
    quantities, variables = (
        [name for item in texts(task.entry, key) for name in _names(item)] for key in ("of", "in")
    )
    rows = " ".join(texts(task.entry, "signs")).translate(_MARKS)
    marks = rows.replace(",", " ").split()
    pairs = [(y, x) for y in quantities for x in variables]
    if len(marks) != len(pairs) or not pairs:
        raise InputError(
            f"there are {len(marks)} signs for {len(pairs)} derivatives. Give one for each 'in' "
            "of each 'of', with spaces between them.",
            key=("signs",),
        )
    level = _level(task)
    if level is None:
        level = Level.STEADY if setting.steady else Level.EQUILIBRIUM
    findings = []
    for (y, x), mark in zip(pairs, marks, strict=True):
        if mark == ".":
            continue
        words = [task.blank.label]
        if "sign" not in task.blank.label.lower():
            words.append("sign")
        if len(quantities) > 1:
            words.append(f"of {y}")
        if len(variables) > 1 or len(quantities) == 1:
            words.append(f"in {x}")
        found = replace(task.blank, label=" ".join(words), text=f"d({y}, {x}): {mark}")
        try:
            goal = sign_goal(slope(task.read(y), task.read(x), level), mark)
        except Unreadable as error:
            findings.append(replace(found, verdict="unreadable", reason=error.cause, position=0))
            continue
        if goal is None:
            raise InputError(
                f"'{mark}' is not a sign. Use + - 0 ? +0 -0, or . to skip.", key=("signs",)
            )
        outcome = judge.decide(goal.given(setting.conditions, setting.steady))
        found = concluded(found, outcome)
        findings.append(with_true_sign(found, outcome, judge) if found.counterexample else found)
    return findings


def _names(item: str) -> list[str]:
    """'e_1 e_2 r' is three names; anything else is one formula."""
    return item.replace(",", " ").split() if re.fullmatch(r"[\w\s,]+", item) else [item]


def _unchecked(task: Task) -> list[Finding]:
    reason = f"it is not put as a claim: {text(task.entry, 'unchecked').rstrip('.')}."
    return [replace(task.blank, reason=reason, text=" ".join(texts(task.entry, "about")))]


class Kind(NamedTuple):
    """`keys` are those that it takes beside its own and the setting's."""

    check: Callable[[Task], list[Finding]]
    keys: tuple[str, ...] = ()


KINDS = {
    "claim": Kind(_statement, ("from", "derivatives", "during")),
    "signs": Kind(_signs, ("of", "in", "derivatives")),
    "numbers": Kind(printed_numbers, ("at", "when", "until")),
    "unchecked": Kind(_unchecked),
}


def check_claims(file: ClaimsFile, settings: Settings) -> list[Finding]:
    findings = []
    earlier: dict[str, list[Goal] | None] = {}
    claims = file.table("claims")
    for label, stated in progress(claims.items(), len(claims), "checking"):
        line = file.line_of("claims", label)
        blank = Finding(label=label, verdict="undecided", file=file.name, line=line, latex=False)
        with file.placed("claims", label):
            entry, kind = _entry(stated)
            try:
                found = kind.check(Task(entry, settings.of(entry), blank, earlier))
            except NoAnswerError as error:
                found = [replace(blank, reason=str(error))]
            about = () if kind.check is _unchecked else tuple(texts(entry, "about"))
        other = [f"{key} = {', '.join(texts(entry, key))}" for key in _OTHER_MODEL if key in entry]
        for finding in found:
            notes = finding.notes
            if other and finding.counterexample:
                notes += (f"The point is for {'; '.join(other)}.",)
            findings.append(replace(finding, notes=notes + about))
    return findings


def _entry(stated: Any) -> tuple[Mapping[str, Any], Kind]:
    entry = stated if isinstance(stated, Mapping) else {"claim": stated}
    kinds = [key for key in KINDS if key in entry]
    own = [key for kind in kinds or KINDS for key in (kind, *KINDS[kind].keys)]
    check_keys(entry, dict.fromkeys((*own, *SETTING, "variant", "about")))
    if len(kinds) != 1:
        raise InputError(f"give exactly one of {', '.join(KINDS)}.")
    return entry, KINDS[kinds[0]]
