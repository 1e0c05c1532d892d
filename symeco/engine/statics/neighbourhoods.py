"""Every regime that matters to a question, each as a `Local`."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import simplified
from symeco.engine.derivation import Derivation
from symeco.engine.statics.linear import Singular
from symeco.engine.statics.local import Local
from symeco.engine.statics.locus import Empty
from symeco.engine.statics.naming import Naming
from symeco.engine.statics.operators import Growth, Rate, has_operators
from symeco.engine.statics.system import Builder, System, rests_on, strictly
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

LEVELS = ("equilibrium", "prices", "steady", "stable")
MOST_REGIMES = 64


class Neighbourhoods:
    """The equilibria of a derivation, under further assumptions.

    `at` is "equilibrium"; "prices", where the unknowns of [equilibrium] are given; "steady",
    where the states are positive and at rest; or "stable", where they are stable too. `extra`
    maps further unknowns, such as a planner's controls and costates, to residuals that are zero.
    """

    def __init__(
        self,
        derivation: Derivation,
        at: str = "equilibrium",
        assume: Sequence[Boolean] = (),
        extra: Mapping[Symbol, Expr] | None = None,
    ) -> None:
        if at not in LEVELS:
            raise InputError(f"'at' is one of {', '.join(LEVELS)}; not '{at}'.")
        if derivation.absent:
            raise InputError("take absent species out of the model first, with model.without.")
        if at in ("steady", "stable") and derivation.model.open_index:
            derivation.model.require_numbers()
        self.derivation, self.at, self.extra = derivation, at, extra or {}
        self.assume = [test for condition in assume for test in conjuncts(condition)]
        self.naming = Naming(derivation)
        self._plain = [test for test in self.assume if not has_operators(test)]
        self._systems = _limited(filter(self._is_possible, self._stated()))
        self._locals: dict[Hashable, Local | Empty] = {}

    def _stated(self) -> Iterator[System]:
        whole, at_prices = self.derivation, self.at == "prices"
        if at_prices or not whole.regimes:
            yield from Builder(whole, self._plain, self.naming.of_value).systems(at_prices)
            return
        given = {
            whole.model.symbols[name] for name in [*whole.model.parameters, *whole.model.states]
        }
        for name, (border, part) in whole.regimes.items():
            tests = [strictly(whole.expand(test)) for test in conjuncts(border)]
            where = [
                test
                for test in tests
                if {s.name for s in symbols_of(test)} <= {s.name for s in given}
            ]
            stated = whole.model.regimes.get(name)
            own = (stated.when,) if stated and len(where) < len(tests) else ()
            for system in Builder(part, self._plain, self.naming.of_value).systems(False):
                conditions = (
                    *system.conditions,
                    *own,
                    *(substitute(t, {s: Symbol(s.name) for s in symbols_of(t)}) for t in where),
                )
                yield replace(system, regime=name, conditions=conditions)

    def _is_possible(self, system: System) -> bool:
        facts = system.facts.given()
        for test in [*self._plain, *system.where] if system.where else ():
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
        always = [*system.equations, *self.extra.values()]
        always += [test for test in self.assume if test not in self._plain]
        always += system.rates.values() if self.at in ("steady", "stable") else ()
        endogenous = {*system.markets, *system.aggregates, *self.extra}
        endogenous |= {name for agent in system.agents for name in agent.unknowns}
        for group, varied in ((always, None), (about, moving)):
            stated = [substitute(expression, rates) for expression in group]
            behind = reversed(needed(system.formulas, stated).values())
            for kink in (p for e in [*stated, *behind] for p in parts(e) if isinstance(p, KINKS)):
                if varied is None or rests_on(system, kink) & {*varied, *endogenous}:
                    return kink
        return None

    def _smooth(
        self, system: System, key: tuple, about: Sequence[Basic], moving: Collection[Symbol] | None
    ) -> Iterator[tuple[tuple, System]]:
        if (kink := self._kink(system, about, moving)) is None:
            yield key, system
            return
        for value, region in branches(kink):
            change = {kink: value}
            piece = system.mapped(lambda e, change=change: substitute(e, change))  # type: ignore[misc]
            piece = replace(
                piece,
                where=(*piece.where, *conjuncts(strictly(region))),
                chosen=(*piece.chosen, change),
            )
            if self._is_possible(piece):
                rest = [substitute(expression, change) for expression in about]
                yield from self._smooth(piece, (*key, (kink, value)), rest, moving)

    def around(
        self, about: Iterable[Basic] = (), moving: Collection[Symbol] | None = None
    ) -> list[Local]:
        """One for each regime in which the expressions are smooth, in the `moving` names at least.

        Regimes that are shown to be empty are left out. Raises NoAnswerError if all are.
        """
        species = self.naming.species
        asked = [species.representative(expression) for expression in about]
        varied = None if moving is None else [species.representative(name) for name in moving]
        smooth = (
            p for i, s in enumerate(self._systems) for p in self._smooth(s, (i,), asked, varied)
        )
        found = []
        for key, system in _limited(smooth):
            if key not in self._locals:
                try:
                    self._locals[key] = Local(system, self.at, self.assume, self.extra, self.naming)
                except Empty as reason:
                    self._locals[key] = reason
            found.append(self._locals[key])
        if alive := [local for local in found if isinstance(local, Local)]:
            return alive
        if singular := [reason for reason in found if isinstance(reason, Singular)]:
            raise NoAnswerError(
                f"the equations do not settle {some(singular[0].args[0])} locally: their Jacobian "
                "is singular, so there are no derivatives."
            )
        noun = "steady state" if self.at in ("steady", "stable") else "point"
        raise NoAnswerError(
            f"no {'stable ' * (self.at == 'stable')}{noun} meets the model"
            + (" and the assumptions: they contradict one another." if self.assume else ".")
        )


def _limited(regimes: Iterable) -> list:
    listed = list(islice(regimes, MOST_REGIMES + 1))
    if len(listed) > MOST_REGIMES:
        raise NoAnswerError(
            f"there are more than {MOST_REGIMES} regimes. Pick some with --assume or --variant."
        )
    return listed
