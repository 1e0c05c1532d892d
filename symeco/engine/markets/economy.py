"""The organisms' demands and the model's conditions, as one system waiting to be solved."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import by_regions, differ
from symeco.engine.algebra.products import ONE, ZERO
from symeco.engine.behaviour import Behaviour
from symeco.engine.markets import pruning
from symeco.engine.markets.block import Block
from symeco.engine.markets.kuhn_tucker import conditions_of
from symeco.engine.markets.numeraire import has_no_price_level
from symeco.engine.optima.programme import Case, Optimum, Programme
from symeco.engine.organisms import Organisms
from symeco.engine.steps import Caveat, Condition, Stage, Step
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import all_of, any_of, involves, relation, symbols_of
from symeco.model.graph import blocks


class Economy:
    """`steps` give the choices in terms of the unknowns, and `conditions` settle those.

    `optima` are the organisms' as the markets see them: without the cases that cannot occur, and
    as Kuhn-Tucker conditions where a demand is not a function of prices.
    """

    def __init__(self, organisms: Organisms) -> None:
        setting = organisms.setting
        self.facts, self.names, self.unknowns = setting.facts, setting.names, setting.unknowns
        free = {u for u, c in setting.conditions.items() if (c.left, c.right) == (u, ZERO)}
        self.behaviour = {n: organisms.with_free_goods(n, free) for n in organisms.behaviour}
        self.owners = {x: b for b in self.behaviour.values() for x in b.problem.choices}
        self.requirements: list[Caveat] = []
        self.notes: list[str] = []
        for choice, behaviour in self.owners.items():
            positive = behaviour.is_positive(choice)
            self.facts.declare(choice, signs.POSITIVE if positive else signs.NON_NEGATIVE)
        self.markets: dict[Symbol, Condition] = {}
        for unknown, stated in setting.conditions.items():
            market = stated._replace(
                left=setting.at_zero(stated.left), right=setting.at_zero(stated.right)
            )
            if market.kind == "complementary" and pruning.is_never_free(
                market, self.owners, self.facts
            ):
                market = market._replace(kind="positive")
            elif market.kind == "complementary" and pruning.is_never_free(
                market._replace(left=market.right), self.owners, self.facts
            ):
                self.notes.append(
                    f"In {market.about}, demand is on the larger side. Is the sign the right way "
                    "round? It is usually demand <= supply."
                )
            self.markets[unknown] = market
        self.supplies = pruning.forced_supplies(self.markets, self.owners, self.facts)
        self.optima = {name: self._reachable(b) for name, b in self.behaviour.items()}
        self._choose_numeraire(setting.model.numeraire)
        self._gather()
        if undecided := self._indifferent_at_equilibrium():
            for behaviour in undecided:
                obstacle = "the markets, and not prices alone, settle its choices"
                optimum = organisms.optimum(behaviour.problem, behaviour.programme, obstacle)
                self.optima[behaviour.problem.name] = optimum
            self._gather()

    def _reachable(self, behaviour: Behaviour) -> Optimum:
        forced = [x for x in behaviour.problem.choices if x in self.supplies]
        if behaviour.optimum.system or not forced:
            return behaviour.optimum
        optimum = pruning.reachable(behaviour.optimum, forced, self.facts)
        return optimum if optimum.cases else behaviour.optimum

    def _choose_numeraire(self, stated: Symbol | None) -> None:
        """By Walras' law its own market then clears with the others, which is checked."""
        functions = (f for b in self.behaviour.values() for f in b.programme.functions)
        price = stated
        if not price and has_no_price_level(self.markets, functions, self.facts):
            earners = [b for b in self.behaviour.values() if b.problem.population]
            if any(involves(b.programme.objective, self.markets) for b in earners):
                raise NoAnswerError(
                    "only relative prices are determined, and growth depends on their level. "
                    'Name the price that is 1 at the top of the file: numeraire = "p".'
                )
            price = [u for u, market in self.markets.items() if market.kind != "free"][-1]
            self.notes.append(f"Only relative prices are determined, so {price} is set to 1.")
        if price in self.markets:
            market = self.markets[price]
            self.markets[price] = Condition(price, price, ONE, "positive", market.about)
            self.supplies = {}
            sides = (market.left, market.right)
            clears = all_of(relation(a, "<=", b) for a, b in (sides, sides[::-1]))
            message = f"there is no equilibrium here: with {price} = 1, {market.about} fails."
            self.requirements.append(Caveat(clears, message))

    def _gather(self) -> None:
        self.conditions = dict(self.markets)
        self.steps: dict[Symbol, Step] = {}
        self._solved_for: dict[Symbol, str] = {}
        for name, optimum in self.optima.items():
            if optimum.system:
                for condition in conditions_of(optimum.system, name, self.facts):
                    self.conditions[condition.unknown] = condition
                    self._solved_for[condition.unknown] = name
            for symbol, value in optimum.abbreviations.items():
                self.steps[symbol] = Step(symbol, value, Stage.ABBREVIATION, "abbreviation", name)
            self._state_choices(name)

    def _state_choices(self, name: str) -> None:
        optimum, behaviour = self.optima[name], self.behaviour[name]
        for x in behaviour.problem.choices:
            if x not in self.conditions:
                reason = "its demand at these prices"
                demand = by_regions([(c.choices[x], c.region) for c in optimum.cases], self.facts)
                self.steps[x] = Step(x, demand, Stage.QUANTITY, reason, name)
        for index, constraint in enumerate(behaviour.problem.constraints):
            if symbol := constraint.multiplier:
                value = behaviour.shadow_price(index, optimum)
                self.steps[symbol] = Step(symbol, value, Stage.VALUE, "multiplier", name)

    def restrict(self, name: str, cases: list[Case]) -> None:
        """Only these of the organism's cases occur in equilibrium."""
        if 0 < len(cases) < len(self.optima[name].cases):
            self.optima[name] = replace(self.optima[name], cases=tuple(cases))
            self._state_choices(name)

    def blocks(self) -> Iterator[Block]:
        """The smallest groups of unknowns that can be solved one after another."""
        needs: dict[Symbol, frozenset[Symbol]] = {}
        for unknown, condition in self.conditions.items():
            needs[unknown] = symbols_of(condition.left) | symbols_of(condition.right)
        needs |= {name: symbols_of(step.formula) for name, step in self.steps.items()}
        for name in set(self._solved_for.values()):
            together = frozenset(u for u, owner in self._solved_for.items() if owner == name)
            needs |= {unknown: needs[unknown] | together for unknown in together}
        for group in blocks(needs):
            conditions = tuple(self.conditions[u] for u in group if u in self.conditions)
            if conditions:
                inner = {name: self.steps[name].formula for name in group if name in self.steps}
                owners = dict.fromkeys(self.steps[x].organism for x in inner if x in self.owners)
                optima = {str(owner): self.optima[str(owner)] for owner in owners}
                cases = {name: o.cases for name, o in optima.items() if not o.system}
                block = Block(conditions, inner, cases, not any(o.jumps for o in optima.values()))
                yield replace(block, domain=all_of(map(_domain, self._implicit_in(block).values())))

    def _indifferent_at_equilibrium(self) -> list[Behaviour]:
        """With perfect substitutes or constant returns, prices settle where choices tie."""
        suspects = {
            name: optimum
            for name, optimum in self.optima.items()
            if optimum.concave and not optimum.system and (optimum.jumps or optimum.rays)
        }
        traded = set().union(*(symbols_of(c.excess) for c in self.markets.values()))
        return [
            self.behaviour[name]
            for name, optimum in suspects.items()
            if not traded.isdisjoint(self.behaviour[name].problem.choices)
            and any(involves(f, self.unknowns) for f in self.behaviour[name].programme.functions)
        ]

    def _implicit_in(self, block: Block) -> dict[str, Optimum]:
        names = (self._solved_for[u] for u in block.unknowns if u in self._solved_for)
        return {name: self.optima[name] for name in names}

    def obstacle(self, block: Block) -> str:
        """Why an organism in the block has no demand function, if one has none."""
        return next((f"for '{n}', {o.obstacle}" for n, o in self._implicit_in(block).items()), "")

    def doubtful(self, block: Block) -> tuple[tuple[str, Programme], ...]:
        systems = {name: optimum.system for name, optimum in self._implicit_in(block).items()}
        return tuple((n, s.programme) for n, s in systems.items() if s and not s.concave)

    def is_one_concave_problem(self, block: Block) -> bool:
        """Then every solution is a global optimum, and they all have one value."""
        return all(u in self._solved_for for u in block.unknowns) and not self.doubtful(block)

    def existence(self) -> Iterator[Caveat]:
        """Where each organism has an optimum of a kind that the markets allow."""
        for name, optimum in self.optima.items():
            where = any_of(case.region for case in optimum.cases)
            if optimum.partial or optimum.system:
                if (where := all_of([where, _domain(optimum)])) is not sympy.true:
                    yield Caveat(where, f"no optimum of '{name}' could be found at these values.")
            elif not optimum.everywhere and where is not sympy.true:
                yield Caveat(
                    where,
                    f"the organism '{name}' has no optimum at these values and the prices that "
                    "would clear the markets: its problem is unbounded or infeasible there.",
                )

    def ties(self) -> Iterator[Caveat]:
        for name, optimum in self.optima.items():
            tied: list[Expr] = [case.region for case in optimum.cases if case.tied]
            for one, other in itertools.combinations(optimum.cases if optimum.jumps else (), 2):
                distinct = any_of(
                    differ(value, other.choices[x]) for x, value in one.choices.items()
                )
                tied.append(all_of([one.region, other.region, distinct]))
            if (where := any_of(tied)) is not sympy.false:
                yield Caveat(
                    where,
                    f"The optimum of '{name}' is tied: other choices do just as well. "
                    "The first of its listed cases that applies is used.",
                )


def _domain(optimum: Optimum) -> Boolean:
    """Kuhn-Tucker conditions can have roots beyond the walls too."""
    walls = optimum.system.programme.walls if optimum.system else ()
    return all_of(relation(wall, ">=", ZERO) for wall in walls)
