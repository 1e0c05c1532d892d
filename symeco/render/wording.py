"""What documents, figures and exports call things."""

from __future__ import annotations

from symeco.model.expressions import in_order, symbols_of
from symeco.model.model import Model, Problem


def common_name(problem: Problem) -> str:
    """An organism's label, or else its name as words: sea_otter is "sea otter"."""
    if problem.label or not problem.name.isidentifier():
        return problem.label or problem.name
    return " ".join(problem.name.replace("_", " ").split()) or problem.name


def described(model: Model, name: str) -> str | None:
    """A name in words: its label, or the organism that it counts. None if there is neither."""
    if (label := model.label_of(name)) != name:
        return label
    if name not in model.populations:
        return None
    return next(common_name(p) for p in model.organisms.values() if str(p.population) == name)


def supplies_of(model: Model, price: str) -> list[str]:
    """The parameters and stocks in a market's condition."""
    names = (symbol.name for symbol in in_order(symbols_of(model.equilibrium[price])))
    return [name for name in names if name in model.parameters or name in model.dynamics]


def resource_label(model: Model, price: str) -> str | None:
    """What a market trades, if there is a label on its price or its supply."""
    labels = (described(model, name) for name in (price, *supplies_of(model, price)))
    return next(filter(None, labels), None)


def plural(word: str, count: int) -> str:
    return word if count == 1 else word + "s"
