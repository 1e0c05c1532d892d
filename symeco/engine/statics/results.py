"""What `statics` and `slutsky` return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sympy import Expr
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.model.display import Result, Typeset
from symeco.model.errors import InputError, some, suggestion
from symeco.model.expressions import cases
from symeco.model.model import Model

EITHER, UNDECIDED = "either", "undecided"
_WORDS = {
    signs.POSITIVE: "+",
    signs.NEGATIVE: "-",
    signs.ZERO: "0",
    signs.NON_NEGATIVE: ">=0",
    signs.NON_POSITIVE: "<=0",
}


def sign_word(proved: signs.Sign) -> str:
    """A sign as every result spells it."""
    return _WORDS.get(proved, UNDECIDED)


class Witness(NamedTuple):
    """An admissible point, by name, and the derivative there."""

    at: dict[str, float]
    value: float


class Piece(NamedTuple):
    """The effect in one regime. `elasticity` is None where the quantity is zero."""

    regime: str
    where: Boolean
    derivative: Expr
    elasticity: Expr | None
    sign: str


@dataclass(frozen=True)
class Effect:
    """How the quantity `of` responds to a rise in `by`.

    sign       "+", "-", "0", ">=0" or "<=0", all proved; "either"; or "undecided"
    pieces     the formulas; one piece for each regime, unless they are the same in all
    witnesses  for "either", a point for "+" and a point for "-"
    reason     for "undecided", what was found
    """

    of: str
    by: str
    sign: str
    pieces: tuple[Piece, ...] = ()
    witnesses: Mapping[str, Witness] = field(default_factory=dict)
    reason: str = ""

    @property
    def derivative(self) -> Expr | None:
        """One formula over all regimes; None if it was not worked out."""
        return cases((p.derivative, p.where) for p in self.pieces) if self.pieces else None

    @property
    def elasticity(self) -> Expr | None:
        """One formula over the regimes in which the quantity is not zero."""
        defined = [(p.elasticity, p.where) for p in self.pieces if p.elasticity is not None]
        return cases(defined) if defined else None


class DemandResponse(NamedTuple):
    """A named elasticity (or else slope) of a choice at given prices, with its formula and sign."""

    choice: str
    given: str
    is_elasticity: bool
    formula: Expr
    sign: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explained(Result):
    """What goes with a table of effects.

    responses      the named elasticities of demand and supply that the formulas use
    identities     the equations that tie those to one another, or settle a linear block
    abbreviations  the other made-up names in the formulas
    first_order, second_order  by organism, the conditions used where demand has no closed form
    assumed        sentences on all that the signs rest on besides the model
    notes          sentences on what may be amiss
    """

    model: Model
    responses: Mapping[str, DemandResponse]
    identities: tuple[Boolean, ...]
    abbreviations: Mapping[str, Expr]
    first_order: Mapping[str, list[Boolean]]
    second_order: Mapping[str, list[Boolean]]
    assumed: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Statics(Explained, Typeset):
    """A table of effects: `result["x_1", "n_2"]` is the effect of n_2 on x_1.

    at          what adjusts, as it was asked
    of, by      the names of the quantities, and those that are varied
    quantities  the expression of each in `of`
    """

    at: str
    quantities: Mapping[str, Expr]
    by: tuple[str, ...]
    effects: Mapping[tuple[str, str], Effect]

    def __getitem__(self, key: tuple[str, str]) -> Effect:
        _check_key(key, self.effects)
        return self.effects[key]

    def __repr__(self) -> str:
        return f"<Statics of {self.model.title!r}: {len(self.of)} quantities by {len(self.by)}>"

    @property
    def of(self) -> tuple[str, ...]:
        return tuple(self.quantities)

    @property
    def signs(self) -> dict[str, dict[str, str]]:
        """signs[of][by]"""
        return {of: {by: self.effects[of, by].sign for by in self.by} for of in self.of}


class Decomposition(NamedTuple):
    """The Slutsky equation for one choice and one price: total = substitution + income."""

    total: Effect
    substitution: Effect
    income: Effect


@dataclass(frozen=True, eq=False, repr=False)
class Slutsky(Explained, Typeset):
    """`result["x", "p"]` is the decomposition of the effect of the price p on the choice x.

    hicksian  each Hicksian demand that has a closed form, in prices and a level of the objective
    levels    by organism, the name of that level
    """

    effects: Mapping[tuple[str, str], Decomposition]
    hicksian: Mapping[str, Expr]
    levels: Mapping[str, str]

    def __getitem__(self, key: tuple[str, str]) -> Decomposition:
        _check_key(key, self.effects)
        return self.effects[key]

    def __repr__(self) -> str:
        return f"<Slutsky decomposition of {self.model.title!r}: {len(self.effects)} effects>"


def _check_key(key: tuple[str, str], effects: Mapping[tuple[str, str], object]) -> None:
    if not (isinstance(key, tuple) and len(key) == 2):
        of, by = next(iter(effects))
        raise InputError(f'an effect is looked up by two names, as in result["{of}", "{by}"].')
    if key not in effects:
        beside = [by for of, by in effects if of == key[0]]
        rows = list(dict.fromkeys(of for of, _ in effects))
        name, known = (key[1], beside) if beside else (key[0], rows)
        hint = suggestion(str(name), known, f"It has {some(known)}.")
        raise InputError(f"'{name}' is not in this table. {hint}")
