"""The table of effects: each quantity against each name that is varied."""

from __future__ import annotations

from contextlib import suppress

import sympy
from sympy import Expr, Symbol

from symeco.engine.algebra import signs
from symeco.engine.algebra.products import ZERO
from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.limits import TIME_LIMIT, TimeLimitError, within
from symeco.engine.statics.legend import Legend
from symeco.engine.statics.linear import MOST_BY_CRAMER
from symeco.engine.statics.local import Local
from symeco.engine.statics.neighbourhoods import Neighbourhoods
from symeco.engine.statics.operators import Growth, Rate, Slope, has_operators
from symeco.engine.statics.points import any_point
from symeco.engine.statics.questions import Asked, Questions
from symeco.engine.statics.results import UNDECIDED, Effect, Piece, Statics
from symeco.engine.statics.verdicts import Verdict, verdict
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.model import Model
from symeco.model.progress import progress

MOST_EFFECTS = 1000
LINEARISING = 3  # It may take this many times the limit for one sign.
Slopes = list[tuple[Local, Expr]]


def statics(
    derivation: Derivation | Model,
    of: Asked = None,
    by: Asked = None,
    *,
    at: str = "equilibrium",
    assume: Asked = None,
    time_limit: float = TIME_LIMIT,
) -> Statics:
    """The derivative and elasticity of each quantity in each name, with their signs.

    of          names or formulas; by default prices, choices, objectives and growth per head
    by          parameters and states; by default all
    at          "equilibrium", "prices" (which are then given), "steady" or "stable"
    assume      conditions, such as "alpha < beta" or "elasticity(y, p) <= 0"
    time_limit  seconds for each search for a proof or a witness

    Signs hold at every admissible point, not only at the parameters' values.

    >>> import symeco
    >>> derivation = symeco.derive(symeco.load("cep2005"))
    >>> statics(derivation, of="x_10", by=["e_1", "e_2", "e_3"]).signs
    {'x_10': {'e_1': '+', 'e_2': '-', 'e_3': 'either'}}
    """
    derivation = as_derivation(derivation, time_limit)
    questions = Questions(derivation.model, at)
    around = Neighbourhoods(derivation, at, questions.assumptions(assume), seconds=time_limit)
    quantities, variables = questions.quantities(of), questions.variables(by)
    if not (quantities and variables):
        raise InputError("there is nothing to tabulate. Name quantities with --of, and --by what.")
    check_size(count := len(quantities) * len(variables), next(iter(variables)))
    table = Table(around)
    pairs = [(row, column) for column in variables for row in quantities]
    effects = {
        (row, column): table.effect(row, quantities[row], variables[column])
        for row, column in progress(pairs, count, "effects")
    }
    return Statics(at, quantities, tuple(variables), effects, **table.legend.fields())


def check_size(count: int, example: str) -> None:
    if count > MOST_EFFECTS:
        raise InputError(
            f"this table would have {count} entries, and the most is {MOST_EFFECTS}. Choose some "
            f"with --of and --by, as in --by {example}."
        )


class Table:
    """Works out effects one by one. `legend` gathers what their formulas use."""

    def __init__(self, around: Neighbourhoods) -> None:
        self.around, self.seconds, self.legend = around, around.seconds, Legend(around)
        try:
            within(LINEARISING * self.seconds, around.around)
        except TimeLimitError as error:
            raise NoAnswerError(
                f"the equations could not be linearised: {error}. Raise --time-limit."
            ) from None

    def effect(self, of: str, quantity: Expr, variable: Symbol, part: Expr | None = None) -> Effect:
        """`part` is the part of the derivative that is wanted, if not the whole."""
        question = Slope(quantity, variable) if part is None else part
        plain = isinstance(quantity, Growth | Rate) or not has_operators(quantity)

        def answer(around: Neighbourhoods) -> tuple[Slopes, Verdict]:
            def in_each_regime() -> Slopes:
                regimes = around.around([quantity], [variable] if plain else None)
                return [(local, local.resolve(question)) for local in regimes]

            slopes = within(LINEARISING * self.seconds, in_each_regime)
            return slopes, verdict(slopes, self.seconds)

        try:
            slopes, found = answer(self.around)
        except TimeLimitError as error:
            return Effect(of, variable.name, UNDECIDED, reason=f"it was not worked out: {error}")
        if found.sign == UNDECIDED and self._may_unsolve(slopes):
            with suppress(TimeLimitError, NoAnswerError):
                if (second := answer(self.around.unsolved))[1].sign != UNDECIDED:
                    slopes, found = second
        pieces = [
            self._piece(local, quantity, variable, ZERO if sign == "0" else slope, sign)
            for (local, slope), sign in zip(slopes, found.each, strict=True)
        ]
        if len({(piece.derivative, piece.elasticity, piece.sign) for piece in pieces}) == 1:
            pieces = [pieces[0]._replace(regime="", where=sympy.true)]
        return Effect(of, variable.name, found.sign, tuple(pieces), found.witnesses, found.reason)

    def _may_unsolve(self, slopes: Slopes) -> bool:
        """Whether they came from a closed form, and the markets are few enough to start anew."""
        solved = any(local.system.demands is not None for local, _ in slopes)
        few = len(self.around.derivation.model.equilibrium) <= MOST_BY_CRAMER
        return solved and few and self.around.at == "equilibrium"

    def _piece(
        self, local: Local, quantity: Expr, variable: Symbol, slope: Expr, sign: str
    ) -> Piece:
        level, elasticity = local.resolve(quantity), None
        if not self._is_zero(local, level):
            elasticity = self._shown(local, slope * variable / level)
        where = self.legend.noted(local, local.where)
        return Piece(local.system.regime, where, self._shown(local, slope), elasticity, sign)

    def _shown(self, local: Local, value: Expr) -> Expr:
        with suppress(TimeLimitError):
            value = within(self.seconds, lambda: local.simplest(value))
        return self.legend.noted(local, value)

    def _is_zero(self, local: Local, level: Expr) -> bool:
        """At a corner, or as growth is at a steady state."""
        with suppress(TimeLimitError):
            if any_point(local.locus).sign(level) not in signs.STRICT:
                return within(self.seconds, lambda: local.vanishes(level))
        return False
