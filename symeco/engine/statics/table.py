"""The table of effects: each quantity against each name that is varied."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import two_sides
from symeco.engine.algebra.products import ZERO
from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.limits import TIME_LIMIT, TimeLimitError, within
from symeco.engine.statics.atoms import atoms_of
from symeco.engine.statics.linear import MOST_BY_CRAMER
from symeco.engine.statics.local import Local
from symeco.engine.statics.locus import Level
from symeco.engine.statics.neighbourhoods import Neighbourhoods
from symeco.engine.statics.operators import Growth, Rate, Slope, has_operators
from symeco.engine.statics.points import any_point
from symeco.engine.statics.questions import Asked, Questions
from symeco.engine.statics.results import Effect, Piece, Response, Statics
from symeco.engine.statics.verdicts import UNDECIDED, Verdict, verdict
from symeco.model.errors import InputError, NoAnswerError
from symeco.model.expressions import all_of, in_order, relation, symbols_of
from symeco.model.model import Model
from symeco.model.printing import formula
from symeco.model.progress import progress

MOST_EFFECTS = 1000
SETTING_UP = 6  # Times the limit for one sign.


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
    around = Neighbourhoods(derivation, at, questions.assumptions(assume))
    return tabulated(around, questions.quantities(of), questions.variables(by), time_limit)


def check_size(count: int, example: str) -> None:
    if count > MOST_EFFECTS:
        raise InputError(
            f"this table would have {count} entries, and the most is {MOST_EFFECTS}. Choose some "
            f"with --of and --by, as in --by {example}."
        )


def set_up(around: Neighbourhoods, seconds: float) -> list[Local]:
    try:
        return within(SETTING_UP * seconds, around.around)
    except TimeLimitError as error:
        raise NoAnswerError(
            f"the equations could not be linearised: {error}. Raise --time-limit."
        ) from None


def tabulated(
    around: Neighbourhoods,
    quantities: Mapping[str, Expr],
    variables: Mapping[str, Symbol],
    seconds: float = TIME_LIMIT,
) -> Statics:
    if not (quantities and variables):
        raise InputError("there is nothing to tabulate. Name quantities with --of, and --by what.")
    check_size(count := len(quantities) * len(variables), next(iter(variables)))
    table = Table(around, seconds)
    pairs = [(of, by) for by in variables for of in quantities]
    effects = {
        (of, by): table.effect(of, quantities[of], variables[by])
        for of, by in progress(pairs, count, "effects")
    }
    return table.result(quantities, variables, effects)


class Table:
    """Works out effects, and gathers the names in their formulas."""

    def __init__(self, around: Neighbourhoods, seconds: float) -> None:
        self.around, self.seconds, self.model = around, seconds, around.derivation.model
        self.species = around.naming.species
        self._locals: dict[Local, None] = {}
        set_up(around, seconds)
        self._equations: list[Boolean] = []
        self._made_up: dict[Symbol, Local] = {}

    def shown(self, local: Local, value: Expr) -> Expr:
        with suppress(TimeLimitError):
            value = within(self.seconds, lambda: local.simplest(value))
        self._gather(local, value)
        return self.species.bound(value)

    def _gather(self, local: Local, value: Expr) -> None:
        meanings = {**local.locus.meanings, **local.system.aggregates}
        for name in in_order(symbols_of(self.species.representative(value))):
            if name in local.locus.blocks and name.name not in self.model.symbols:
                fresh = [e for e in local.locus.blocks[name].equations if e not in self._equations]
                self._equations += fresh
                self._gather(local, sympy.Tuple(*fresh))
            if (
                name in meanings
                and name.name not in self.model.symbols
                and name not in self._made_up
            ):
                self._gather(local, meanings[name])
                self._made_up[name] = local

    def effect(
        self, of: str, quantity: Expr, variable: Symbol, slope: Expr | None = None
    ) -> Effect:
        """`slope` is the part of the derivative that is wanted, if not the whole."""
        question = Slope(quantity, variable) if slope is None else slope

        plain = isinstance(quantity, Growth | Rate) or not has_operators(quantity)

        def answer(around: Neighbourhoods) -> tuple[list[tuple[Local, Expr]], Verdict]:
            def slopes() -> list[tuple[Local, Expr]]:
                found = around.around([quantity], [variable] if plain else None)
                return [(local, local.resolve(question)) for local in found]

            asked = within(SETTING_UP * self.seconds, slopes)
            return asked, verdict(asked, self.seconds)

        try:
            asked, found = answer(self.around)
        except TimeLimitError as error:
            return Effect(of, variable.name, UNDECIDED, reason=f"it was not worked out: {error}")
        solved = any(local.system.demands is not None for local, _ in asked)
        if (
            found.sign == UNDECIDED
            and solved
            and self.around.at == "equilibrium"
            and len(self.model.equilibrium) <= MOST_BY_CRAMER
        ):
            with suppress(TimeLimitError, NoAnswerError):
                if (second := answer(self.around.unsolved))[1].sign != UNDECIDED:
                    asked, found = second
        sign, each, witnesses, reason = found
        pieces = [
            self._piece(local, quantity, variable, ZERO if word == "0" else value, word)
            for (local, value), word in zip(asked, each, strict=True)
        ]
        if len({piece[2:] for piece in pieces}) == 1:
            pieces = [pieces[0]._replace(regime="", where=sympy.true)]
        return Effect(of, variable.name, sign, tuple(pieces), witnesses, reason)

    def _piece(
        self, local: Local, quantity: Expr, variable: Symbol, slope: Expr, sign: str
    ) -> Piece:
        self._locals[local] = None
        level, where = local.resolve(quantity), all_of(local.system.where)
        elasticity = None
        if not self._is_zero(local, level):
            elasticity = self.shown(local, slope * variable / level)
        self._gather(local, where)
        derivative = self.shown(local, slope)
        return Piece(local.system.regime, self.species.bound(where), derivative, elasticity, sign)

    def _is_zero(self, local: Local, level: Expr) -> bool:
        """At a corner, or as growth is at a steady state."""
        with suppress(TimeLimitError):
            if any_point(local.locus).sign(level) not in signs.STRICT:
                return within(self.seconds, lambda: local.vanishes(level))
        return False

    def _responses(self) -> dict[str, Response]:
        found = {}
        for name, local in self._made_up.items():
            if meaning := self.around.naming.responses.get(name):
                sign = verdict([(local, name)], self.seconds).sign
                value = self.species.bound(local.locus.meanings[name])
                found[name.name] = Response(
                    meaning[0].name, meaning[1].name, meaning[2], value, sign
                )
        return found

    def _identities(self) -> Iterator[Boolean]:
        for local in self._locals:
            for name, (value, level) in list(local.locus.rules.items()):
                own = self.species.owners(name) <= set(self.species.letters[:1])
                if (
                    level == Level.AMONG_ELASTICITIES
                    and own
                    and self._made_up.keys() & atoms_of(name + value)
                ):
                    self._gather(local, name + value)
                    yield relation(name, "==", value)

    def result(
        self,
        quantities: Mapping[str, Expr],
        variables: Iterable[str],
        effects: Mapping[tuple[str, str], Effect],
    ) -> Statics:
        identities = (*dict.fromkeys(self._identities()), *self._equations)
        responses = self._responses()
        abbreviations = {
            name.name: self.species.bound({**local.locus.meanings, **local.system.aggregates}[name])
            for name, local in self._made_up.items()
            if name.name not in responses
        }
        first, second = {}, {}
        for local in self._locals:
            for agent in local.system.agents:
                name = agent.problem.name
                label = f"{name} ({local.system.regime})" if local.system.regime else name
                sides = map(two_sides, agent.first_order)
                first[label] = [relation(gain, "==", cost) for gain, cost in sides]
                second[label] = local.second_order[name]
        return Statics(
            self.model,
            self.around.at,
            tuple(quantities),
            tuple(variables),
            effects,
            responses,
            identities,
            abbreviations,
            first,
            second,
            tuple(dict.fromkeys(self._assumed(list(self._locals)))),
            dict(quantities),
        )

    def _assumed(self, regimes: Sequence[Local]) -> Iterator[str]:
        yield from (f"{formula(self.species.bound(test))}." for test in self.around.assume)
        yield from (f"{formula(test)}." for test in self.around.derivation.provisos)
        for local in regimes:
            prefix = f"In the regime '{local.system.regime}': " * bool(local.system.regime)
            yield from (prefix + note for note in local.system.notes)
        if self.around.interior:
            yield "The optimum is interior."
        if any(local.system.agents for local in regimes):
            yield "The second-order conditions hold strictly."
        if self.around.at in ("steady", "stable"):
            stable = ", and stable" * (self.around.at == "stable")
            yield f"Every state is positive and at rest{stable}."
        if any(local.determinants for local in regimes):
            yield "The Jacobian of the equations is not singular."
        if any(local.system.where or local.system.regime for local in regimes):
            yield "The point is inside a regime; on a border, derivatives are one-sided."
            if self.species.is_open:
                yield "All species are in the same regime."
        if regimes and not any(map(self._has_point, regimes)):
            yield "Some point meets all of this. None was found, so the signs may be vacuous."

    def _has_point(self, local: Local) -> bool:
        with suppress(TimeLimitError):
            return within(self.seconds, lambda: next(local.points(), None)) is not None
        return False
