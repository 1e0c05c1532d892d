"""A command's MODEL argument: a model file, a bundled derivation, or a food web."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from symeco.model.loading import load
from symeco.model.model import Model
from symeco.webs.loading import is_web

if TYPE_CHECKING:
    from symeco.webs.web import Web


def read_model(source: str) -> Model:
    if not is_web(source):
        return load(source)
    from symeco.webs.building import Blueprint

    web = announced_web(source)
    blueprint = Blueprint(web)
    _tell(blueprint.account())
    return blueprint.model()


def announced_web(source: str) -> Web:
    """The web, with the way it was read told on standard error."""
    from symeco.webs.reading import read_web

    web = read_web(source)
    told = [*web._summary(most=8), *web.notes, *(f"Warning: {w}" for w in web.warnings)]
    if any(" --" in sentence for sentence in told):
        told.append("Those flags belong to 'symeco web', which writes a model file to use here.")
    _tell(told)
    return web


def _tell(sentences: list[str]) -> None:
    from symeco.webs.web import wrapped

    print(wrapped(sentences), file=sys.stderr)
