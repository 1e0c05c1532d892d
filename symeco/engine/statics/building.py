"""From a derivation to the systems that describe its equilibrium, one for each regime.

A closed form without kinks is taken as it was solved. Otherwise the system is the model itself:
demands or first-order conditions, and the markets.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sympy import Basic, Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import two_sides
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO
from symeco.engine.algebra.totals import totals
from symeco.engine.algebra.zeros import with_values
from symeco.engine.behaviour import Behaviour
from symeco.engine.derivation import Derivation
from symeco.engine.optima.programme import Case, walls_of
from symeco.engine.setting import Setting
from symeco.engine.statics.agents import Agent, agents_of
from symeco.engine.statics.naming import AGGREGATE
from symeco.engine.statics.system import System, strictly
from symeco.engine.statics.walras import with_walras_law
from symeco.engine.steps import ImplicitBlock, LinearBlock
from symeco.model.abstract import applications
from symeco.model.arithmetic import sum_of
from symeco.model.errors import NoAnswerError, some
from symeco.model.expressions import (
    conjuncts,
    is_kinked,
    margin,
    needed,
    parts,
    relation,
    substitute,
)
from symeco.model.printing import formula
from symeco.model.problems import Problem

NameFor = Callable[[str, Basic], Symbol]
Addition = Callable[[System], System]  # Adds one organism or market, in one of its cases.
MOST_TIED = 6
_IDLE = "'{}' has constant returns, and prices are such that it has a single optimum."


class Builder:
    """Makes the systems of a derivation without stated regimes. Kinks are still in them."""

    def __init__(
        self, derivation: Derivation, assumed: Sequence[Boolean], name_for: NameFor
    ) -> None:
        self.derivation, self.model = derivation, derivation.model
        self.assumed, self.name_for = assumed, name_for
        self.setting = Setting(self.model, self.model.values())
        self.unknowns = list(self.setting.unknowns)
        self.named = {n: self._inside_functions(f) for n, f in self.model.named_formulas.items()}

    def _inside_functions(self, stated: Basic) -> Basic:
        """Definitions are put in where they are arguments, as in the organisms' programmes."""
        return substitute(stated, {a: self.setting.meaning(a) for a in applications(stated)})

    def _base(self, facts: Facts, formulas: Mapping[Symbol, Expr]) -> System:
        model = self.model
        growing = (problem for problem in model.organisms.values() if problem.population)
        per_head = {p.population: self._inside_functions(p.growth_per_head) for p in growing}
        rates = {state: state * rate for state, rate in per_head.items()}
        for name, rate in model.dynamics.items():
            state = model.symbols[name]
            rates[state] = self._inside_functions(rate)
            per_head[state] = rates[state] / state
        conditions = (*model.assume, *self.derivation.provisos)
        return System(self.derivation, facts, formulas, per_head, rates, conditions=conditions)

    def _takes_solution(self, wanted: bool) -> bool:
        """Its kinks read worse than the markets' own, but only it lists every regime of a tie."""
        if self.model.open_index or not self.derivation.closed_form:
            return False
        if any(map(_can_tie, self.derivation.behaviour.values())):
            return True
        prices = needed(self.derivation.formulas, self.unknowns).items()
        return wanted and not any(
            is_kinked(value) and name.name not in self.model.definitions for name, value in prices
        )

    def in_equilibrium(self, solved: bool) -> Iterator[System]:
        if self._takes_solution(solved):
            return iter([self._solved()])
        fixed = self._fixed_prices()
        behaviours = self.derivation.behaviour.values()
        free = {price: value for price, value in fixed.items() if value is ZERO}
        parts = [self._in_market(behaviour, free) for behaviour in behaviours]
        parts += [self._market(unknown) for unknown in self.unknowns if unknown not in fixed]
        systems = self._combined(fixed, parts)
        if self.model.open_index:
            return systems
        return (with_walras_law(system, self.setting) for system in systems)

    def at_prices(self, organisms: Collection[str], interior: bool) -> Iterator[System]:
        parts: list[list[Addition]] = []
        for name, behaviour in self.derivation.behaviour.items():
            if name in organisms:
                cases = self._assumed_cases(behaviour)
                if interior:
                    cases = _interior(behaviour, cases) or cases
                if behaviour.optimum.system or not cases:
                    parts.append([partial(_with_agent, agent=self._agent(behaviour, {}))])
                else:
                    notes = (_IDLE.format(name),) if behaviour.optimum.rays else ()
                    parts.append(list(self._by_cases(behaviour, {}, cases, notes)))
        return self._combined({}, parts)

    def _combined(
        self, fixed: Mapping[Symbol, Expr], parts: Sequence[Iterable[Addition]]
    ) -> Iterator[System]:
        """One system for each way of taking one alternative from each part."""
        system = self._base(self.setting.facts, {**self.named, **fixed})
        for additions in itertools.product(*parts):
            whole = system
            for add in additions:
                whole = add(whole)
            yield self._with_aggregates(whole) if self.model.open_index else whole

    def _solved(self) -> System:
        derivation = self.derivation
        demands = dict(self.named)
        for behaviour in derivation.behaviour.values():
            demands |= behaviour.optimum.abbreviations
            demands |= {x: behaviour.optimum.demand(x) for x in behaviour.problem.choices}
            if named := behaviour.problem.multipliers:
                demands |= {m: v for m, v in behaviour.shadow_prices.items() if m in named}
        blocks = tuple(step for step in derivation.steps if isinstance(step, LinearBlock))
        markets = {
            unknown: sum_of(*(entry * u for u, entry in row.items()), -right)
            for step in blocks
            for unknown, row, right in zip(step.names, step.rows, step.right, strict=True)
        }
        system = self._base(derivation.facts, demands | derivation.formulas)
        conditions = [caveat.condition for caveat in derivation.requirements]
        for behaviour in derivation.behaviour.values():
            if all(system.formulas[x] is not ZERO for x in behaviour.problem.choices):
                conditions += self._walls(behaviour, behaviour.optimum.cases)
            # This holds of itself, but it signs the factors of a root that was chosen for it.
            unsigned = (x for x in behaviour.problem.choices if not is_kinked(system.formulas[x]))
            conditions += [relation(x, ">=", ZERO) for x in unsigned if _has_root(system, x)]
        system = system.adding(markets=markets, blocks=blocks, conditions=conditions)
        return replace(system, demands=demands)

    def _walls(self, behaviour: Behaviour, cases: Sequence[Case]) -> list[Boolean]:
        """What must be positive for the objective to be real, unless an optimum makes it zero."""
        programme, facts = behaviour.programme, self.setting.facts
        return [
            relation(wall, ">", ZERO)
            for wall in walls_of(programme.functions, programme.variables, facts)
            if not wall.is_Symbol
            and all(facts.sign(substitute(wall, case.choices)) != signs.ZERO for case in cases)
        ]

    def _fixed_prices(self) -> dict[Symbol, Expr]:
        """The numeraire, and goods that are always free."""
        fixed = {
            u: v for u in self.unknowns if (v := self.derivation.formulas.get(u)) in (ZERO, ONE)
        }
        for step in self.derivation.steps:
            for condition in step.conditions if isinstance(step, ImplicitBlock) else ():
                if condition.left == condition.unknown and condition.right in (ZERO, ONE):
                    fixed[condition.unknown] = condition.right
        return fixed

    def _is_assumed_zero(self, symbol: Symbol) -> bool:
        return any(
            test.is_Relational and test.rel_op == "==" and set(test.args) == {symbol, ZERO}
            for test in self.assumed
        )

    def _market(self, unknown: Symbol) -> Iterator[Addition]:
        stated = self.model.equilibrium[unknown.name]
        excess = self._inside_functions(margin(stated))
        solved = self.derivation.formulas.get(unknown)
        if stated.rel_op == "==":
            yield partial(System.adding, markets={unknown: excess})
        elif self._is_assumed_zero(unknown):
            yield partial(_with_free_good, price=unknown, market=stated)
        elif solved is not None and is_kinked(solved):
            priced = relation(unknown, ">", ZERO)
            yield partial(System.adding, markets={unknown: excess}, where=[priced])
            yield partial(_with_free_good, price=unknown, market=stated)
        else:
            notes = [f"{formula(stated)} binds."] if solved is None else []
            yield partial(System.adding, markets={unknown: excess}, notes=notes)

    def _agents(
        self, behaviour: Behaviour, free: Mapping[Symbol, Expr], zeros: Iterable[Symbol] = ()
    ) -> Iterator[Agent]:
        assumed = [*self.assumed, *(relation(x, "==", ZERO) for x in zeros)]
        return agents_of(behaviour, self.setting, free, assumed, self.name_for)

    def _agent(self, behaviour: Behaviour, free: Mapping[Symbol, Expr]) -> Agent:
        """With the constraints binding that most naturally do."""
        if agent := next(self._agents(behaviour, free), None):
            return agent
        problem = behaviour.problem
        choices = [x for x in problem.choices if not self._is_assumed_zero(x)]
        or_else = ", or the assumptions contradict the model" if self.assumed else ""
        raise NoAnswerError(
            f"'{problem.name}' has no optimum with {some(choices)} positive{or_else}. To study a "
            f'corner, use --assume "{problem.choices[0]} = 0".'
        )

    def _in_market(self, behaviour: Behaviour, free: Mapping[Symbol, Expr]) -> Iterator[Addition]:
        """By the cases that the derivation leaves open, or else by its first-order conditions."""
        optimum, choices = behaviour.optimum, behaviour.problem.choices
        cases, solved = self._assumed_cases(behaviour), self.derivation.formulas
        if optimum.system or not cases:
            agent = self._agent(behaviour, free)
            indifferent = agent.is_indifferent(self.setting.facts)
            yield partial(_with_conditions if indifferent else _with_agent, agent=agent)
            return
        notes: tuple[str, ...] = ()
        interior = _interior(behaviour, cases)
        if only := [c for c in cases if all(solved.get(x) == c.choices[x] for x in choices)]:
            cases = only[:1]
        elif _can_tie(behaviour):
            yield from self._ties(behaviour, free)
        elif 0 < len(interior) < len(cases) and not self.derivation.closed_form:
            cases, notes = interior, (f"The choices of '{behaviour.problem.name}' are positive.",)
        yield from self._by_cases(behaviour, free, cases, notes)

    def _ties(self, behaviour: Behaviour, free: Mapping[Symbol, Expr]) -> Iterator[Addition]:
        """Prices that leave it indifferent are a border to it, but a regime of the equilibrium."""
        problem = behaviour.problem
        choices = [x for x in problem.choices if not self._is_assumed_zero(x)]
        if len(choices) > MOST_TIED:
            raise NoAnswerError(
                f"'{problem.name}' can be indifferent among too many choices. Take some to be "
                f'zero, as in --assume "{choices[0]} = 0".'
            )
        for count in range(len(choices)):
            for zeros in itertools.combinations(choices, count):
                agents = list(self._agents(behaviour, free, zeros))
                for agent in (agent for agent in agents if not _is_a_case(agent, behaviour)):
                    where = [relation(x, "==" if x in zeros else ">", ZERO) for x in choices]
                    where += _binding_tests(agent, agents)
                    yield partial(_with_conditions, agent=replace(agent, notes=()), where=where)

    def _by_cases(
        self,
        behaviour: Behaviour,
        free: Mapping[Symbol, Expr],
        cases: Sequence[Case],
        notes: tuple[str, ...],
    ) -> Iterator[Addition]:
        optimum, problem = behaviour.optimum, behaviour.problem
        for name, sign in optimum.signs.items():
            self.setting.facts.declare(name, sign)
        when_free = partial(with_values, values=free, facts=self.setting.facts)
        for case in cases:
            formulas = {**optimum.abbreviations, **{x: case.choices[x] for x in problem.choices}}
            for index, constraint in enumerate(problem.constraints):
                if constraint.multiplier:
                    only = replace(optimum, cases=(case,))
                    formulas[constraint.multiplier] = behaviour.shadow_price(index, only)
            positive = (x for x in problem.choices if case.choices[x] is not ZERO)
            conditions = [relation(x, ">", ZERO) for x in positive] + self._walls(behaviour, [case])
            where = conjuncts(strictly(case.region))
            if len(cases) == 1:
                conditions, where = [*conditions, *where], ()
            limits = zip(behaviour.programme.restrictions, case.binding, strict=False)
            yield partial(
                System.adding,
                spent=_spent(problem, (limit.slack for limit, binds in limits if binds)),
                formulas={name: when_free(value) for name, value in formulas.items()},
                conditions=list(map(when_free, conditions)),
                where=list(map(when_free, where)),
                notes=notes,
            )

    def _assumed_cases(self, behaviour: Behaviour) -> list[Case]:
        corners = [x for x in behaviour.problem.choices if self._is_assumed_zero(x)]
        cases = behaviour.optimum.cases
        return [case for case in cases if all(case.choices[x] is ZERO for x in corners)]

    def _with_aggregates(self, system: System) -> System:
        """Each sum that the equilibrium rests on gets a name, which organisms take as given."""
        stated = [*system.formulas.values(), *system.equations]
        names: dict[Basic, Basic] = {}
        for total in (total for expression in stated for total in totals(expression)):
            defined = (name for name, value in system.formulas.items() if value == total)
            names[total] = next(defined, None) or self.name_for(AGGREGATE, total)
        named = system.mapped(lambda expression: substitute(expression, names))
        return replace(
            named,
            formulas={name: value for name, value in named.formulas.items() if value != name},
            aggregates={name: total for total, name in names.items()},
        )


