"""A Report as text, in the manner of a compiler's output."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from symeco.model.plain_text import printable

if TYPE_CHECKING:
    from symeco.claims.report import Counterexample, Finding, Report

WIDTH = 100
MOST_VALUES_SHOWN = 40
MOST_LABELS_SHOWN = 30
FITS_A_SCREEN = 8  # Claims.


class Remark(NamedTuple):
    """A line beside a verdict. `claim` is a corrected claim to show under it."""

    heading: str
    words: str
    claim: str = ""


def report_text(report: Report) -> str:
    lines = [line for claim in report.claims for line in _lines(claim)]
    if report.unknown:
        advice = (
            "These symbols are not in the model. Paste this into the model file; for each that "
            "is one of the model's, remove the # and put its name:"
        )
        lines += ["", *textwrap.wrap(advice, WIDTH), "", *report.notation.split("\n")]
    if lines:
        lines.append("")
    refuted = list(dict.fromkeys(c.label for c in report.claims if c.verdict == "refuted"))
    if refuted and len(report.claims) > FITS_A_SCREEN:
        lines += _wrapped("Refuted: ", _listed(refuted, MOST_LABELS_SHOWN, "; ") + ".", 9)
    return "\n".join([*map(printable, lines), report.summary])


def remarks(claim: Finding) -> Iterator[Remark]:
    """What a reader needs beside the verdict."""
    if claim.reason:
        yield Remark("because", claim.reason)
    if claim.where:
        yield Remark("holds", "; or ".join(claim.where))
    if example := claim.counterexample:
        if example.relevant:
            values = [f"{name} = {example.at[name]:.10g}" for name in example.relevant]
            yield Remark("fails at", _listed(values, MOST_VALUES_SHOWN, ", "))
        if example.values:
            yield Remark("where", ", ".join(f"{n} = {v:.6g}" for n, v in example.values.items()))
        yield Remark("there", _sides(example))
    if claim.edit and claim.suggestion:
        is_mark = len(claim.suggestion) <= 2
        yield Remark("repair", claim.edit, "" if is_mark else claim.suggestion)
    elif claim.edit:
        yield Remark("hint", claim.edit)
    yield from (Remark("note", note) for note in claim.notes)


def _listed(items: list[str], most: int, separator: str) -> str:
    rest = [f"and {len(items) - most} more"] if len(items) > most else []
    return separator.join(items[:most] + rest)


def _sides(example: Counterexample) -> str:
    """With as many digits as tell them apart."""
    for digits in (6, 10, 17):
        left, right = (
            "not a real number" if side is None else f"{side:.{digits}g}"
            for side in (example.left, example.right)
        )
        if left != right or example.left == example.right:
            break
    return f"the left side is {left} and the right side {right}"


def _lines(claim: Finding) -> Iterator[str]:
    level = f" ({claim.level})" if claim.level else ""
    label = "" if claim.file and claim.label == f"line {claim.line}" else claim.label
    yield ": ".join(filter(None, [claim.place, label, claim.verdict + level]))
    room = WIDTH - 8
    if claim.position is not None:
        start = max(0, claim.position - 60)
        yield "    " + claim.text[start : start + room]
        yield "    " + " " * (claim.position - start) + "^"
    elif claim.holds:
        yield "    " + (claim.text if len(claim.text) <= room else claim.text[:room] + " ...")
    else:
        yield from _wrapped("", claim.text, 4)
    for remark in remarks(claim):
        yield from _wrapped(f"  {remark.heading:>9}: ", remark.words, 13)
        yield from _wrapped("", remark.claim, 13)


def _wrapped(lead: str, text: str, indent: int) -> list[str]:
    """No line breaks inside 'name = value'."""
    tied = re.sub(r"(?<=\w) = (?=-?\d)", "\0=\0", text.replace("\0", " "))
    lines = textwrap.wrap(
        tied,
        WIDTH,
        initial_indent=lead or " " * indent,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]
