"""The equilibrium: conditions are ordered into blocks, and each is solved by the first method
that reaches it (linear, by regimes, or else numerically).
"""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.engine.algebra import signs
from symeco.engine.algebra.conditions import two_sides
from symeco.engine.algebra.products import ZERO
from symeco.engine.algebra.roots import NoClosedForm
from symeco.engine.algebra.totals import has_index, has_total
from symeco.engine.limits import TimeLimitError, within
from symeco.engine.markets.aggregates import reduced
from symeco.engine.markets.block import Block, NoEquilibrium, Solved
from symeco.engine.markets.economy import Economy
from symeco.engine.markets.linear import solve_linear
from symeco.engine.markets.monotony import rising_excess
from symeco.engine.markets.pruning import sole_trade
from symeco.engine.markets.regimes import solve_regimes
from symeco.engine.steps import AnyStep, Caveat, Condition, ImplicitBlock, Stage, Step
from symeco.model.arithmetic import product_of, sum_of
from symeco.model.errors import NoAnswerError, some
from symeco.model.expressions import all_of, involves, relation, substitute, symbols_of


class Clearing:
    """`steps` give every unknown and choice, in no particular order.

    `doubted` are the unknowns that are not shown to have only one equilibrium value.
    """

    def __init__(self, economy: Economy, seconds: float) -> None:
        self.economy, self.facts, self.seconds = economy, economy.facts, seconds
        self.steps: list[AnyStep] = []
        self.requirements: list[Caveat] = []
        self.rivals: list[Caveat] = []
        self.doubted: list[Symbol] = []
        self._inside_blocks: set[Symbol] = set()
        self._supplies: dict[Symbol, Expr] = {}
        self._trades: dict[Symbol, Expr] = {}
        for block in economy.blocks():
            try:
                self._solve(block)
            except NoEquilibrium as error:
                raise NoAnswerError(f"{self._lack(block)}: {block.about} {error}.") from None
        # From its market a supply comes without the subtraction that would cost it its digits.
        for name, step in economy.steps.items():
            if name in self._supplies:
                step = replace(
                    step, formula=self._supplies[name], reason="equals the demand for it"
                )
            elif name in self._trades:
                step = replace(step, formula=self._trades[name], reason="clears its market")
            self.steps += [] if name in self._inside_blocks else [step]

    def _lack(self, block: Block) -> str:
        """First-order conditions miss an optimum without slopes, as of sqrt(x*y) at the origin."""
        if self.economy.obstacle(block):
            return "the first-order conditions give no equilibrium"
        return "there is no equilibrium"

    def _solve(self, stated: Block) -> None:
        names = self.economy.names
        block = reduced(stated, self.facts, names.new)
        for name, formula in block.inner.items():
            if name not in stated.inner:
                self.economy.steps[name] = self._step(name, formula, "as stated")
        supplies = {x: self.economy.supplies[x] for x in block.inner if x in self.economy.supplies}
        self._supplies |= supplies
        try:
            if self.economy.doubtful(block):
                raise NoClosedForm("")
            if _is_one_for_each_species(block, self.facts.index):
                raise NoClosedForm("there is one unknown for each of any number of species")
            solved = solve_linear(block, self.facts, names.new) or within(
                self.seconds, lambda: solve_regimes(block, self.facts)
            )
        except (NoClosedForm, TimeLimitError) as error:
            self._leave_implicit(block, supplies, str(error))
        else:
            self._accept(stated, block, solved)
            self._trades |= self._sole_trades(stated)

    def _sole_trades(self, block: Block) -> dict[Symbol, Expr]:
        """Where prices are solved together, demand at those prices is a long way to say r/n."""
        economy = self.economy
        markets = (c for c in block.conditions if c.unknown in economy.markets)
        return {
            choice: amount
            for market in (markets if len(block.conditions) > 1 else ())
            for choice, amount in sole_trade(market, economy.owners, self.facts).items()
            if choice in block.inner and not involves(amount, economy.unknowns)
        }

    def _step(self, name: Symbol, formula: Expr, reason: str) -> Step:
        if name in self.economy.unknowns:
            return Step(name, formula, Stage.PRICE, reason)
        owner = self.economy.owners.get(name)
        if owner and name in owner.problem.choices:
            return Step(name, formula, Stage.QUANTITY, reason, owner.problem.name)
        return Step(name, formula, Stage.ABBREVIATION, "solved together with the markets")

    def _accept(self, stated: Block, block: Block, solved: Solved) -> None:
        self.steps += [solved.linear] if solved.linear else []
        self.steps += [self._step(u, value, solved.reason) for u, value in solved.values.items()]
        for name, cases in solved.cases.items():
            self.economy.restrict(name, cases)
        known = solved.values | {u: f for u, f in block.inner.items() if u in stated.unknowns}
        required: list[Boolean] = list(solved.required)
        for condition in stated.conditions:
            value = known.get(condition.unknown, condition.unknown)
            proved = condition.unknown in known and self.facts.sign(value) == signs.POSITIVE
            if condition.kind == "positive" and not (proved and len(solved.values) == 1):
                if signs.never_positive(self.facts.sign(value)):
                    raise NoEquilibrium("cannot hold at a positive price. Check the signs")
                required.append(relation(condition.unknown, ">", ZERO))
            elif condition.kind == "complementary" and not proved:
                self.facts.declare(condition.unknown, signs.NON_NEGATIVE)
            elif condition.kind == "free" and value != condition.unknown:
                self.facts.declare(condition.unknown, self.facts.sign(value))
        message = f"{self._lack(stated)} here: {stated.about} cannot hold at admissible prices."
        self.requirements += [Caveat(all_of(required), message)] if required else []
        for rival in solved.rivals:
            listed = some(stated.unknowns)
            rule = (
                f"A whole range of values of {listed} gives an equilibrium; an end of it is used."
                if rival.continuum
                else f"There is more than one equilibrium in {listed}; the first listed is used."
            )
            self.rivals.append(Caveat(rival.condition, rule))

    def _leave_implicit(self, block: Block, supplies: dict[Symbol, Expr], obstacle: str) -> None:
        obstacle = self.economy.obstacle(block) or obstacle
        unique = self.economy.is_one_concave_problem(block) or self._is_strictly_monotone(block)
        opened = {x: block.inner[x] for x in supplies if self._is_only_in_conditions(x, block)}
        conditions = tuple(_like_signed(condition, opened) for condition in block.conditions)
        inner = tuple(self.economy.steps[name] for name in block.inner if name not in opened)
        self._inside_blocks.update(step.name for step in inner)
        doubtful = self.economy.doubtful(block)
        self.steps.append(ImplicitBlock(conditions, inner, obstacle, unique, doubtful))
        if not unique and any(unknown in self.economy.unknowns for unknown in block.names):
            self.doubted += [u for u in block.names if u in self.economy.unknowns]

    def _is_strictly_monotone(self, block: Block) -> bool:
        try:
            return within(self.seconds, lambda: rising_excess(block, self.facts, True) is not None)
        except TimeLimitError:
            return False

    @staticmethod
    def _is_only_in_conditions(choice: Symbol, block: Block) -> bool:
        return not any(choice in symbols_of(formula) for formula in block.inner.values())


def _like_signed(condition: Condition, supplies: dict[Symbol, Expr]) -> Condition:
    """With what a seller keeps moved to the demand side, both sides are positive at any price."""
    excess = condition.excess
    if symbols_of(excess).isdisjoint(supplies):
        return condition
    terms = []
    for term in sympy.Add.make_args(excess):
        factors = sympy.Mul.make_args(substitute(term, supplies))
        mixed = [f for f in factors if f.is_Add and ZERO not in two_sides(f)][:1]
        rest = product_of(*(factor for factor in factors if factor not in mixed))
        terms += [rest * inner for inner in mixed[0].args] if mixed else [rest]
    right, left = two_sides(sum_of(*terms))
    return condition._replace(left=left, right=right)


def _is_one_for_each_species(block: Block, index: Symbol | None) -> bool:
    """Such unknowns are bound inside a sum, so they cannot be solved for as single symbols."""
    summed = any(has_total(condition.excess) for condition in block.conditions)
    return bool(index and summed and any(has_index(u, index) for u in block.unknowns))
