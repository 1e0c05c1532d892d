"""An organism whose demands have no closed form: what its optimum implies all the same.

With L the Lagrangian, the first-order conditions L_x = 0 hold together with the binding
constraints. The second-order conditions sign the minors of the bordered Hessian. The implicit
function theorem gives the elasticities of demand, and by the envelope theorem the optimised
objective changes with q as L_q does.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.calculus import derivative
from symeco.engine.algebra.conditions import two_sides
from symeco.engine.algebra.facts import Facts
from symeco.engine.algebra.products import ONE, ZERO, vanishes
from symeco.engine.algebra.sampling import sample
from symeco.engine.algebra.zeros import with_values
from symeco.engine.behaviour import Behaviour
from symeco.engine.optima.programme import Restriction
from symeco.engine.setting import Setting
from symeco.engine.statics import linear
from symeco.engine.statics.locus import Level, Locus
from symeco.engine.statics.points import ROUNDING
from symeco.model.abstract import applications
from symeco.model.arithmetic import sum_of
from symeco.model.errors import some
from symeco.model.expressions import in_order, involves, margin, relation, symbols_of
from symeco.model.printing import formula
from symeco.model.problems import Problem
from symeco.model.values import PRECISE

MOST_PATTERNS = 256
MOST_WITH_ALL_MINORS = 4  # With more choices, only the leading minors are used.


@dataclass(frozen=True)
class Agent:
    """It maximises `objective` over the `choices` that are not at zero.

    `binding` maps each multiplier to its constraint's margin, which is zero. `value` names the
    objective as stated; `formulas` give it and whatever is zero.
    """

    problem: Problem
    objective: Expr
    choices: tuple[Symbol, ...]
    binding: Mapping[Symbol, Expr]
    value: Symbol
    formulas: Mapping[Symbol, Expr]
    conditions: tuple[Boolean, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def functions(self) -> list[Expr]:
        return [self.objective, *self.binding.values()]

    @property
    def unknowns(self) -> list[Symbol]:
        return [*self.choices, *self.binding]

    def marginal(self, symbol: Symbol) -> Expr:
        """The Lagrangian's derivative."""
        weights = zip([ONE, *self.binding], self.functions, strict=True)
        own = self.binding.get(symbol, ZERO)
        return sum_of(own, *(weight * derivative(f, symbol) for weight, f in weights))

    @property
    def first_order(self) -> list[Expr]:
        return [self.marginal(unknown) for unknown in self.unknowns]

    def is_indifferent(self, facts: Facts) -> bool:
        """Whether prices leave its choices open, as with constant returns: a singular Hessian."""
        conditions, unknowns = self.first_order, self.unknowns
        hessian = [[derivative(condition, u) for u in unknowns] for condition in conditions]
        for point in (sample(facts, seed) for seed in range(3)):
            rows = [[point(entry) for entry in row] for row in hessian]
            bound = math.prod(sum(map(abs, row)) for row in rows)
            if bound != bound or (bound and abs(PRECISE.det(rows)) > ROUNDING * bound):
                return False
        return True

    def solver(self, locus: Locus) -> linear.Solver:
        """For the bordered Hessian."""
        unknowns = self.unknowns
        hessian = [[locus.tidy(derivative(c, u)) for u in unknowns] for c in self.first_order]
        return linear.solver(hessian, unknowns, locus)

    def mapped(self, change: Callable[[Basic], Basic]) -> Agent:
        return replace(
            self,
            objective=change(self.objective),
            binding={name: change(slack) for name, slack in self.binding.items()},
        )


def agents_of(
    behaviour: Behaviour,
    setting: Setting,
    free: Mapping[Symbol, Expr],
    assumed: Sequence[Boolean],
    name_for: Callable[[str, Basic], Symbol],
) -> Iterator[Agent]:
    """One for each set of constraints that can bind, the most natural first.

    Choices are positive unless `assumed` to be zero. `free` are prices that are zero.
    """
    problem, facts = behaviour.problem, setting.facts.given()
    programme = behaviour.smooth.mapped(lambda e: with_values(e, free, facts))
    equal = [setting.meaning(margin(t)) for t in assumed if t.is_Relational and t.rel_op == "=="]
    zeros = {s for s in [*programme.variables, *behaviour.multipliers] if s in equal or -s in equal}
    choices = tuple(x for x in programme.variables if x not in zeros)
    inside = [*(x for x in choices if x not in programme.unsigned), *programme.walls]
    facts.assume(*(relation(part, ">", ZERO) for part in inside))
    facts.assume(*map(setting.meaning, assumed))
    limits = dict(zip(behaviour.multipliers, programme.restrictions, strict=True))
    value = problem.value or name_for("V", problem.objective)
    side = 1 if problem.maximize else -1
    formulas = dict.fromkeys([*zeros, *limits], ZERO) | {value: side * programme.objective}
    for binding in itertools.islice(_patterns(limits, choices, zeros, equal, facts), MOST_PATTERNS):
        # The multiplier of an equation in a minimisation is that of the objective as stated.
        margins = {m: (side if limits[m].equality else 1) * limits[m].slack for m in binding}
        rest = {name: v for name, v in formulas.items() if name not in binding}
        agent = Agent(problem, programme.objective, choices, margins, value, rest)
        inequalities = [m for m in binding if not limits[m].equality]
        given = facts.given(*(relation(m, ">", ZERO) for m in inequalities))
        if any(given.sign(agent.marginal(x)) in signs.STRICT for x in choices):
            continue
        slack = [limits[m].slack for m in limits if m not in binding and limits[m].slack != 0]
        walls = [wall for wall in inside if wall not in zeros and wall not in margins.values()]
        positive = [*walls, *inequalities, *slack]
        positive += [-agent.marginal(x) for x in programme.variables if x in zeros]
        yield replace(
            agent,
            conditions=tuple(relation(part, ">", ZERO) for part in positive),
            notes=_notes(agent, [margins[m] for m in inequalities], slack, behaviour),
        )


