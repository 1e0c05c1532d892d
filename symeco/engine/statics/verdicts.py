"""The sign of a quantity over several regimes: proved, or shown to be either, or left open."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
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


def verdict(asked: Sequence[tuple[Local, Expr]], seconds: float) -> Verdict:
    """Cheap proofs come first, then a few points, then the whole prover, then a search."""
    proved = [local.locus.facts.sign(value) for local, value in asked]
    seen: list[dict[signs.Sign, Sample]] = [{} for _ in asked]

    def look(thorough: bool) -> None:
        for (local, value), known, found in zip(asked, proved, seen, strict=True):
            for sign in signs.STRICT if known not in WORDS else ():
                if not (sign in found or (thorough and any(sign in other for other in seen))):
                    if point := local.witness(value, sign, thorough):
                        found[sign] = point

    def prove() -> None:
        for i, (local, value) in enumerate(asked):
            if proved[i] not in (*signs.STRICT, signs.ZERO) and len(seen[i]) < 2:
                proved[i] = (
                    signs.ZERO if not seen[i] and local.vanishes(value) else local.sign(value)
                )

    late = False
    for stage in (lambda: look(False), prove, lambda: look(True)):
        try:
            if any(sign not in (*signs.STRICT, signs.ZERO) for sign in proved):
                within(seconds, stage)
        except TimeLimitError:
            late = True
    each = [
        WORDS.get(p, EITHER if len(f) == 2 else UNDECIDED)
        for p, f in zip(proved, seen, strict=True)
    ]
    whole = 0
    for sign in proved:
        whole |= sign
    if whole in WORDS:
        return Verdict(WORDS[whole], each, {})
    witnesses = {}
    for (local, value), known, found in zip(asked, proved, seen, strict=True):
        for sign in signs.STRICT:
            if WORDS[sign] not in witnesses:
                with suppress(TimeLimitError):
                    if known in WORDS and known & sign and sign not in found:
                        found |= (
                            {sign: p}
                            if (p := within(seconds, lambda: local.witness(value, sign)))
                            else {}
                        )  # noqa: B023
                if sign in found:
                    witnesses[WORDS[sign]] = witness(local, found[sign], value)
    if len(witnesses) == 2:
        return Verdict(EITHER, each, dict(sorted(witnesses.items())))
    if witnesses:
        word = "positive" if "+" in witnesses else "negative"
        reason = f"no sign but {word} was found at the points tried, and that is not proved"
    else:
        reason = "no proof, and no admissible point at which it is not zero, was found"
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