def _with_agent(system: System, agent: Agent) -> System:
    """An objective without a name gets one, so that the envelope theorem serves its growth."""
    state = agent.problem.population
    if state and agent.problem.growth is None:
        system = system.adding(per_head={state: agent.value}, rates={state: state * agent.value})
    return system.adding(
        formulas=agent.formulas,
        agents=[agent],
        conditions=agent.conditions,
        notes=agent.notes,
        spent=_spent(agent.problem, agent.binding.values()),
    )


def _with_conditions(system: System, agent: Agent, where: Sequence[Boolean] = ()) -> System:
    """It has no demand function, so its first-order conditions are solved with the markets."""
    return system.adding(
        formulas=agent.formulas,
        where=where,
        markets=dict(zip(agent.unknowns, agent.first_order, strict=True)),
        conditions=agent.conditions,
        notes=agent.notes,
    )


def _with_free_good(system: System, price: Symbol, market: Boolean) -> System:
    system = system.mapped(lambda e: with_values(e, {price: ZERO}, system.facts))
    return system.adding(formulas={price: ZERO}, where=(strictly(market),))


def _can_tie(behaviour: Behaviour) -> bool:
    """Whether some prices leave it a continuum of optima."""
    optimum = behaviour.optimum
    return optimum.rays or (optimum.jumps and optimum.concave)


