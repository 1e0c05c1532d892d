"""What documents, figures and exports call things."""

from __future__ import annotations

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


def plural(word: str, count: int) -> str:
    return word if count == 1 else word + "s"
