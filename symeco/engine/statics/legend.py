"""What a reader needs beside a table of effects: its made-up names, and all that it assumes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra.conditions import two_sides
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.statics.atoms import atoms_of
from symeco.engine.statics.local import Local
from symeco.engine.statics.locus import Level
from symeco.engine.statics.neighbourhoods import Neighbourhoods
from symeco.engine.statics.questions import AT_REST
from symeco.engine.statics.results import DemandResponse
from symeco.engine.statics.verdicts import verdict
from symeco.model.expressions import cases, in_order, relation, symbols_of
from symeco.model.printing import formula


class Legend:
    """Notes each formula that is shown, with the regime that it is shown for."""

    def __init__(self, around: Neighbourhoods) -> None:
        self.around, self.model = around, around.derivation.model
        self.species = around.naming.species
        self._regimes: dict[Local, None] = {}
        self._equations: list[Boolean] = []
        self._made_up: dict[Symbol, dict[Local, Expr]] = {}

    def noted(self, local: Local, shown: Basic) -> Basic:
        """The formula as it is printed."""
        self._regimes[local] = None
        for name in in_order(symbols_of(self.species.representative(shown))):
            if name.name in self.model.symbols or local in self._made_up.get(name, ()):
                continue
            if block := local.locus.blocks.get(name):
                fresh = [e for e in block.equations if e not in self._equations]
                self._equations += fresh
                self.noted(local, sympy.Tuple(*fresh))
            meaning = local.system.aggregates.get(name, local.locus.meanings.get(name))
            if meaning is not None:
                self.noted(local, meaning)
                self._made_up.setdefault(name, {})[local] = meaning
        return self.species.bound(shown)

    def fields(self, notes: tuple[str, ...] = ()) -> dict[str, Any]:
        """Those of `results.Explained`."""
        identities = (*dict.fromkeys(self._identities()), *self._equations)
        responses, abbreviations = {}, {}
        for name, meanings in self._made_up.items():
            pieces = ((value, local.where) for local, value in meanings.items())
            value = self.species.bound(cases(pieces))
            if response := self.around.naming.responses.get(name):
                choice, given, relative = response
                sign = verdict([(local, name) for local in meanings], self.around.seconds).sign
                responses[name.name] = DemandResponse(
                    choice.name, given.name, relative, value, sign
                )
            else:
                abbreviations[name.name] = value
        first_order, second_order = {}, {}
        for local in self._regimes:
            for agent in local.system.agents:
                name = agent.problem.name
                label = f"{name} ({local.system.regime})" if local.system.regime else name
                sides = map(two_sides, agent.first_order)
                first_order[label] = [relation(gain, "==", cost) for gain, cost in sides]
                second_order[label] = local.second_order[name]
        return {
            "model": self.model,
            "responses": responses,
            "identities": identities,
            "abbreviations": abbreviations,
            "first_order": first_order,
            "second_order": second_order,
            "assumed": tuple(dict.fromkeys(self._assumed())),
            "notes": (*notes, *self._notes()),
        }

    def _identities(self) -> Iterator[Boolean]:
        for local in self._regimes:
            for name, (value, level) in list(local.locus.rules.items()):
                if level != Level.AMONG_ELASTICITIES:
                    continue
                identity = relation(name, "==", value)
                own = self.species.owners(name) <= set(self.species.letters[:1])
                if own and self._made_up.keys() & atoms_of(identity):
                    yield self.noted(local, identity)

    def _assumed(self) -> Iterator[str]:
        around, systems = self.around, [local.system for local in self._regimes]
        yield from (f"{formula(self.species.bound(test))}." for test in around.assume)
        yield from (f"{formula(test)}." for test in around.derivation.provisos)
        for system in systems:
            prefix = f"In the regime '{system.regime}': " if system.regime else ""
            yield from (prefix + note for note in system.notes)
        if around.interior:
            yield "The optimum is interior."
        if any(system.agents for system in systems):
            yield "The second-order conditions hold strictly."
        if around.at in AT_REST:
            yield "Every state is positive and at rest."
        if around.at == "stable":
            yield "The steady state is locally stable."
        if any(local.determinants for local in self._regimes):
            yield "The Jacobian of the equations is not singular."
        if any(system.where or system.regime for system in systems):
            yield "The point is inside a regime; on a border, derivatives are one-sided."
            if self.species.is_open:
                yield "All species are in the same regime."

    def _notes(self) -> Iterator[str]:
        if self._regimes and not any(map(self._has_point, self._regimes)):
            yield "No point was found that meets all that is assumed, so the signs may be vacuous."

    def _has_point(self, local: Local) -> bool:
        with suppress(TimeLimitError):
            return within(self.around.seconds, lambda: next(local.points(), None)) is not None
        return False
