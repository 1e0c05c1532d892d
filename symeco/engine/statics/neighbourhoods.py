"""Every regime that matters to a question, each as a `Local`."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import simplified
from symeco.engine.algebra.zeros import with_values
from symeco.engine.derivation import Derivation
from symeco.engine.limits import TIME_LIMIT
from symeco.engine.statics.building import Builder
from symeco.engine.statics.linear import Singular
from symeco.engine.statics.local import Local
from symeco.engine.statics.locus import Empty
from symeco.engine.statics.naming import Naming
from symeco.engine.statics.operators import Growth, Rate, has_operators
from symeco.engine.statics.questions import AT_REST
from symeco.engine.statics.system import System, strictly
from symeco.model.errors import InputError, NoAnswerError, some
from symeco.model.expressions import (
    KINKS,
    branches,
    conjuncts,
    needed,
    parts,
    substitute,
    symbols_of,
)

MOST_REGIMES = 64


class Neighbourhoods:
    """The equilibria of a derivation, under further assumptions.

    `at` is "equilibrium"; "prices", where the unknowns of [equilibrium] are given; "steady",
    where the states are positive and at rest; or "stable", where they are stable too. With
    `interior`, corner solutions at given prices are left out. `seconds` limits each search.
    """

    def __init__(
        self,
        derivation: Derivation,
        at: str = "equilibrium",
        assume: Sequence[Boolean] = (),
        *,
        interior: bool = False,
        seconds: float = TIME_LIMIT,
    ) -> None:
        if derivation.absent:
            raise InputError("take absent species out of the model first, with model.without.")
        if at in AT_REST and derivation.model.open_index:
            derivation.model.require_numbers()
        self.derivation, self.at, self.seconds = derivation, at, seconds
        self.assume = [test for condition in assume for test in conjuncts(condition)]
        self.naming = Naming(derivation)
        self._plain = [test for test in self.assume if not has_operators(test)]
        self.interior, self._solved = interior, True
        self._systems: dict[frozenset[str], list[System]] = {}
        self._splits: dict[Hashable, list[System]] = {}
        self._locals: dict[Hashable, Local | Empty] = {}

    @cached_property
    def unsolved(self) -> Neighbourhoods:
        """The same points by demands and markets, which may show what a closed form hides."""
        other = copy(self)
        other._solved, other._systems, other._splits, other._locals = False, {}, {}, {}
        return other

    def _involved(self, about: Sequence[Basic]) -> frozenset[str]:
        """At given prices each organism stands alone, so only those in question matter."""
        model = self.derivation.model
        if self.at != "prices":
            return frozenset(model.organisms)
        meanings = dict(model.named_formulas)
        meanings |= {model.symbols[state]: rate for state, rate in model.dynamics.items()}
        meanings |= {
            p.population: p.growth_per_head for p in model.organisms.values() if p.population
        }
        asked = [*about, *self.assume]
        names = symbols_of(sympy.Tuple(*asked, *needed(meanings, asked).values()))
        problems = model.organisms.items()
        return frozenset(n for n, p in problems if names & {*p.choices, *p.multipliers})

    def _stated(self, involved: frozenset[str]) -> Iterator[System]:
        whole = self.derivation
        if self.at == "prices":
            yield from self._builder(whole).at_prices(involved, self.interior)
        elif not whole.regimes:
            yield from self._builder(whole).in_equilibrium(self._solved)
        else:
            for name in whole.regimes:
                yield from self._in_stated_regime(name)

    def _builder(self, derivation: Derivation) -> Builder:
        return Builder(derivation, self._plain, self.naming.of_value)

    def _in_stated_regime(self, name: str) -> Iterator[System]:
        """Its border is in parameters and states as far as it can be, and else as it was stated."""
        whole, model = self.derivation, self.derivation.model
        border, part = whole.regimes[name]
        given = {*model.parameters, *model.states}
        tests = [strictly(_plain(whole.expand(test))) for test in conjuncts(border)]
        where = [test for test in tests if {s.name for s in symbols_of(test)} <= given]
        notes = []
        if len(where) < len(tests):
            if name in model.regimes:
                where += conjuncts(strictly(model.regimes[name].when))
            if name != next(iter(whole.regimes)):
                notes.append("no earlier regime applies, which witnesses are not tested for.")
        for system in self._builder(part).in_equilibrium(self._solved):
            yield replace(system.adding(notes=notes), regime=name, where=(*where, *system.where))

    def _is_possible(self, system: System) -> bool:
        if not system.where:
            return True
        facts = system.facts.given()
        zeros = {name: value for name, value in system.formulas.items() if value == 0}
        for stated in [*self._plain, *system.where]:
            test = with_values(stated, zeros, facts)
            if not (test.is_Relational and test.rel_op == "=="):
                if simplified(test, facts) is sympy.false:
                    return False
                facts.assume(test)
        return True

    def _kink(
        self, system: System, about: Sequence[Basic], moving: Collection[Symbol] | None
    ) -> Expr | None:
        """One that the equations rest on, or that the question does and that can move."""
        rates = {Growth(s): rate for s, rate in system.per_head.items()}
        rates |= {Rate(s): rate for s, rate in system.rates.items()}
        always = [*system.equations, *filter(has_operators, self.assume)]
        if self.at in AT_REST:
            always += system.rates.values()
        endogenous = {*system.markets, *system.aggregates}
        endogenous |= {name for agent in system.agents for name in agent.unknowns}
        for group, varied in ((always, None), (about, moving)):
            stated = [substitute(expression, rates) for expression in group]
            behind = reversed(needed(system.formulas, stated).values())
            for kink in (p for e in [*stated, *behind] for p in parts(e) if isinstance(p, KINKS)):
                if varied is None or system.rests_on(kink) & {*varied, *endogenous}:
                    return kink
        return None

    def _smooth(
        self, system: System, key: tuple, about: Sequence[Basic], moving: Collection[Symbol] | None
    ) -> Iterator[tuple[tuple, System]]:
        if (kink := self._kink(system, about, moving)) is None:
            yield key, system
            return
        if (key, kink) not in self._splits:
            self._splits[key, kink] = list(self._branches(system, kink))
        for piece in self._splits[key, kink]:
            change = piece.chosen[-1]
            rest = [substitute(expression, change) for expression in about]
            yield from self._smooth(piece, (*key, (kink, change[kink])), rest, moving)

    def _branches(self, system: System, kink: Expr) -> Iterator[System]:
        for value, region in branches(kink):
            piece = system.mapped(partial(substitute, replacements={kink: value}))
            piece = piece.adding(where=conjuncts(strictly(region)), chosen=[{kink: value}])
            if self._is_possible(piece):
                yield piece

    def around(
        self, about: Iterable[Basic] = (), moving: Collection[Symbol] | None = None
    ) -> list[Local]:
        """One for each regime in which the expressions are smooth, in the `moving` names at least.

        Regimes that are shown to be empty are left out. Raises NoAnswerError if all are.
        """
        species = self.naming.species
        asked = [species.representative(expression) for expression in about]
        varied = None if moving is None else [species.representative(name) for name in moving]
        if (involved := self._involved(asked)) not in self._systems:
            stated = _limited(self._stated(involved), 16 * MOST_REGIMES)
            self._systems[involved] = list(filter(self._is_possible, stated))
        smooth = (
            piece
            for number, system in enumerate(self._systems[involved])
            for piece in self._smooth(system, (involved, number), asked, varied)
        )
        found = []
        for key, system in _limited(smooth):
            if key not in self._locals:
                try:
                    self._locals[key] = Local(
                        system, self.at, self.assume, self.naming, self.seconds
                    )
                except Empty as reason:
                    self._locals[key] = reason
            found.append(self._locals[key])
        if alive := [local for local in found if isinstance(local, Local)]:
            return alive
        if singular := [reason for reason in found if isinstance(reason, Singular)]:
            follows = "there are no derivatives"
            if self.at in AT_REST:
                follows = "no steady state with every state positive is isolated"
            raise NoAnswerError(
                f"the equations do not settle {some(singular[0].args[0])} locally: their Jacobian "
                f"is singular, so {follows}."
            )
        noun = {"steady": "steady state", "stable": "stable steady state"}.get(self.at, "point")
        if self.assume:
            raise NoAnswerError(
                f"no {noun} meets the model and the assumptions: they contradict one another."
            )
        if self.at in AT_REST:
            raise NoAnswerError(f"the model has no {noun} with every state positive.")
        raise NoAnswerError("no point has every optimum inside a regime and strictly the best.")


def _plain(expression: Basic) -> Basic:
    """Without the assumptions that a user's own SymPy symbols may carry."""
    return substitute(expression, {s: Symbol(s.name) for s in symbols_of(expression)})


def _limited(regimes: Iterable, most: int = MOST_REGIMES) -> list:
    listed = list(islice(regimes, most + 1))
    if len(listed) > most:
        raise NoAnswerError(
            f"there are more than {MOST_REGIMES} regimes. Pick some with --assume or --variant."
        )
    return listed
