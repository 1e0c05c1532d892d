"""Reading model files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from symeco.model.bundled import find_model
from symeco.model.errors import InputError, at
from symeco.model.model import Model
from symeco.model.overlay import overlaid
from symeco.model.statement import FORMAT_VERSION, Statement
from symeco.model.toml_file import read_toml

_NOT_CHANGES = ("version", "regimes", "variants", "claims")


def load(model: str | os.PathLike[str]) -> Model:
    """Read a model file, or a bundled derivation by its name.

    >>> load("cep2005").states
    ('n_1', 'n_2', 'n_3')
    """
    return _load(model, ())


def _load(model: str | os.PathLike[str], extended_by: tuple[Path, ...]) -> Model:
    path = find_model(model)
    if path.suffix.lower() in (".tex", ".md"):
        raise InputError(
            "is a manuscript, but a model is needed here. To check a manuscript, give the model "
            "first: symeco check MODEL FILE.",
            file=str(model),
        )
    file = read_toml(path, "model", newest=FORMAT_VERSION, name=str(model))
    tables, source = file.tables, path.resolve()
    with file.placed():
        if "extends" not in tables:
            return Model._from_tables(tables, str(source))
        with at("extends"):
            base = _base(tables.pop("extends"), (*extended_by, source))
        whole = {key: tables.pop(key) for key in _NOT_CHANGES if key in tables}
        changes = Statement({"indices": base.get("indices", {})}).changes(tables, "without")
        merged = overlaid(base, changes | Statement(whole).stated)
        return Model._from_tables(merged, str(source)).without(*changes.get("without", ()))


def _base(name: Any, extended_by: tuple[Path, ...]) -> dict[str, Any]:
    """The tables of the model that a file extends, without that model's own claims."""
    if not isinstance(name, str):
        raise InputError("this must be the name of a model file, in quotes.")
    beside = extended_by[-1].parent / name
    source = beside if beside.exists() else name
    try:
        found = find_model(source)
    except InputError as error:
        raise InputError(error.cause, excerpt=name) from None
    if found.resolve() in extended_by:
        raise InputError(f"'{name}' extends this file in turn.")
    return {k: v for k, v in _load(source, extended_by)._statement.stated.items() if k != "claims"}
