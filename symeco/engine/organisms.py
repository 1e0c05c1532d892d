"""Every organism's optimum at given prices, among the species that are present."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import sympy
from sympy import Symbol

from symeco.engine import absence
from symeco.engine.algebra import signs
from symeco.engine.algebra.products import ZERO
from symeco.engine.algebra.zeros import at_zero
from symeco.engine.behaviour import Behaviour
from symeco.engine.optima.programme import Case, NoOptimum, Optimum, Programme
from symeco.engine.optima.shapes import Shapes
from symeco.engine.setting import Setting
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import all_of, involves
from symeco.model.model import Problem
from symeco.model.printing import formula
from symeco.model.progress import progress


class Organisms:
    """`behaviour` by name; `closed` are the prices of markets that absences have closed."""

    def __init__(self, setting: Setting, seconds: float) -> None:
        self.setting = setting
        self._shapes = Shapes(setting.facts, setting.values, seconds)
        self.behaviour: dict[str, Behaviour] = {}
        self.closed: list[Symbol] = []
        self.indifferent: list[str] = []
        present = []
        for problem in setting.model.organisms.values():
            if problem.population in setting.zeros:
                setting.zeros.update([*problem.choices, *problem.multipliers])
            else:
                present.append(problem)
        degenerate = bool(setting.zeros or setting.pinned)
        self.closed += absence.close_markets(setting) if degenerate else []
        for problem in progress(present, len(present), "organisms"):
            self._solve(problem)
        # A seller that can buy nothing offers nothing, which closes its own market in turn.
        while degenerate:
            setting.zeros.update(
                choice
                for behaviour in self.behaviour.values()
                for choice in behaviour.programme.variables
                if all(case.choices[choice] is ZERO for case in behaviour.optimum.cases)
            )
            before = set(setting.zeros)
            if not (closed := absence.close_markets(setting)):
                break
            self.closed += closed
            fresh = setting.zeros - before
            for problem in present:
                if any(
                    involves(f, fresh) for f in self.behaviour[problem.name].programme.functions
                ):
                    self._solve(problem)

    def _solve(self, problem: Problem) -> None:
        setting = self.setting
        stated = setting.programme(problem)
        programme, indifferent = absence.remaining(stated, setting)
        if indifferent and problem.name not in self.indifferent:
            self.indifferent.append(problem.name)
        try:
            optimum = self.optimum(problem, programme)
        except NoOptimum as error:
            if not (indifferent and error.infeasible):
                raise _refusal(problem, error) from None
            optimum = self.optimum(problem, replace(programme, variables=()))
        self.behaviour[problem.name] = Behaviour(
            problem, programme, optimum, setting.facts, setting.names.of(problem.name)
        )

    def with_free_goods(self, name: str, prices: Collection[Symbol]) -> Behaviour:
        """The organism's behaviour where these prices are zero, which need not be its limit."""
        behaviour = self.behaviour[name]
        if not (prices and any(involves(f, prices) for f in behaviour.programme.functions)):
            return behaviour
        free = behaviour.programme.mapped(lambda f: at_zero(f, prices, self.setting.facts.sign))
        try:
            optimum = self.optimum(behaviour.problem, absence.without_idle_restrictions(free))
        except NoOptimum as error:
            raise _refusal(behaviour.problem, error) from None
        return replace(behaviour, programme=free, optimum=optimum)

    def optimum(self, problem: Problem, programme: Programme, obstacle: str = "") -> Optimum:
        """With an `obstacle`, as Kuhn-Tucker conditions. Lost choices are zero in every case."""
        facts, count = self.setting.facts, len(programme.restrictions)
        if programme.variables:
            optimum = self._shapes.solve(programme, self.setting.names.of(problem.name), obstacle)
        else:
            nothing = Case(sympy.true, {}, (ZERO,) * count, (False,) * count)
            optimum = Optimum((nothing,), everywhere=True)
        for name, value in optimum.abbreviations.items():
            facts.definitions[name] = value
            if (sign := optimum.signs.get(name, signs.ANY)) != signs.ANY:
                facts.declare(name, sign)
        self.setting.provisos += optimum.provisos
        lost = dict.fromkeys(problem.choices, ZERO)
        cases = tuple(replace(case, choices=lost | dict(case.choices)) for case in optimum.cases)
        return replace(optimum, cases=cases)


def _refusal(problem: Problem, error: NoOptimum) -> NoAnswerError:
    where = f" where {formula(all_of(error.provisos))}" if error.provisos else ""
    return NoAnswerError(f"the organism '{problem.name}' has no optimum{where}: {error}.")
