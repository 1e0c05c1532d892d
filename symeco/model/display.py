"""How objects show themselves. The writers lie in a higher layer, so they are looked up on use."""

from __future__ import annotations

from importlib import import_module
from typing import Any


class Typeset:
    """Is shown as mathematics in Jupyter."""

    def _repr_latex_(self) -> str:
        return import_module("symeco.render.notebook").typeset(self)


class Result:
    """What a calculation returns. Printing it gives its command's text, with the notes."""

    def __str__(self) -> str:
        return import_module("symeco.render.views").text(self)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def to_json(self) -> dict[str, Any]:
        """What its command prints with --json."""
        return import_module("symeco.render.views").data(self)
