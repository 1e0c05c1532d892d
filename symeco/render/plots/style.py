"""One look for every figure, and saving a figure whole or not at all."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symeco.model.disk import PathLike, check_destination, write_atomically
from symeco.model.errors import InputError
from symeco.model.model import Model
from symeco.model.plain_text import printable
from symeco.render.wording import described

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", (0, (5, 1.5)), (0, (4, 1.2, 1, 1.2)), (0, (1, 1.2)))
GREY = "#8a8a8a"
# No date is written, so the same figure gives the same file.
_METADATA: dict[str, Any] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 10.5,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "symeco",
    "savefig.dpi": 250,
}


@contextmanager
def styled_figure(width: float = 6.0, height: float = 3.7) -> Iterator[Figure]:
    """A figure of this size in inches. Draw on it inside the `with` block. It needs no display."""
    import matplotlib
    from matplotlib.figure import Figure

    class Shown(Figure):
        def _repr_png_(self) -> bytes:
            """For a notebook in which pyplot has not been loaded."""
            return _rendered(self, ".png", dpi=110)

    with matplotlib.rc_context(_STYLE):
        yield Shown(figsize=(width, height), layout="constrained")


def check_figure_path(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse, before any work is done, a name that a figure cannot be saved under."""
    if Path(path).suffix.lower() not in _METADATA:
        raise InputError("a figure's name must end in .png, .svg or .pdf.", file=os.fspath(path))
    check_destination(path, inputs)


def save_figure(figure: Figure, path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """As PNG, SVG or PDF, by the name's ending."""
    check_figure_path(path)
    write_atomically(path, _rendered(figure, Path(path).suffix.lower()), inputs)


def _rendered(figure: Figure, suffix: str, **options: Any) -> bytes:
    import matplotlib

    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(content, format=suffix[1:], metadata=_METADATA[suffix], **options)
    return content.getvalue()


def plain(text: str) -> str:
    """Users' text, kept from being read as mathematics or as a hidden legend entry."""
    text = printable(text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def label(model: Model, name: str) -> str:
    """A species' own name or a label if there is one, and otherwise the symbol."""
    if words := described(model, name):
        return plain(words)
    return symbol(model, name) if name in model.symbols else plain(name)


def symbol(model: Model, name: str) -> str:
    """Typeset, where that works."""
    from matplotlib.mathtext import MathTextParser

    typeset = f"${model.latex_of(name)}$"
    try:
        MathTextParser("path").parse(typeset)
    except ValueError:  # Matplotlib knows only part of LaTeX.
        return plain(name)
    return typeset


def legend_beside(panel: Any) -> None:
    """A legend to the right of the panel, with each text once; none if nothing is labelled."""
    handles, texts = panel.get_legend_handles_labels()
    if entries := dict(zip(texts, handles, strict=True)):
        place = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "borderaxespad": 0}
        panel.legend(entries.values(), entries, fontsize=9.5, **place)


def line_style(number: int) -> dict[str, Any]:
    """Lines differ in both colour and dashes, so that they can be told apart in grey."""
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}
