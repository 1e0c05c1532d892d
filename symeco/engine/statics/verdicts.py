"""The sign of a quantity over several regimes: proved, or shown to be either, or left open."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

from sympy import Expr

from symeco.engine.algebra import signs
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.statics.atoms import atom_key
from symeco.engine.statics.local import Local
from symeco.engine.statics.points import Sample
from symeco.engine.statics.results import Witness
from symeco.model.abstract import Abstract
from symeco.model.printing import formula

EITHER, UNDECIDED = "either", "undecided"
WORDS = {
    signs.POSITIVE: "+",
    signs.NEGATIVE: "-",
    signs.ZERO: "0",
    signs.NON_NEGATIVE: ">=0",
    signs.NON_POSITIVE: "<=0",
}


class Verdict(NamedTuple):
    """`each` has the word for each regime."""

    sign: str
    each: list[str]
    witnesses: dict[str, Witness]
    reason: str = ""


class _Inquiry:
    """One regime: the signs that are not ruled out, and a point for each that was seen."""

    def __init__(self, local: Local, value: Expr) -> None:
        self.local, self.value = local, value
        self.possible = signs.ZERO if value == 0 else signs.ANY
        self.seen: dict[signs.Sign, Sample] = {}

    @property
    def word(self) -> str:
        return WORDS.get(self.possible, EITHER if len(self.seen) == 2 else UNDECIDED)

    def prove(self) -> None:
        if self.possible not in (*signs.STRICT, signs.ZERO) and len(self.seen) < 2:
            self.possible = self.local.sign(self.value)
            if not self.seen and self.possible & signs.ZERO and self.local.vanishes(self.value):
                self.possible = signs.ZERO

    def look(self, wanted: Iterable[signs.Sign], effort: int) -> None:
        for sign in wanted:
            if self.possible & sign and sign not in self.seen:
                if point := self.local.witness(self.value, sign, effort):
                    self.seen[sign] = point


def verdict(asked: Sequence[tuple[Local, Expr]], seconds: float) -> Verdict:
    """The points at hand come first, then the prover, then new points, then a search."""
    inquiries = [_Inquiry(local, value) for local, value in asked]

    def possible() -> signs.Sign:
        return reduce(or_, (inquiry.possible for inquiry in inquiries))

    def look(effort: int) -> None:
        for inquiry in inquiries:
            missing = [s for s in signs.STRICT if not any(s in other.seen for other in inquiries)]
            inquiry.look(missing if effort else signs.STRICT, effort)

    def prove() -> None:
        for inquiry in inquiries:
            inquiry.prove()

    late = False
    for stage in (partial(look, 0), prove, partial(look, 1), partial(look, 2)):
        try:
            if stage is prove or possible() not in WORDS:
                within(seconds, stage)
        except TimeLimitError:
            late = True
    each = [inquiry.word for inquiry in inquiries]
    if possible() in WORDS:
        return Verdict(WORDS[possible()], each, {})
    seen = {sign: (i, point) for i in reversed(inquiries) for sign, point in i.seen.items()}
    if len(seen) == 2:
        found = {WORDS[s]: witness(i.local, point, i.value) for s, (i, point) in seen.items()}
        return Verdict(EITHER, each, dict(sorted(found.items())))
    reason = "no proof, and no admissible point at which it is not zero, was found"
    if seen:
        word = "negative" if signs.POSITIVE in seen else "positive"
        reason = f"no point was found at which it is {word}, and no proof that there is none"
    return Verdict(UNDECIDED, each, {}, reason + " within the time limit" * late)


def witness(local: Local, point: Sample, value: Expr) -> Witness:
    """All that is given, and what equations settle: unknowns, and abstract functions' values."""
    model, species = local.model, local.species
    names = [*model.parameters, *model.states, *(model.equilibrium if local.at == "prices" else ())]
    stated = [*(model.symbols[name] for name in names), *local.unknowns]
    stated += [model.time] if model.time in local.locus.below(value) else []
    listed = [copy for symbol in dict.fromkeys(stated) for (copy,) in species.copies(symbol)]
    atoms = {*local.locus.rules, *point.free, *local.locus.below(value)}
    listed += sorted((atom for atom in atoms if isinstance(atom, Abstract)), key=atom_key)
    return Witness({formula(atom): float(point(atom)) for atom in listed}, float(point(value)))
