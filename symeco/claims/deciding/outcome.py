"""The verdict on one goal, and on several together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from symeco.claims.deciding.points import Sample
from symeco.claims.report import HOLDING, Counterexample
from symeco.claims.statements import Condition, Goal, Level

# From best to worst.
VERDICTS = (
    "definition",
    "proved",
    "confirmed",
    "undecided",
    "conditional",
    "unreadable",
    "refuted",
)


@dataclass(frozen=True)
class Outcome:
    """`witness` is a counterexample to `worked`, which is `goal` with its derivatives taken.

    `failure` is another, whose numbers are not round and so hide no coincidence; `elsewhere`
    has one such for each regime. Where functions are abstract there is only an `example`.
    `regimes` has the condition for each of `where` that stands for one.
    """

    verdict: str
    level: Level | None = None
    reason: str = ""
    where: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    example: Counterexample | None = field(default=None, compare=False)
    goal: Goal | None = None
    worked: Goal | None = None
    witness: Sample | None = field(default=None, compare=False)
    failure: Sample | None = field(default=None, compare=False)
    elsewhere: tuple[Sample, ...] = field(default=(), compare=False)
    regimes: Mapping[str, Condition] = field(default_factory=dict, compare=False)

    @property
    def holds(self) -> bool:
        return self.verdict in HOLDING

    def noting(self, *notes: str) -> Outcome:
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes))))


def worst(outcomes: Iterable[Outcome]) -> Outcome:
    """The first of the worst; if all hold, at the highest level that any needs."""
    listed = list(outcomes)
    found = max(listed, key=lambda outcome: VERDICTS.index(outcome.verdict))
    if not found.holds:
        return found
    level = max((o.level for o in listed if o.level is not None), default=None)
    return replace(found, level=level).noting(*(note for o in listed for note in o.notes))
