"""`figures`: redraw everything that a derivation's figures.toml lists."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from symeco.engine.derive import derive
from symeco.model.bundled import find_model
from symeco.model.disk import PathLike
from symeco.model.errors import InputError, NoAnswerError, some, suggestion
from symeco.model.progress import progress
from symeco.numerics.solver import Solver
from symeco.render.figures.file import read_figures
from symeco.render.figures.kinds import KINDS
from symeco.render.plots.style import check_figure_path, plain, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILE = "figures.toml"
FORMATS = ("png", "svg", "pdf")


def figures(
    source: PathLike, out: PathLike | None = None, *, only: Iterable[str] = (), format: str = "png"
) -> dict[str, Figure]:
    """Draw the figures of a bundled derivation, a folder, or a model file with a figures.toml
    beside it. They are returned by name, and with `out` also saved in that folder, each as it is
    done. `only` picks some of them; `format` is "png", "svg" or "pdf".

    >>> import symeco
    >>> list(symeco.figures("cep2005", only=["example_1"]))
    ['example_1']
    """
    if format not in FORMATS:
        raise InputError(f"the format must be png, svg or pdf, not '{format}'.")
    file, orders = read_figures(*_paths(source))
    names = list(dict.fromkeys([only] if isinstance(only, str) else only)) or list(orders)
    for name in (name for name in names if name not in orders):
        hint = suggestion(name, orders, f"It has: {some(orders, 20)}.")
        raise InputError(f"there is no figure '{name}' here. {hint}", file=file.name)
    paths = {} if out is None else _destinations(Path(out), names, format)
    drawn = {}
    for name in progress(names, len(names), "figures"):
        kind, title, model, options = orders[name]
        with file.placed("figures", name):
            try:
                drawn[name] = KINDS[kind](Solver(derive(model)), **options)
            except NoAnswerError as error:
                raise NoAnswerError(f"the figure '{name}' cannot be drawn: {error}") from None
        if title:
            lines = textwrap.fill(title, int(13 * drawn[name].get_figwidth()))
            drawn[name].suptitle(plain(lines), family=["STIXGeneral", "DejaVu Sans"], size=11)
        if paths:
            save_figure(drawn[name], paths[name])
    return drawn


def _paths(source: PathLike) -> tuple[Path, Path]:
    """The figures file, and the model that its figures are of unless they name another."""
    given = Path(source)
    if given.is_file() and given.stem.endswith("figures"):
        return given, given.with_name("model.toml")
    if (given / FILE).is_file():
        return given / FILE, given / "model.toml"
    model = find_model(source)
    if not model.with_name(FILE).is_file():
        raise InputError(f"there is no {FILE} beside this model to list figures.", file=str(source))
    return model.with_name(FILE), model


def _destinations(folder: Path, names: list[str], format: str) -> dict[str, Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}.", file=str(folder)) from None
    paths = {name: folder / f"{name}.{format}" for name in names}
    for path in paths.values():
        check_figure_path(path)
    return paths
