"""Taking species out of a model, and so out of every diet.

1. Their organisms go, and their populations and choices are zero in what remains.
2. A consumer that has no path to a resource any more starves: it leaves the markets too, and
   declines at its growth rate without food.
3. A market with one side gone closes, and the trades on its other side go with it.
4. A purchase that goes drops out of the objective: its factor out of a product, its term out of
   a sum. A sale that goes is zero.
"""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol

from symeco.model.declarations import declarations
from symeco.model.errors import InputError
from symeco.model.expressions import involves, is_finite, margin, substitute, symbols_of
from symeco.model.feeding import Trades, reached, terms_in
from symeco.model.lost_goods import at_zero, without_goods
from symeco.model.model import Model
from symeco.model.printing import formula, is_negative
from symeco.model.problems import Problem

ZERO = sympy.S.Zero


def without(model: Model, species: Iterable[str]) -> Model:
    """An ordinary model of the rest. Entries that do not change keep their text."""
    species = list(species)
    stocks = {name: _stock(model, name) for name in species}
    supplies = [stock for stock in stocks.values() if stock is not None]
    organisms = (model.organism(name) for name in species if stocks[name] is None)
    gone = {problem.name: problem for problem in organisms}
    try:
        if model.open_index:
            raise InputError("the number of species is open. Set it first.")
        removal = _Removal(model, gone, supplies)
        tables = removal.tables()
        if regimes := removal.regimes(tables):
            tables["regimes"] = regimes
        # A variant stays if it speaks of nothing that has gone.
        lost = (model._places.keys() - declarations(tables).keys()) | gone.keys()
        stated = {} if "indices" in model._statement.stated else model._statement.tables
        variants = stated.get("variants", {})
        tables["variants"] = {n: v for n, v in variants.items() if lost.isdisjoint(_words(v))}
        return Model._from_tables({k: t for k, t in tables.items() if t != {}}, model.source)
    except InputError as error:
        names = ", ".join(species)
        place = f" at {'.'.join(error.key)}," if error.key else ""
        raise InputError(f"cannot take out {names}:{place} {error.cause}") from None


def _stock(model: Model, name: str) -> Symbol | None:
    """A [dynamics] stock, or a non-living pool: the parameter of its supply, by its label."""
    if name in model.organisms or name in model.populations:
        return None
    if name in model.dynamics:
        return model.symbols[name]
    for own in (*model.dynamics, *model.parameters):
        label = model.label_of(own)
        if label != own and label.casefold() == name.casefold():
            return model.symbols[own]
    return None


