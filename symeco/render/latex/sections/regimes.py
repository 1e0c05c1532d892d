"""A section said once for each of the regimes that the model states."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import sympy

from symeco.model.expressions import symbols_of
from symeco.render.latex.article import Article
from symeco.render.latex.blocks import Block, Math, Paragraph, phrase

Write = Callable[[Article], Iterable[Block]]


def by_regime(write: Write, borders: bool = False) -> Write:
    """With `borders`, each regime first says where it applies."""

    def written(article: Article) -> Iterator[Block]:
        if not article.derivation.regimes:
            yield from write(article)
        for i, name in enumerate(article.derivation.regimes):
            part, head = article.in_regime(name), f"Regime ‘{name}’"
            blocks = list(write(part))
            if borders:
                blocks.insert(0, _where(article, name, first=i == 0))
                if len(blocks) > 1 and isinstance(blocks[1], Paragraph):
                    blocks[1] = blocks[1]._replace(fresh=False)
            if blocks and isinstance(blocks[0], Paragraph):
                own = blocks[0].head
                blocks[0] = blocks[0]._replace(head=f"{head}, {own}" if own else head, fresh=True)
            yield from blocks

    return written


def _where(article: Article, name: str, first: bool) -> Paragraph:
    model = article.model
    when = model.regimes[name].when if name in model.regimes else sympy.true
    if when is sympy.true:
        text = phrase("It applies wherever no regime above does.")
    else:
        subject = "It" if first else "If no regime above does, it"
        text = phrase(f"{subject} applies where its equilibrium has {{}}.", Math(when))
    border = article.derivation.regimes[name].border
    given = {*model.parameters, *model.states}
    if border != when and border.args and {s.name for s in symbols_of(border)} <= given:
        text += phrase(" That is so where {}.", Math(border))
    return Paragraph(text)


def once_if_alike(write: Write) -> Write:
    """For organisms at given prices, which mostly are the same in every regime."""

    def written(article: Article) -> Iterable[Block]:
        models = [regime.derivation.model for regime in article.derivation.regimes.values()]
        stated = (dict(article.model.organisms), dict(article.model.definitions))
        alike = all((dict(m.organisms), dict(m.definitions)) == stated for m in models)
        return write(article) if alike else by_regime(write)(article)

    return written
