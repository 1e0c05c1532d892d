"""Any derived quantity, at one point or at many."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from sympy import Basic, Expr, Symbol

from symeco.model import printing
from symeco.model.errors import InputError, NoAnswerError, suggestion
from symeco.model.expressions import substitute, symbols_of
from symeco.model.formula import read_formula
from symeco.model.model import Model
from symeco.numerics.arrays import Array
from symeco.numerics.compiling.kernel import Kernel
from symeco.numerics.compiling.kernels import Kernels
from symeco.numerics.results import Equilibrium
from symeco.numerics.short_run.equilibria import check_settled, choose, derived_names, not_real

Quantities: TypeAlias = str | Expr | Sequence[str | Expr]


def as_texts(quantities: Quantities) -> list[str]:
    """One name or formula, or several, as distinct texts."""
    listed = [quantities] if isinstance(quantities, str | Expr) else quantities
    return list(dict.fromkeys(q if isinstance(q, str) else printing.formula(q) for q in listed))


def read_quantity(kernels: Kernels, quantity: str | Expr) -> Expr:
    """A name or a formula, in the model's names."""
    symbols = kernels.model.symbols
    if not isinstance(quantity, Basic):
        return read_formula(str(quantity), symbols)
    for symbol in quantity.free_symbols:
        if symbol.name not in symbols:
            raise InputError(f"'{symbol}' is not declared. {suggestion(symbol.name, symbols)}")
    return substitute(quantity, {s: Symbol(s.name) for s in quantity.free_symbols})


def state_names(model: Model, species: Iterable[str]) -> list[str]:
    """The states that these names or species stand for; all of them, if none is given."""
    found = []
    for name in [species] if isinstance(species, str) else map(str, species):
        if name not in model.states and model.populations:
            name = str(model.organism(name).population or name)
        if name not in model.states:
            raise InputError(f"'{name}' is not a state. {suggestion(name, model.states)}")
        found.append(name)
    return list(dict.fromkeys(found or model.states))


def _kernel_for(
    kernels: Kernels, values: Mapping[str, float], states: Array, formulas: list[Expr]
) -> tuple[Kernel, list[bool]]:
    """A kernel for those of the formulas that have a meaning among the species present."""
    derivation = kernels.derivation_at(values, states)
    model = kernels.model
    known = {name.name for step in derivation.steps for name in step.names}
    known.update(model.parameters, model.states, ["t"] if model.time else [])
    used = {symbol.name for formula in formulas for symbol in symbols_of(formula)}
    kernels.require(values, [name for name in model.parameters if name in used])
    meant = {f: all(s.name in known for s in symbols_of(f)) for f in formulas}
    kernel = kernels.of(derivation, tuple(f for f in meant if meant[f]))
    kernel.set_parameters(values)
    return kernel, list(meant.values())


def equilibrium(kernels: Kernels, values: Mapping[str, float], t: float = 0.0) -> Equilibrium:
    model = kernels.model
    states = np.array([values[name] for name in model.states])
    names = [model.symbols[name] for name in derived_names(model)]
    kernel, _ = _kernel_for(kernels, values, states, names)
    choice = choose(kernel, t, states)
    if (message := kernel.unmet()) is not None:
        raise NoAnswerError(message)

    def read(cells: Array) -> dict[str, float]:
        numbers = (cells[kernel.wanted] + 0.0).tolist()
        return dict(zip(map(str, kernel.plan.wanted), numbers, strict=True))

    found = read(kernel.cells)
    undefined = [name for name, value in found.items() if not np.isfinite(value)]
    # With a species absent, a definition such as a ratio to its numbers may have no value.
    if undefined and not kernel.derivation.absent:
        raise NoAnswerError(not_real(undefined[0]))
    check_settled(kernel)
    rates = kernel.rates()
    if not np.isfinite(rates).all():
        raise NoAnswerError(not_real(f"the growth of {model.states[np.isfinite(rates).argmin()]}"))
    for place, guard in kernel.guards.stocks.items():
        if abs(rates[place]) <= 1e-15 * kernel.cells[kernel.sizes[guard]]:  # Rounding is all it is.
            rates[place] = 0.0
    notes = [*kernel.derivation.notes, *choice.notes]
    notes += [text for g, text in kernel.guards.rivals.items() if kernel.cells[kernel.gaps[g]] > 0]
    if undefined:
        notes.append(f"With a species absent, these have no value: {', '.join(undefined)}.")
    return Equilibrium(
        model,
        dict(zip(model.states, states.tolist(), strict=True)),
        {name: value for name, value in found.items() if name not in undefined},
        dict(zip(model.states, rates.tolist(), strict=True)),
        tuple(dict.fromkeys(notes)),
        tuple({n: v for n, v in read(c).items() if np.isfinite(v)} for c in choice.others),
    )


