"""The Report: a verdict for each claim, as data, as text, and as a page."""

from __future__ import annotations

import os
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from symeco.model.disk import write_atomically
from symeco.model.plain_text import printable

ORDER = ("proved", "confirmed", "definition", "conditional", "refuted", "undecided", "unreadable")
WIDTH = 100
MOST_VALUES_SHOWN = 40


@dataclass(frozen=True)
class Counterexample:
    """A point at which a claim fails.

    at           every parameter and state; `symeco eval` with these gives the equilibrium
    left, right  the two sides there; None for one that is not a real number
    values       the choices, prices and other derived names that the claim mentions
    relevant     those names of `at` that the two sides depend on
    """

    at: Mapping[str, float]
    left: float | None
    right: float | None
    values: Mapping[str, float] = field(default_factory=dict)
    relevant: tuple[str, ...] = ()

    def point(self) -> str:
        shown = [f"{name} = {self.at[name]:.10g}" for name in self.relevant[:MOST_VALUES_SHOWN]]
        more = len(self.relevant) - len(shown)
        return ", ".join(shown) + (f", and {more} more" if more else "")

    def sides(self) -> str:
        """With as many digits as tell them apart."""
        for digits in (6, 10, 17):
            left, right = (
                "not a real number" if side is None else f"{side:.{digits}g}"
                for side in (self.left, self.right)
            )
            if left != right or self.left == self.right:
                break
        return f"the left side is {left} and the right side {right}"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The verdict on one claim.

    label, file, line  where it stands; `text` is the claim, with the author's macros expanded
    level              the least that a true claim needs: identity, optimum, equilibrium or steady
    suggestion         the claim as it was probably meant, and `edit` the change in words
    where              for a conditional claim, the regimes in which it holds
    reason             why it is undecided or unreadable, or which part fails
    position           for an unreadable claim, the offset in `text` at which reading stopped
    """

    label: str
    verdict: str
    text: str = ""
    file: str | None = None
    line: int | None = None
    level: str | None = None
    counterexample: Counterexample | None = None
    suggestion: str | None = None
    edit: str | None = None
    where: tuple[str, ...] = ()
    reason: str | None = None
    position: int | None = None
    notes: tuple[str, ...] = ()
    latex: bool = True

    @property
    def holds(self) -> bool:
        return self.verdict in ORDER[:3]

    @property
    def place(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line) if part)

    def remarks(self) -> Iterator[tuple[str, str]]:
        """What a reader needs beside the verdict, each with its heading."""
        if self.reason:
            yield "because", self.reason
        if self.where:
            yield "holds", "; or ".join(self.where)
        if example := self.counterexample:
            if example.relevant:
                yield "fails at", example.point()
            if example.values:
                yield "where", ", ".join(f"{n} = {v:.6g}" for n, v in example.values.items())
            yield "there", example.sides()
        if self.edit:
            yield "repair" if self.suggestion else "hint", self.edit
        yield from (("note", note) for note in self.notes)


@dataclass(frozen=True, repr=False)
class Report:
    """What `check` returns. It prints as a compiler's output does, and is true if all holds.

    claims   a Finding for each claim, in the order given
    unknown  the symbols that are not the model's, as they were written
    skipped  the labels of equations that a `% symeco: skip` comment left out
    """

    title: str
    claims: tuple[Finding, ...]
    unknown: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Report: {self.summary}>"

    def __bool__(self) -> bool:
        return self.status == 0

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.claims)

    def __len__(self) -> int:
        return len(self.claims)

    def __getitem__(self, index: int) -> Finding:
        return self.claims[index]

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(claim.verdict for claim in self.claims)
        return {verdict: found[verdict] for verdict in ORDER}

    @property
    def status(self) -> int:
        """The exit status: 1 if a claim is refuted, else 3 if one has no answer, else 0."""
        return 1 if self.counts["refuted"] else 0 if all(c.holds for c in self.claims) else 3

    @property
    def summary(self) -> str:
        def counted(count: int, word: str) -> str:
            return f"{count} {word}{'s' * (count != 1 and word in ('claim', 'definition'))}"

        listed = ", ".join(counted(n, verdict) for verdict, n in self.counts.items() if n)
        skipped = f"; {len(self.skipped)} skipped" if self.skipped else ""
        return f"{counted(len(self.claims), 'claim')}{': ' * bool(listed)}{listed}{skipped}."

    @property
    def notation(self) -> str:
        """A block to paste into the model file, for the unknown symbols."""
        lines = [f"# name = '{latex}'" for latex in self.unknown]
        return "\n".join(["[notation]", *lines]) if lines else ""

    def __str__(self) -> str:
        lines = [line for claim in self.claims for line in _lines(claim)]
        if self.unknown:
            advice = (
                "These symbols are not in the model. Paste this into the model file; for each that "
                "is one of the model's, remove the # and put its name:"
            )
            lines += ["", *textwrap.wrap(advice, WIDTH), "", *self.notation.split("\n")]
        return "\n".join([*map(printable, lines), *[""] * bool(lines), self.summary])

    def to_json(self) -> dict[str, Any]:
        claims = [asdict(claim) for claim in self.claims]
        for claim in claims:
            del claim["latex"]
            claim["where"], claim["notes"] = list(claim["where"]), list(claim["notes"])
            if example := claim["counterexample"]:
                example["relevant"] = list(example["relevant"])
        return {
            "claims": claims,
            "counts": self.counts,
            "unknown": list(self.unknown),
            "notation": self.notation,
            "skipped": list(self.skipped),
        }

    def to_html(self) -> str:
        """One page that needs no other file, no script and no network."""
        from symeco.claims.page import page

        return page(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page. No file that the report was made from is overwritten."""
        write_atomically(path, self.to_html(), inputs=self.inputs)

    def _repr_html_(self) -> str:
        from symeco.claims.page import fragment

        return fragment(self)


def as_shown(text: str) -> str:
    """Without alignment marks and line breaks, outside any stack."""
    if "\\begin" not in text:
        text = re.sub(r"(?<!\\)&", " ", text)
    text = re.sub(r"^(?:\s|\\q?quad\b)+", "", text)
    return re.sub(r"(?:\s|\\q?quad|(?<!\\right)(?<![\\.])[,.;])+$", "", " ".join(text.split()))


def _lines(claim: Finding) -> Iterator[str]:
    level = f" ({claim.level})" if claim.level else ""
    label = "" if claim.file and claim.label == f"line {claim.line}" else claim.label
    yield ": ".join(filter(None, [claim.place, label, claim.verdict + level]))
    if claim.position is not None:
        start = max(0, claim.position - 60)
        yield "    " + claim.text[start : start + WIDTH - 8]
        yield "    " + " " * (claim.position - start) + "^"
    elif claim.holds:
        yield "    " + claim.text[: WIDTH - 8] + " ..." * (len(claim.text) > WIDTH - 8)
    else:
        yield from _wrapped("", claim.text, 4)
    for heading, remark in claim.remarks():
        yield from _wrapped(f"  {heading:>9}: ", remark, 13)
        if heading == "repair" and len(claim.suggestion or "") > 2:
            yield from _wrapped("", claim.suggestion or "", 13)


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
