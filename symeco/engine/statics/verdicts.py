"""The sign of a quantity over several regimes: proved, or shown to be either, or left open."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

from sympy import Expr

from symeco.engine.algebra import signs
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.statics.atoms import atom_key
from symeco.engine.statics.local import Effort, Local
from symeco.engine.statics.locus import Level
from symeco.engine.statics.points import Sample
from symeco.engine.statics.results import EITHER, UNDECIDED, Witness, sign_word
from symeco.model.abstract import Abstract
from symeco.model.printing import formula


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
        return EITHER if len(self.seen) == 2 else sign_word(self.possible)

    def prove(self) -> None:
        if self.possible not in (*signs.STRICT, signs.ZERO) and len(self.seen) < 2:
            self.possible = self.local.sign(self.value)
            if not self.seen and self.possible & signs.ZERO and self.local.vanishes(self.value):
                self.possible = signs.ZERO

    def witness(self, sign: signs.Sign) -> Witness:
        """Without the names that neither the value nor a condition on its names rests on."""
        locus, whole = self.local.locus, witness(self.local, self.seen[sign], self.value)
        if self.local.species.is_open:
            return whole
        ruled = (atom for atom, rule in locus.rules.items() if rule.level == Level.IDENTITY)
        groups = list(map(locus.below, [*locus.conditions, *locus.unsolved, *ruled]))
        tied = locus.below(self.value)
        while more := [group for group in groups if group & tied and not group <= tied]:
            tied = tied.union(*more)
        kept = set(map(formula, tied))
        at = {n: v for n, v in whole.at.items() if n in kept or n not in self.local.model.symbols}
        return Witness(at, whole.value)

    def look(self, wanted: Iterable[signs.Sign], effort: Effort) -> None:
        for sign in wanted:
            if self.possible & sign and sign not in self.seen:
                if point := self.local.witness(self.value, sign, effort):
                    self.seen[sign] = point


def verdict(asked: Sequence[tuple[Local, Expr]], seconds: float) -> Verdict:
    """The points at hand come first, then the prover, then new points, then a search."""
    inquiries = [_Inquiry(local, value) for local, value in asked]

    def proved() -> str:
        return sign_word(reduce(or_, (inquiry.possible for inquiry in inquiries)))

    def look(effort: Effort) -> None:
        for inquiry in inquiries if proved() == UNDECIDED else ():
            missing = [s for s in signs.STRICT if not any(s in other.seen for other in inquiries)]
            inquiry.look(signs.STRICT if effort == Effort.AT_HAND else missing, effort)

    def prove() -> None:
        for inquiry in inquiries:
            inquiry.prove()

    first, *later = (partial(look, effort) for effort in Effort)
    stages: list[Callable[[], None]] = [first, prove, *later]
    ending = ""
    for stage in stages:
        try:
            within(seconds, stage)
        except TimeLimitError:
            ending = " within the time limit"
    each = [inquiry.word for inquiry in inquiries]
    if proved() != UNDECIDED:
        return Verdict(proved(), each, {})
    seen = {sign: inquiry for inquiry in reversed(inquiries) for sign in inquiry.seen}
    if len(seen) == 2:
        found = {sign_word(sign): inquiry.witness(sign) for sign, inquiry in seen.items()}
        return Verdict(EITHER, each, dict(sorted(found.items())))
    reason = "no proof, and no admissible point at which it is not zero, was found"
    if seen:
        word = "negative" if signs.POSITIVE in seen else "positive"
        reason = f"no point was found at which it is {word}, and no proof that there is none"
    return Verdict(UNDECIDED, each, {}, reason + ending)


def witness(local: Local, point: Sample, value: Expr) -> Witness:
    """All that is given, and what equations settle: unknowns, and abstract functions' values."""
    model, species = local.model, local.species
    names = [*model.parameters, *model.states, *(model.equilibrium if local.at == "prices" else ())]
    stated = [*(model.symbols[name] for name in names), *local.unknowns]
    if model.time in local.locus.below(value):
        stated.append(model.time)
    listed = [copy for symbol in dict.fromkeys(stated) for copy in species.versions(symbol)]
    atoms = {*local.locus.rules, *point.free, *local.locus.below(value)}
    listed += sorted((atom for atom in atoms if isinstance(atom, Abstract)), key=atom_key)
    return Witness({formula(atom): float(point(atom)) for atom in listed}, float(point(value)))