def _notes(
    agent: Agent, binding: Sequence[Expr], slack: Sequence[Expr], behaviour: Behaviour
) -> tuple[str, ...]:
    """What is taken for granted about the optimum, given the margins of its inequalities."""

    def stated(quantity: Expr) -> str:
        available, used = two_sides(quantity)
        return formula(relation(used, "<=", available))

    clauses = []
    if positive := [x for x in agent.choices if x in agent.problem.choices]:
        clauses.append(f"{some(positive)} > 0")
    clauses += [f"{stated(quantity)} binds" for quantity in binding]
    clauses += [f"{stated(quantity)} is slack" for quantity in slack]
    if not (behaviour.optimum.established or any(map(applications, agent.functions))):
        clauses.append("a local optimum is the global one")
    return (f"For '{agent.problem.name}': {'; '.join(clauses)}.",) if clauses else ()


def _patterns(
    limits: Mapping[Symbol, Restriction],
    choices: Sequence[Symbol],
    zeros: set[Symbol],
    equal: Sequence[Expr],
    facts: Facts,
) -> Iterator[list[Symbol]]:
    """The sets of constraints that may bind, the most natural first.

    That is the one in which most of those that link several choices bind while some freedom is
    left, in the order stated. A bound on one choice binds only if it has to.
    """
    forced, optional = [], []
    for name, (slack, equality) in limits.items():
        meant = any(vanishes(slack - e, facts) or vanishes(slack + e, facts) for e in equal)
        if not involves(slack, choices):
            continue
        if equality or meant or facts.sign(name) == signs.POSITIVE:
            forced.append(name)
        elif name not in zeros and facts.sign(slack) != signs.POSITIVE:
            optional.append(name)
    links = [m for m in optional if len(symbols_of(limits[m].slack) & set(choices)) > 1]
    room = len(choices) - len(forced)
    bounds = [m for m in optional if m not in links]
    for count in range(len(bounds) + 1):
        for bound in itertools.combinations(bounds, count):
            most = min(len(links), room - count)
            sizes = sorted(range(most + 1), key=lambda n: (n + count == room, -n))
            for chosen in (c for n in sizes for c in itertools.combinations(links, n)):
                yield [m for m in limits if m in (*forced, *bound, *chosen)]


def second_order(agent: Agent, locus: Locus) -> list[Boolean]:
    """The Hessian of L is negative definite along the constraints.

    So a bordered principal minor in r choices has the sign of (-1)^r, strictly for the leading
    ones if the constraints are regular in the first choices.
    """
    borders, found = list(agent.binding), []
    hessian = {
        u: {v: derivative(agent.marginal(u), v) for v in agent.unknowns} for u in agent.unknowns
    }
    for count in range(len(borders) + 1, len(agent.choices) + 1):
        subsets = itertools.combinations(agent.choices, count)
        for chosen in subsets if len(agent.choices) <= MOST_WITH_ALL_MINORS else [next(subsets)]:
            names = [*borders, *chosen]
            minor = linear.determinant([[hessian[u][v] for v in names] for u in names], locus)
            if minor is not ZERO or count == len(agent.choices):
                found.append(relation(locus.tidy((-1) ** count * minor), ">", ZERO))
    return found


def responses(
    agent: Agent, locus: Locus, name_for: Callable[[Symbol, Symbol, bool], Symbol]
) -> dict[Symbol, dict[Symbol, Expr]]:
    """The derivatives of choices, multipliers and the value in all that the agent takes as given.

    Those of choices are written in named elasticities, or named slopes where the given name
    has no sign.
    """
    unknowns, conditions = agent.unknowns, agent.first_order
    solve = agent.solver(locus).solve
    has_freedom = len(agent.choices) > len(agent.binding)
    side = 1 if agent.problem.maximize else -1
    partials: dict[Symbol, dict[Symbol, Expr]] = {name: {} for name in [*unknowns, agent.value]}
    for given in in_order(set().union(*map(symbols_of, agent.functions)) - set(unknowns)):
        partials[agent.value][given] = side * agent.marginal(given)
        slopes = solve([-derivative(condition, given) for condition in conditions])
        for unknown, slope in zip(unknowns, map(locus.tidy, slopes), strict=True):
            if has_freedom and unknown in agent.problem.choices and slope != 0:
                relative = locus.facts.sign(given) == signs.POSITIVE
                scale = unknown / given if relative else ONE
                name = name_for(unknown, given, relative)
                locus.define(name, locus.tidy(slope / scale), Level.ELASTICITY)
                slope = name * scale
            partials[unknown][given] = slope
    return partials


def identities(agent: Agent, partials: Mapping[Symbol, Mapping[Symbol, Expr]]) -> list[Expr]:
    """A binding constraint holds at all prices, which ties the elasticities to one another."""
    return [
        sum_of(
            derivative(slack, given),
            *(derivative(slack, x) * partials[x][given] for x in agent.choices),
        )
        for slack in agent.binding.values()
        for given in partials[agent.value]
    ]
