"""Of the many ways to write a quantity on a locus, the one to show a reader."""

from __future__ import annotations

from functools import partial

from sympy import Expr, Symbol

from symeco.engine.algebra.factoring import factored
from symeco.engine.algebra.products import normal
from symeco.engine.statics.atoms import atom_key, atoms_of, replaced
from symeco.engine.statics.locus import Level, Locus
from symeco.model.arithmetic import product_of
from symeco.model.expressions import is_finite, parts, size, substitute

LONGEST_SHOWN = 200
LONGEST_DIRECT = 60
HIDDEN_SIGN = 6  # A sum whose terms differ in sign counts as this much longer.
_RESPONSES = (Level.ELASTICITY, Level.AMONG_ELASTICITIES)


def simplest(expression: Expr, locus: Locus, direct: bool) -> Expr:
    """The shortest reading. If `direct`, one without named elasticities, unless all are long."""
    folds = {
        normal(rule.value, locus.facts): name
        for name, rule in locus.rules.items()
        if rule.level == Level.FORMULA and rule.value.is_Add and name in locus.below(expression)
    }
    readings = list(filter(is_finite, locus.readings(expression, LONGEST_SHOWN)))
    readings += [factored(reading, locus.facts) for reading in readings]
    readings = [substitute(reading, folds) for reading in dict.fromkeys(readings)]
    length = partial(_length, locus=locus)
    if direct:
        plain = [
            r for r in readings if not any(locus.level_of(a) in _RESPONSES for a in atoms_of(r))
        ]
        readings = [reading for reading in plain if length(reading) <= LONGEST_DIRECT] or readings
    return min(readings, key=length, default=expression)


def _length(expression: Expr, locus: Locus) -> int:
    """An abbreviation counts as what it stands for, and an abstract function as one symbol."""
    long = (a for a in locus.below(expression) if locus.level_of(a) == Level.ABBREVIATION)
    plain = replaced(
        product_of(expression), lambda atom: Symbol(f"#{atom_key(atom)}") if atom.args else atom
    )
    mixed = [p for p in parts(plain) if p.is_Add and len(set(map(locus.facts.sign, p.args))) > 1]
    return size(plain) + sum(size(locus.rules[a].value) for a in long) + HIDDEN_SIGN * len(mixed)
