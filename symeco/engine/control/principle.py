"""Pontryagin's maximum principle in current values.

With H = W + sum of lambda*f over the states, each control maximises H, and each costate obeys
dlambda/dt = rho*lambda - dH/dx. Prices and quantities that have formulas are differentiated
through. Those that have none stay as unknowns, and their equations join H with multipliers.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.products import ONE, ZERO
from symeco.engine.control.chain import LONGEST_UNNAMED, NamedChain
from symeco.engine.derivation import Derivation
from symeco.engine.names import Names
from symeco.engine.statics.naming import state_tags, unused
from symeco.engine.steps import ImplicitBlock, LinearBlock
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.errors import NoAnswerError
from symeco.model.expressions import margin, relation, size, substitute
from symeco.model.model import Model
from symeco.model.planner import Bounds

MOST_STATES = 30
LONGEST_OPENED = 32


@dataclass(frozen=True, eq=False)
class Principle:
    """The first-order conditions of one problem. Formulas may use the names of `chain`.

    economy      the derivation in which the controls are parameters
    constraints  by multiplier, what must be zero to settle the `unknowns`
    marginals    dH/du for each control, and for each unknown
    linear       the controls whose marginal is a switching function of states and costates alone
    needs        where the formulas describe the economy
    """

    model: Model
    economy: Derivation
    chain: NamedChain
    objective: Expr
    discount: Expr
    controls: Mapping[Symbol, Bounds]
    costates: Mapping[Symbol, Symbol]
    unknowns: tuple[Symbol, ...]
    constraints: Mapping[Symbol, Expr]
    rates: Mapping[Symbol, Expr]
    costate_rates: Mapping[Symbol, Expr]
    marginals: Mapping[Symbol, Expr]
    linear: tuple[Symbol, ...]
    needs: tuple[Boolean, ...]

    @property
    def states(self) -> tuple[Symbol, ...]:
        return tuple(self.costates)

    @property
    def variables(self) -> tuple[Symbol, ...]:
        return (*self.flow, *self.marginals, *self.constraints)

    @property
    def flow(self) -> dict[Symbol, Expr]:
        """The rates of change of the states, and then of the costates."""
        return {**self.rates, **self.costate_rates}

    @property
    def hamiltonian(self) -> Expr:
        gains = (product_of(self.costates[state], rate) for state, rate in self.rates.items())
        slack = (product_of(*pair) for pair in self.constraints.items())
        return sum_of(self.objective, *gains, *slack)

    @property
    def autonomous(self) -> bool:
        formulas = [self.objective, *self.rates.values(), *self.constraints.values()]
        return self.model.time not in self.chain.rests_on(sympy.Tuple(*formulas))

    @cached_property
    def drifts(self) -> dict[Symbol, Expr]:
        """The rate of change of each switching function."""
        return {u: self.rate_of(self.marginals[u]) for u in self.linear}

    def rate_of(self, expression: Expr) -> Expr:
        """Along a path, for a formula in states, costates and time."""
        clock = {} if self.model.time is None else {self.model.time: ONE}
        return self.chain.along(expression, self.flow | clock)


def principle_of(
    derivation: Derivation, economy: Derivation, objective: Expr, discount: Expr
) -> Principle:
    model, problem = derivation.model, derivation.model.planner
    assert problem
    if len(economy.model.states) > MOST_STATES:
        raise NoAnswerError(f"a planner's problem can have at most {MOST_STATES} states.")
    if model.open_index:
        raise NoAnswerError("a planner's problem needs a count of species, such as --set m=3.")
    names = _Names(derivation, economy)
    chain, renamed = _chain(derivation, economy, names)
    states = [model.symbols[name] for name in economy.model.states]
    tags = state_tags(economy.model.states) if len(states) > 1 else [""] * len(states)
    costates = {
        x: problem.costates.get(x) or names.costate(tag)
        for x, tag in zip(states, tags, strict=True)
    }
    settled = {u: substitute(gap, renamed) for u, gap in _implicit(economy)}
    varying = {*states, *problem.controls, *settled}

    # A short problem is written out. A long one keeps the model's names, which read better.
    stated = [objective, *(substitute(economy.rates[x.name], renamed) for x in states)]
    opened = [chain.spelt_out(formula, varying, LONGEST_OPENED) for formula in stated]
    short = all(formula is not None and size(formula) <= LONGEST_OPENED for formula in opened)
    if short:
        objective, *listed = opened
        rates, longest = dict(zip(states, listed, strict=True)), LONGEST_UNNAMED
    else:
        rates, longest = {x: stated_rate(x, model) for x in states}, 2
    constraints = {names.numbered("nu"): gap for gap in settled.values()}
    weighted = {costates[x]: rate for x, rate in rates.items()} | constraints

    def gains(variable: Symbol) -> list[Expr]:
        pairs = {ONE: objective, **weighted}.items()
        return [
            product_of(w, chain.named(chain.short_slope(f, variable), longest)) for w, f in pairs
        ]

    marginals = {u: sum_of(*gains(u)) for u in (*problem.controls, *settled)}
    costate_rates = {
        costates[x]: sum_of(product_of(discount, costates[x]), *(-gain for gain in gains(x)))
        for x in states
    }
    chosen = {*marginals, *constraints}
    kinds = (c for s in economy.steps if isinstance(s, ImplicitBlock) for c in s.conditions)
    positive = [c.unknown for c in kinds if c.kind != "free"] + list(problem.takeover.constraints)
    needs = [substitute(need.condition, renamed) for need in economy.requirements]
    needs += [relation(x, ">=", ZERO) for x in positive]
    for control, bounds in problem.controls.items():
        if bounds.low is not None and signs.never_negative(chain.facts.sign(bounds.low)):
            chain.facts.declare(control, signs.POSITIVE)
    return Principle(
        model=model,
        economy=economy,
        chain=chain,
        objective=objective,
        discount=discount,
        controls=problem.controls,
        costates=costates,
        unknowns=tuple(settled),
        constraints=constraints,
        rates=rates,
        costate_rates=costate_rates,
        marginals=marginals,
        linear=tuple(
            u for u in problem.controls if chosen.isdisjoint(chain.rests_on(marginals[u]))
        ),
        needs=tuple(needs),
    )


class _Names:
    """Made-up names that neither derivation has used."""

    def __init__(self, derivation: Derivation, economy: Derivation) -> None:
        self._names = Names(derivation.model)
        behaviours = [*derivation.behaviour.values(), *economy.behaviour.values()]
        multipliers = {name for behaviour in behaviours for name in behaviour.multipliers}
        self._letter = "mu" if any(m.name.startswith("lambda") for m in multipliers) else "lambda"
        self._taken = multipliers.union(
            derivation.formulas, economy.formulas, *(b.abbreviations for b in behaviours)
        )

    def numbered(self, stem: str) -> Symbol:
        return unused(partial(self._names.numbered, stem), self._taken)

    def costate(self, tag: str) -> Symbol:
        return unused(partial(self._names.new, self._letter, tag), self._taken)


def _chain(
    derivation: Derivation, economy: Derivation, names: _Names
) -> tuple[NamedChain, dict[Basic, Basic]]:
    """The economy's formulas, and new names for those that mean something else in the derivation.

    The two number their abbreviations apart, so one name may stand for two things.
    """
    renamed: dict[Basic, Basic] = {}
    facts = economy.facts.given()
    for name, formula in economy.formulas.items():
        made_up = name.name not in derivation.model.symbols and name in derivation.formulas
        if made_up and derivation.formulas[name] != substitute(formula, renamed):
            renamed[name] = names.numbered("D")
            facts.declare(renamed[name], facts.sign(name))
    formulas = {renamed.get(n, n): substitute(f, renamed) for n, f in economy.formulas.items()}
    return NamedChain(formulas, facts, partial(names.numbered, "J")), renamed


def stated_rate(state: Symbol, model: Model) -> Expr:
    """Its rate of change in the model's own names."""
    for problem in model.organisms.values():
        if problem.population == state:
            return product_of(state, problem.growth_per_head)
    return model.dynamics[state.name]


def _implicit(economy: Derivation) -> Iterable[tuple[Symbol, Expr]]:
    """Each unknown of a block with its equation. An inequality is taken to bind."""
    for step in economy.steps:
        if isinstance(step, ImplicitBlock):
            yield from ((condition.unknown, condition.excess) for condition in step.conditions)
        elif isinstance(step, LinearBlock):
            yield from zip(step.names, map(margin, step.equations), strict=True)