def _is_a_case(agent: Agent, behaviour: Behaviour) -> bool:
    """Whether a demand in closed form has the same choices positive and constraints binding."""
    if len(behaviour.multipliers) != len(behaviour.programme.restrictions):
        return False
    binding = tuple(multiplier in agent.binding for multiplier in behaviour.multipliers)
    return any(
        case.binding == binding
        and all((case.choices[x] is ZERO) != (x in agent.choices) for x in agent.problem.choices)
        for case in behaviour.optimum.cases
    )


def _binding_tests(agent: Agent, agents: Sequence[Agent]) -> Iterator[Boolean]:
    """For each constraint that binds for only some of the agents, whether it does for this one."""
    margins = {name: slack for other in agents for name, slack in other.binding.items()}
    for name, slack in margins.items():
        if not all(name in other.binding for other in agents):
            available, used = two_sides(slack)
            yield relation(used, "==" if name in agent.binding else "<", available)


def _spent(problem: Problem, margins: Iterable[Expr]) -> list[Expr]:
    return [(problem.population or ONE) * slack for slack in margins]


def _has_root(system: System, name: Symbol) -> bool:
    behind = needed(system.formulas, [name]).values()
    return any(part.is_Pow and part.exp == S.Half for value in behind for part in parts(value))


def _interior(behaviour: Behaviour, cases: Sequence[Case]) -> list[Case]:
    return [c for c in cases if all(c.choices[x] is not ZERO for x in behaviour.problem.choices)]