class _Removal:
    """`zero` has the names that vanish, and `closed` the unknowns whose markets go."""

    def __init__(self, model: Model, gone: Mapping[str, Problem], supplies: list[Symbol]) -> None:
        self.model, self.gone = model, gone
        self.has_regimes = bool(model.regimes)  # They share their names, so parameters stay.
        self.trades = Trades(model)
        self.bought = {purchase.choice for purchase in self.trades.purchases}
        self.choices = {c for problem in model.organisms.values() for c in problem.choices}
        self.zero: dict[Basic, Basic] = dict.fromkeys(supplies, ZERO)
        self.closed: set[str] = set()
        # What each entry rests on afterwards, by the name that it declares.
        self.uses: dict[str, set[str]] = {}
        for problem in gone.values():
            own = (*problem.choices, *problem.multipliers, problem.population)
            self.zero |= dict.fromkeys(filter(None, own), ZERO)
        dry = [p for p in self.trades.resources if involves(model.equilibrium[p], supplies)]
        unfed = self.trades.fed() - self.trades.fed(gone, dry) - set(gone)
        for trade in (*self.trades.purchases, *self.trades.supplies):
            if trade.organism in unfed and self._starves(model.organisms[trade.organism]):
                self.zero[trade.choice] = ZERO
        self._close_markets()

    def _starves(self, problem: Problem) -> bool:
        """Whether all that it consumes is bought in markets."""
        budgets = (self.trades.spelt_out(c.relation) for c in problem.constraints)
        used = set().union(*map(symbols_of, budgets)) & set(problem.choices)
        return used <= self.bought | {sale.choice for sale in self.trades.supplies}

    def _close_markets(self) -> None:
        traded: dict[str, set[Symbol]] = {}
        for trade in (*self.trades.purchases, *self.trades.sales):
            traded.setdefault(trade.price, set()).add(trade.choice)
        gaps = {p: self.trades.spelt_out(margin(self.model.equilibrium[p])) for p in traded}
        seen: set[Basic] = set()
        while fresh := self.zero.keys() - seen:
            seen |= fresh
            for price, gap in gaps.items():
                if price not in self.closed and involves(gap, fresh):
                    self._close(price, substitute(gap, self.zero), traded[price] - self.zero.keys())

    def _close(self, price: str, gap: Expr, left: set[Symbol]) -> None:
        """Close the market if only one side of it is left. `left` are its remaining trades."""
        terms = terms_in(gap, self.choices)
        if left and len(set(map(is_negative, terms))) > 1:
            holders = {self._owner_population(choice) for choice in left} - {None}
            if (
                len(holders) == 1
                and left <= self.bought
                and substitute(gap, dict.fromkeys(holders, ZERO)) == 0
            ):
                raise InputError(
                    "the market is left with a seller alone, whose supply is no choice of its "
                    "own. State the supply as a choice, z, or edit the model.",
                    key=("equilibrium", price),
                )
            return
        self.closed.add(price)
        self.zero |= dict.fromkeys([*left, self.model.symbols[price]], ZERO)

    def _owner_population(self, choice: Symbol) -> Symbol | None:
        return next(p.population for p in self.model.organisms.values() if choice in p.choices)

    def tables(self) -> dict[str, Any]:
        model = self.model
        tables = copy.deepcopy(model._statement.tables)
        for table in ("claims", "variants", "regimes", "indices"):
            tables.pop(table, None)
        tables.setdefault("organisms", {})
        if named := _words(tables.get("planner", "")) & {symbol.name for symbol in self.zero}:
            raise InputError(f"it speaks of {min(named)}. Edit the model.", key=("planner",))
        if tables.get("numeraire") in self.closed:
            del tables["numeraire"]
        for table, entries in (
            ("definitions", model.definitions),
            ("equilibrium", model.equilibrium),
            ("dynamics", model.dynamics),
        ):
            for name, value in entries.items():
                tables[table][name] = self._entry(name, value, tables[table][name])
        for name in model.dynamics:
            if model.symbols[name] in self.zero:
                del tables["dynamics"][name]
        for name, problem in model.organisms.items():
            entry = tables["organisms"][name]
            if name in self.gone:
                del tables["organisms"][name]
            elif all(choice in self.zero for choice in problem.choices):
                self._idle(problem, tables)
            else:
                self._organism(problem, entry)
        if not tables["organisms"] and not tables.get("dynamics"):
            raise InputError("nothing would be left.")
        self._prune(tables)
        return tables

    def regimes(self, base: Mapping[str, Any]) -> dict[str, Any]:
        """The regimes that can still occur, each as its differences from `base`."""
        found: dict[str, Any] = {}
        for name, (when, whole) in self.model.regimes.items():
            removal = copy.copy(self)
            removal.model, removal.uses = whole, {}
            own = removal.tables()
            changes: dict[str, Any] = {
                table: {n: e for n, e in own[table].items() if e != base[table].get(n)}
                for table in ("definitions", "organisms", "equilibrium", "dynamics")
            }
            left = at_zero(when, self.zero)
            if not is_finite(left):
                raise InputError("the condition has no value. Edit it.", key=("regimes", name))
            if left is not sympy.false:
                found[name] = {table: entries for table, entries in changes.items() if entries}
                if left is sympy.true:
                    break
                found[name]["when"] = formula(left)
        return found

    def _entry(self, name: str, value: Basic, text: str) -> str | None:
        """A formula with zero for what has vanished; None if that leaves it without meaning."""
        if not involves(value, self.zero):
            self._note_uses(name, value)
            return text
        changed = at_zero(value, self.zero)
        if changed in (sympy.true, sympy.false) or not is_finite(changed):
            self._note_uses(name, None)
            return None
        return self._text(name, changed)

    def _text(self, name: str, value: Basic) -> str:
        self._note_uses(name, value)
        return formula(value)

    def _note_uses(self, name: str, value: Basic | None) -> None:
        used = () if value is None else symbols_of(value)
        self.uses.setdefault(name, set()).update(symbol.name for symbol in used)

    def _dropped(self, value: Expr, problem: Problem) -> Expr:
        """An objective or growth rate without the choices that go."""
        lost = {choice for choice in problem.choices if choice in self.zero}
        spelt = self.trades.spelt_out
        inside = {s: spelt(s) for s in symbols_of(value) if involves(spelt(s), lost)}
        value = substitute(value, inside)
        others = symbols_of(value) - (lost & self.bought)
        value = substitute(value, {s: ZERO for s in others if s in self.zero})
        foods = (set(problem.choices) & self.bought) - lost
        result = without_goods(value, lost & self.bought, foods)
        if not is_finite(result):
            raise InputError(
                f"'{problem.label or problem.name}' would have no finite growth rate. "
                "Take it out as well."
            )
        return result

    def _touches(self, value: Basic) -> bool:
        return involves(self.trades.spelt_out(value), self.zero) or involves(value, self.zero)

    def _organism(self, problem: Problem, entry: dict[str, Any]) -> None:
        owner = f"organisms.{problem.name}"
        entry["choose"] = [choice.name for choice in problem.choices if choice not in self.zero]
        sense = "maximize" if problem.maximize else "minimize"
        for key, value in ((sense, problem.objective), ("growth", problem.growth)):
            if value is not None and self._touches(value):
                named = f"{problem.value} = " if problem.value and key == sense else ""
                entry[key] = f"{named}{self._text(owner, self._dropped(value, problem))}"
            else:
                self._note_uses(owner, value)
        relations = [constraint.relation for constraint in problem.constraints]
        if not any(map(self._touches, relations)):
            for relation in relations:
                self._note_uses(owner, relation)
            return
        kept = {}
        for i, constraint in enumerate(problem.constraints):
            left = substitute(self.trades.spelt_out(constraint.relation), self.zero)
            if involves(left, problem.choices):
                text = self._entry(owner, constraint.relation, formula(constraint.relation))
                kept[str(constraint.multiplier or i)] = text
        entry["subject_to"] = kept if isinstance(entry["subject_to"], dict) else list(kept.values())

    def _idle(self, problem: Problem, tables: dict[str, Any]) -> None:
        """An organism with nothing left to choose becomes a stock with a stated rate."""
        del tables["organisms"][problem.name]
        value = self._dropped(problem.objective, problem)
        if problem.value:
            text = self._text(problem.value.name, value)
            tables.setdefault("definitions", {})[problem.value.name] = text
        if problem.population:
            state = problem.population.name
            growth = problem.value or value
            if problem.growth is not None:
                growth = self._dropped(problem.growth, problem)
            rate = self._text(state, problem.population * growth)
            tables.setdefault("dynamics", {})[state] = rate
            tables.setdefault("labels", {})[state] = problem.label or problem.name

    def _prune(self, tables: dict[str, Any]) -> None:
        """Delete the entries that served only what has gone."""
        model = self.model
        served = {s.name for value in (*model.formulas, *model.assume) for s in symbols_of(value)}
        roots = [f"organisms.{name}" for name in tables["organisms"]]
        roots += [*tables.get("dynamics", ()), *(model.parameters.keys() - served)]
        roots += _words([tables.get("planner", ""), tables.get("functions", "")])
        roots += model.parameters if self.has_regimes else ()
        # What only reports a result stays for as long as it has a meaning.
        for table in ("definitions", "equilibrium"):
            for name, text in tables.get(table, {}).items():
                own = name in getattr(model, table) and name in served
                if not own and self.uses[name] and text and self._still_known(name):
                    roots.append(name)
        live = reached(roots, self.uses)
        names = [{symbol.name for symbol in symbols_of(a)} for a in model.assume]
        kept = [i for i, used in enumerate(names) if used & live]
        live = reached(live.union(*(names[i] for i in kept)), self.uses)
        if model.assume:
            tables["assume"] = [tables["assume"][i] for i in kept]
        for table in ("parameters", "definitions", "equilibrium", "dynamics"):
            tables[table] = {n: entry for n, entry in tables.get(table, {}).items() if n in live}
            if void := [name for name, entry in tables[table].items() if entry is None]:
                raise InputError(
                    "the formula has no value without the species. Edit the model.",
                    key=(table, void[0]),
                )
        for problem in self.gone.values():
            if problem.value and problem.value.name in live:
                raise InputError(
                    f"its objective {problem.value} is used elsewhere. Edit the model."
                )
        declared = declarations(tables)
        for table in ("initial", "notation", "labels"):
            entries = tables.get(table, {})
            tables[table] = {name: entries[name] for name in entries if name in declared}

    def _still_known(self, name: str) -> bool:
        """Whether a formula is free of the objectives of the organisms that have gone."""
        values = {problem.value.name for problem in self.gone.values() if problem.value}
        return name not in self.closed and not values & reached([name], self.uses)


def _words(entry: object) -> set[str]:
    return set(re.findall(r"\w+", str(entry)))
