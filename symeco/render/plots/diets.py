"""Who eats whom in a food web or in any Model, for drawing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from sympy import Symbol

from symeco.model.errors import InputError, SymecoError
from symeco.model.expressions import in_order, symbols_of
from symeco.model.feeding import Diets, Trades
from symeco.model.model import Model


@runtime_checkable
class Web(Protocol):
    """What is drawn of a food web, whose class lies in a higher layer."""

    @property
    def diets(self) -> Diets: ...
    @property
    def non_living(self) -> Sequence[str]: ...
    @property
    def title(self) -> str: ...
    @property
    def source(self) -> str | None: ...


def diets_of(web: Web | Model) -> tuple[Diets, list[str], list[str]]:
    """The diets by real name, the resources among the foods, and notes.

    In a Model, diet shares are the shares of spending at the initial state.
    """
    if isinstance(web, Web):
        return web.diets, list(web.non_living), []
    trades = Trades(web)
    if not trades.purchases:
        raise InputError(
            "no organism here buys anything at a price from [equilibrium], so there is no web "
            "to draw. 'symeco simulate --plot' draws a run."
        )
    values, notes = _equilibrium(web)
    names = {key: problem.label or key for key, problem in web.organisms.items()}
    if len(set(names.values())) < len(names):
        names = {key: key for key in names}
    pools = {price: _resource_name(web, price) for price in trades.resources}
    if len({*pools.values(), *names.values()}) < len(pools) + len(names):
        pools = {price: f"{name} ({price})" for price, name in pools.items()}
    diets: dict[str, dict[str, float]] = {name: {} for name in (*names.values(), *pools.values())}
    for buyer, choice, price in trades.purchases:
        foods = [names[seller] for seller in trades.sellers.get(price, ())]
        foods += [pools[price]] if price in pools else []
        # A free good, or a purchase at its corner, is still a link.
        spent = max(values.get(price, 1) * values.get(choice.name, 1), 1e-12)
        for food in foods:
            diets[names[buyer]][food] = diets[names[buyer]].get(food, 0) + spent / len(foods)
    # Producers stand at level 1 by custom, so the resource that only they use is not drawn.
    for price, pool in pools.items():
        eaters = [diet for diet in diets.values() if pool in diet]
        if pool != _pool_label(web, price) and all(len(diet) == 1 for diet in eaters):
            for diet in eaters:
                diet.clear()
            del diets[pool]
    return diets, [pool for pool in pools.values() if pool in diets], notes


def _equilibrium(model: Model) -> tuple[dict[str, float], list[str]]:
    from symeco.engine.derive import derive
    from symeco.numerics.solver import Solver

    try:
        return dict(Solver(derive(model)).equilibrium().values), []
    except SymecoError as error:
        return {}, [f"Each diet is drawn in equal shares, as there is no equilibrium: {error}"]


def _supplies(model: Model, price: str) -> list[Symbol]:
    given = (*model.parameters, *model.dynamics)
    return [s for s in in_order(symbols_of(model.equilibrium[price])) if s.name in given]


def _pool_label(model: Model, price: str) -> str | None:
    labels = (model.label_of(name) for name in (price, *map(str, _supplies(model, price))))
    return next((label for label in labels if label not in model.symbols), None)


def _resource_name(model: Model, price: str) -> str:
    return _pool_label(model, price) or " ".join(map(str, _supplies(model, price))) or price
