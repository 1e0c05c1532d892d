"""An organism's problem, read from its table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symeco.model.errors import InputError, at
from symeco.model.expressions import conjuncts
from symeco.model.formula import Scope, read_condition, read_formula


@dataclass(frozen=True)
class Constraint:
    """`relation` is an equation or a weak inequality; `multiplier` is its name, if it has one."""

    relation: Boolean
    multiplier: Symbol | None = None


@dataclass(frozen=True)
class Problem:
    """An organism with its formulas parsed. `value` is the objective's name, if it has one."""

    name: str
    choices: tuple[Symbol, ...]
    objective: Expr
    maximize: bool
    value: Symbol | None
    constraints: tuple[Constraint, ...]
    population: Symbol | None
    growth: Expr | None
    label: str = ""

    @property
    def multipliers(self) -> tuple[Symbol, ...]:
        """Those that have names."""
        return tuple(c.multiplier for c in self.constraints if c.multiplier is not None)

    @property
    def formulas(self) -> list[Basic]:
        stated = [self.objective, *(constraint.relation for constraint in self.constraints)]
        return stated if self.growth is None else [*stated, self.growth]

    @property
    def growth_per_head(self) -> Expr:
        """As stated, or else the objective, by its name if it has one."""
        if self.growth is not None:
            return self.growth
        return self.objective if self.value is None else self.value


def _relations(text: str, scope: Scope) -> tuple[Boolean, ...]:
    if not text.strip():
        raise InputError("the condition is missing. Write one like 'n*x <= r'.")
    found = conjuncts(read_condition(text, *scope))
    if not found or not all(c.is_Relational and c.rel_op in ("==", "<=", ">=") for c in found):
        raise InputError(
            "this must relate names by =, <= or >=. Use no <, > or 'or': the result may lie on "
            "the border.",
            excerpt=text,
        )
    return found


def read_relation(text: str, scope: Scope) -> Boolean:
    condition, *more = _relations(text, scope)
    if more:
        raise InputError("give one equation or inequality for this name.", excerpt=text)
    return condition


def _constraints(stated: Mapping[str, str] | list[str], scope: Scope) -> list[Constraint]:
    constraints = []
    try:
        for entry in stated:
            if isinstance(stated, Mapping):
                with at(entry):
                    relation = read_relation(stated[entry], scope)
                constraints.append(Constraint(relation, scope.symbols[entry]))
            else:
                constraints += map(Constraint, _relations(entry, scope))
    except InputError as error:
        if error.cause.endswith(("under [parameters] for example.", "'?")):
            error.cause += " If it is a price, give its market under [equilibrium]."
        raise
    return constraints


def read_problem(name: str, table: Mapping[str, Any], scope: Scope) -> Problem:
    senses = [key for key in ("maximize", "minimize") if key in table]
    if len(senses) != 1:
        raise InputError("give exactly one of 'maximize' and 'minimize'.")
    if not table.get("choose"):
        raise InputError('the organism has no choices. List them: choose = ["x"].')
    if "growth" in table and "population" not in table:
        raise InputError('growth needs a population: population = "n".', key=("growth",))
    value, text = split_name(table[senses[0]])
    if re.match(r"\s*\w+\([\w, ]*\)\s*=", text):
        raise InputError('name the objective without arguments: "B = ...".', key=(senses[0],))
    with at(senses[0]):
        objective = read_formula(text, *scope)
    with at("subject_to"):
        constraints = _constraints(table.get("subject_to", ()), scope)
    with at("growth"):
        growth = read_formula(table["growth"], *scope) if "growth" in table else None
    return Problem(
        name=name,
        choices=tuple(scope.symbols[choice] for choice in table["choose"]),
        objective=objective,
        maximize=senses[0] == "maximize",
        value=scope.symbols[value] if value else None,
        constraints=tuple(constraints),
        population=scope.symbols.get(table.get("population", "")),
        growth=growth,
        label=table.get("label", ""),
    )


def split_name(objective: str) -> tuple[str | None, str]:
    """'B = x^2' gives 'B' and the formula."""
    match = re.match(r"\s*(\w+)\s*=(?!=) *", objective)
    return (match[1], objective[match.end() :]) if match else (None, objective)
