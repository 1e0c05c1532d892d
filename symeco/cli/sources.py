"""A command's MODEL argument."""

from __future__ import annotations

from symeco.model.loading import load
from symeco.model.model import Model


def read_model(source: str) -> Model:
    return load(source)
