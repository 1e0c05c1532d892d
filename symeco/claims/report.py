"""The Report: a verdict for each claim, with its evidence."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from symeco.claims.text import report_text
from symeco.model.disk import write_atomically
from symeco.model.display import Result

ORDER = ("proved", "confirmed", "definition", "conditional", "refuted", "undecided", "unreadable")
HOLDING = ORDER[:3]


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


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The verdict on one claim.

    label, file, line  where it stands; `text` is the claim, with the author's macros expanded
    level              the least that a true claim needs: identity, optimum, equilibrium or steady
    suggestion         the claim as it was probably meant, and `edit` the change in words
    where              for a conditional claim, the regimes in which it holds
    reason             why it is undecided or unreadable, or which part fails
    position           for an unreadable claim, the offset in `text` at which reading stopped
    latex              whether `text` is LaTeX, and not formula syntax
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
        return self.verdict in HOLDING

    @property
    def place(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line) if part)


@dataclass(frozen=True, repr=False)
class Report(Result):
    """What `check` returns. It prints as a compiler's output does, and is true if all holds.

    claims   a Finding for each claim, in the order given
    unknown  the symbols that are not the model's, as they were written
    skipped  the labels of equations that a `% symeco: skip` comment left out
    inputs   the files that it was made from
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
        if self.counts["refuted"]:
            return 1
        return 0 if all(claim.holds for claim in self.claims) else 3

    @property
    def summary(self) -> str:
        def counted(count: int, word: str) -> str:
            plural = count != 1 and word in ("claim", "definition")
            return f"{count} {word}s" if plural else f"{count} {word}"

        words = counted(len(self.claims), "claim")
        if self.claims:
            words += ": " + ", ".join(counted(n, word) for word, n in self.counts.items() if n)
        if self.skipped:
            words += f"; {len(self.skipped)} skipped"
        return words + "."

    @property
    def notation(self) -> str:
        """A block to paste into the model file, for the unknown symbols."""
        lines = [f"# name = '{latex}'" for latex in self.unknown]
        return "\n".join(["[notation]", *lines]) if lines else ""

    def __str__(self) -> str:
        return report_text(self)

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
