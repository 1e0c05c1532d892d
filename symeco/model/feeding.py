"""Who eats whom: the trades that a model's budgets state, and sums along the links of a web."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol

from symeco.model.expressions import in_order, involves, margin, substitute, symbols_of
from symeco.model.graph import blocks
from symeco.model.model import Model
from symeco.model.printing import is_negative
from symeco.model.problems import Problem

Diets = Mapping[str, Mapping[str, float]]


class Trade(NamedTuple):
    """A choice that an organism's budget or objective values at an unknown, `price`."""

    organism: str
    choice: Symbol
    price: str


class Trades:
    """A model's `purchases` and `sales`, and its `resources`: markets with their own supply.

    `supplies` are the sales, and what a market takes from an organism without paying it.
    """

    def __init__(self, model: Model) -> None:
        self.purchases: list[Trade] = []
        self.sales: list[Trade] = []
        self._definitions = written_out(model.named_formulas)
        for problem in model.organisms.values():
            for constraint in problem.constraints:
                self._read_budget(model, problem, constraint.relation)
        budgeted = {trade.choice for trade in (*self.purchases, *self.sales)}
        for problem in model.organisms.values():
            if problem.population is not None:
                self._read_objective(model, problem, set(problem.choices) - budgeted)
        priced = {trade.choice for trade in (*self.purchases, *self.sales)}
        owners = {c: p.name for p in model.organisms.values() for c in p.choices}
        markets = {
            price: self.spelt_out(margin(model.equilibrium[price]))
            for price in dict.fromkeys(purchase.price for purchase in self.purchases)
        }
        self.supplies = self.sales + [
            Trade(owners[choice], choice, price)
            for price, market in markets.items()
            for choice in in_order(s for s in symbols_of(market) - priced if s in owners)
        ]
        self.sellers: dict[str, list[str]] = {}
        for sale in self.supplies:
            self.sellers.setdefault(sale.price, []).append(sale.organism)
        idle: dict[Basic, Basic] = dict.fromkeys(owners, sympy.S.Zero)
        self.resources = [
            price
            for price, market in markets.items()
            if price not in self.sellers or substitute(market, idle) != 0
        ]

    def spelt_out(self, expression: Basic) -> Basic:
        """With the model's definitions put in."""
        if not involves(expression, self._definitions):
            return expression
        return substitute(expression, self._definitions)

    def _read_budget(self, model: Model, problem: Problem, budget: Basic) -> None:
        choices = set(problem.choices)
        terms = terms_in(margin(self.spelt_out(budget)), choices)
        incomes = [term for term in terms if not involves(term, choices)]
        # An equation has no larger side: its income tells which side pays.
        turned = budget.rel_op == "==" and bool(incomes) and all(map(is_negative, incomes))
        for term in terms:
            names = symbols_of(term)
            side = self.purchases if is_negative(term) != turned else self.sales
            for price in in_order(s for s in names if s.name in model.equilibrium):
                side += (Trade(problem.name, c, price.name) for c in in_order(names & choices))

    def _read_objective(self, model: Model, problem: Problem, choices: set[Symbol]) -> None:
        """A cost such as p*x may stand in the objective, if the market of p is a market for x."""
        if not choices:
            return
        for term in terms_in(self.spelt_out(problem.objective), choices):
            names = symbols_of(term)
            side = self.purchases if is_negative(term) == problem.maximize else self.sales
            for price in in_order(s for s in names if s.name in model.equilibrium):
                market = symbols_of(self.spelt_out(model.equilibrium[price.name]))
                if price not in market:
                    traded = in_order(names & choices & market)
                    side += (Trade(problem.name, choice, price.name) for choice in traded)

    def fed(self, absent: Collection[str] = (), dry: Collection[str] = ()) -> set[str]:
        """The organisms with a path to a resource, without absent organisms and dry resources."""
        eaters: dict[str, list[str]] = {}
        first = []
        resources = set(self.resources).difference(dry)
        for buyer, _, price in self.purchases:
            if buyer not in absent:
                if price in resources:
                    first.append(buyer)
                for seller in self.sellers.get(price, ()):
                    eaters.setdefault(seller, []).append(buyer)
        return reached(first, eaters)


def written_out(named: Mapping[Symbol, Expr]) -> dict[Basic, Basic]:
    """Each named formula, free of the others."""
    values: dict[Basic, Basic] = {}
    for (name,) in blocks({name: symbols_of(value) for name, value in named.items()}):
        values[name] = substitute(named[name], values)
    return values


def terms_in(expression: Expr, choices: Collection[Symbol]) -> list[Expr]:
    """The terms of a sum, with a bracket that holds choices multiplied out."""
    terms = []
    for term in sympy.Add.make_args(expression):
        factors = sympy.Mul.make_args(term)
        bracket = next((f for f in factors if f.is_Add and involves(f, choices)), None)
        if bracket is not None:
            rest = sympy.Mul(*(factor for factor in factors if factor is not bracket))
            terms += [t for inner in bracket.args for t in terms_in(rest * inner, choices)]
        elif term != 0:
            terms.append(term)
    return terms


def reached(starts: Iterable[str], onward: Mapping[str, Iterable[str]]) -> set[str]:
    found = set(starts)
    waiting = list(found)
    while waiting:
        fresh = set(onward.get(waiting.pop(), ())) - found
        found |= fresh
        waiting += fresh
    return found


def transposed(diets: Diets) -> dict[str, dict[str, float]]:
    """For each species, those that eat it."""
    eaters: dict[str, dict[str, float]] = {name: {} for name in diets}
    for consumer, diet in diets.items():
        for food, share in diet.items():
            eaters[food][consumer] = share
    return eaters


def fed_diets(diets: Diets) -> dict[str, dict[str, float]]:
    """The diets among the species with a path to one that eats nothing, as shares of one."""
    fed = reached((name for name, diet in diets.items() if not diet), transposed(diets))
    shares = {}
    for name in (name for name in diets if name in fed):
        kept = {food: weight for food, weight in diets[name].items() if food in fed}
        total = sum(kept.values())
        shares[name] = {food: weight / total for food, weight in kept.items()}
    return shares


def accumulated(own: Mapping[str, float], weights: Diets) -> dict[str, float]:
    """The solution of v_i = own_i + sum_j weights[i][j] * v_j, one cycle at a time."""
    values: dict[str, float] = {}
    for block in blocks(weights):
        known = [
            own[i] + sum(weight * values.get(j, 0) for j, weight in weights[i].items())
            for i in block
        ]
        if len(block) == 1:
            values[block[0]] = known[0] / max(1 - weights[block[0]].get(block[0], 0), 1e-16)
            continue
        import numpy  # Most webs have no cycle, and are spared the import.

        place = {name: i for i, name in enumerate(block)}
        matrix = numpy.eye(len(block))
        for i in block:
            for j in weights[i].keys() & place.keys():
                matrix[place[i], place[j]] -= weights[i][j]
        try:
            solution = numpy.linalg.solve(matrix, known)
        except numpy.linalg.LinAlgError:  # The cycle's way out is below rounding.
            solution = numpy.linalg.solve(matrix + 1e-15 * numpy.eye(len(block)), known)
        values.update(zip(block, solution.tolist(), strict=True))
    return values


def trophic_levels(diets: Diets) -> dict[str, float]:
    """One more than the mean level of the diet. A species with no path to a resource has none."""
    shares = fed_diets(diets)
    levels = accumulated(dict.fromkeys(shares, 1.0), shares)
    return {name: round(levels[name], 12) for name in shares}
