"""A Model from a model file or a food-web file alike. The readers load only for a web."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path

from symeco.model import loading
from symeco.model.disk import read_text
from symeco.model.model import Model

_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".paj", ".net", ".dat", ".scor", ".gml", ".graphml", ".xml"),
    *(".edges", ".edgelist", ".mtx", ".web"),
}


def example_webs() -> dict[str, Path]:
    """The webs that ship with symeco, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.csv"))}


def is_web(source: str | os.PathLike[str]) -> bool:
    """Whether this names a food web rather than a model."""
    path = Path(source)
    if path.suffix.lower() in _SUFFIXES:
        # An editor may have saved a model as model.toml.txt.
        text = read_text(path) if path.suffix.lower() == ".txt" and os.path.isfile(path) else ""
        return not is_model_text(text)
    return str(source) in example_webs() and not os.path.isfile(path)


def is_model_text(text: str) -> bool:
    return re.search(r"(?m)^[ \t]*\[(organisms|dynamics)\b", text) is not None


def load(model: str | os.PathLike[str]) -> Model:
    """Read a model file, a bundled derivation by its name, or a food-web file.

    A web gets the default model, and doubts about it are Python warnings. `read_web` has options.

    >>> load("cep2005").states
    ('n_1', 'n_2', 'n_3')
    >>> load("pond").label_of("n_1")
    'Algae'
    """
    if not is_web(model):
        return loading.load(model)
    from symeco.webs.reading import read_web

    web = read_web(model)
    for doubt in web.warnings:
        warnings.warn(f"{model}: {doubt}", stacklevel=2)
    return web.model()
