"""Lets an object typeset itself in Jupyter."""

from __future__ import annotations

from importlib import import_module


class Typeset:
    """Jupyter calls this method from above every layer, so the writer is looked up only then."""

    def _repr_latex_(self) -> str:
        return import_module("symeco.render.notebook").typeset(self)
