"""Who eats whom in a food web or in any Model, for drawing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from symeco.model.errors import InputError, SymecoError
from symeco.model.feeding import Diets, Trades
from symeco.model.model import Model
from symeco.render.wording import common_name, resource_label, supplies_of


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
    names = {key: common_name(problem) for key, problem in web.organisms.items()}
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
    # Producers stand at level 1 by custom, so a nameless supply that only they use is not drawn.
    for price, pool in pools.items():
        eaters = [diet for diet in diets.values() if pool in diet]
        named = resource_label(web, price) or _stocks(web, price)
        if not named and all(len(diet) == 1 for diet in eaters):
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


def _stocks(model: Model, price: str) -> list[str]:
    return [name for name in supplies_of(model, price) if name in model.dynamics]


def _resource_name(model: Model, price: str) -> str:
    symbols = _stocks(model, price) or supplies_of(model, price)
    return resource_label(model, price) or " ".join(symbols) or price