def evaluate(kernels: Kernels, quantity: str | Expr, overrides: Mapping[Any, Any]) -> Array:
    model = kernels.model
    formula = read_quantity(kernels, quantity)
    given = {str(name): value for name, value in overrides.items()}
    time = ["t"] if model.time else []
    many = [name for name, value in given.items() if np.ndim(value) or name in time]
    try:
        arrays = np.broadcast_arrays(*(np.asarray(given.pop(name), dtype=float) for name in many))
    except (TypeError, ValueError):
        raise InputError("the values must be numbers, in shapes that broadcast together.") from None
    columns = {name: array.ravel() for name, array in zip(many, arrays, strict=True)}
    checked = {n: column for n, column in columns.items() if column.size and n not in time}
    # A range is an interval, so its ends stand for a column. Assumptions may tie columns together.
    rows = {int(pick(column)) for column in checked.values() for pick in (np.argmin, np.argmax)}
    for row in range(arrays[0].size) if checked and model.assume else rows:
        model.values(given | {name: float(column[row]) for name, column in checked.items()})
    first = {name: float(column[0]) for name, column in checked.items()}
    found = tabulated(kernels, [formula], kernels.values(given | first, unless=many), columns)
    return found.reshape(arrays[0].shape if arrays else ())[()]


def tabulated(
    kernels: Kernels,
    formulas: list[Expr],
    values: Mapping[str, float],
    columns: Mapping[str, Array],
) -> Array:
    """The formulas at each row of the columns, which override `values`. NaN where there is none."""
    model = kernels.model
    length = len(next(iter(columns.values()))) if columns else 1
    distinct = list(dict.fromkeys(formulas))
    found = np.full((length, len(distinct)), np.nan)
    table = np.column_stack(list(columns.values())) if columns else np.zeros((1, 0))
    for rows in alike(kernels, columns, length):
        first = {**values, **dict(zip(columns, table[rows[0]].tolist(), strict=True))}
        states = np.array([first[name] for name in model.states])
        try:
            kernel, meant = _kernel_for(kernels, first, states, distinct)
        except NoAnswerError:
            continue
        t = first.get("t", 0.0) if model.time else 0.0
        try:
            choose(kernel, t, states)
        except NoAnswerError:
            kernel.forget()
        inputs = np.array([kernel.place[model.symbols[name]] for name in columns], dtype=np.int64)
        required = kernel.gaps[list(kernel.guards.requirements)]
        results = kernel.tabulate(inputs, table[rows], np.concatenate([kernel.wanted, required]))
        results[~(results[:, len(kernel.wanted) :] > 0).all(axis=1)] = np.nan
        found[np.ix_(rows, meant)] = results[:, : len(kernel.wanted)]
    found[~np.isfinite(found)] = np.nan
    return found[:, [distinct.index(formula) for formula in formulas]]


def alike(kernels: Kernels, columns: Mapping[str, Array], length: int) -> list[Any]:
    """The rows in groups that share a derivation: the same species, and the same provisos met."""
    if not length:
        return []
    keys = [columns[name] == 0 for name in kernels.model.states if name in columns]
    provisos = {s.name for proviso in kernels.derivation.provisos for s in symbols_of(proviso)}
    # Without a species, the rest may be derived under other provisos.
    keys = [key for key in keys if key.any()]
    varied = kernels.model.parameters if keys and kernels.model.organisms else provisos
    keys += [column for name, column in columns.items() if name in varied]
    if not keys:
        return [np.arange(length)]
    groups = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
