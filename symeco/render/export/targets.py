"""`symeco.export`: the growth equations for a program that does not have symeco."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.engine.limits import TIME_LIMIT
from symeco.model.disk import PathLike, check_destination, write_atomically
from symeco.model.errors import InputError, some
from symeco.model.model import Model
from symeco.render.export.python import Python
from symeco.render.export.r import R
from symeco.render.export.routines import export_notes
from symeco.render.export.sbml import sbml
from symeco.render.written import Written, model_of

_TARGETS: dict[str, Callable[[Derivation], str]] = {
    "python": lambda derivation: Python(derivation).text(),
    "r": lambda derivation: R(derivation).text(),
    "sbml": sbml,
}
_ENDINGS = {".py": "python", ".r": "r", ".xml": "sbml", ".sbml": "sbml"}


def export(
    derivation: Derivation | Model,
    to: str | None = None,
    out: PathLike | None = None,
    *,
    time_limit: float = TIME_LIMIT,
) -> Written:
    """Stand-alone growth equations, as text. They are also written to `out`, if it is given.

    to  "python" (NumPy and SciPy), "r" (deSolve) or "sbml"; by default, as `out` ends

    The model's values become the defaults, and parameters can still be changed. Python and R carry
    a numerical solution for steps with no closed form; SBML cannot, and raises NoAnswerError.
    The text that is returned has the attributes `files`, those written, and `notes`.

    >>> import symeco
    >>> code = {}
    >>> exec(symeco.export(symeco.derive(symeco.load("cep2005")), "python"), code)
    >>> code["STATES"]
    ['n_1', 'n_2', 'n_3']
    """
    target = to.lower() if to else _ENDINGS.get(Path(out or "").suffix.lower())
    if target is None:
        raise InputError("say what to write: --to python, --to r or --to sbml.")
    if target not in _TARGETS:
        raise InputError(f"cannot export to '{to}'. The targets are: {', '.join(_TARGETS)}.")
    model = model_of(derivation)
    _check_exportable(model)
    if out:
        check_destination(out, [model.source])
    derivation = as_derivation(derivation, time_limit)
    text = _TARGETS[target](derivation)
    if out:
        write_atomically(out, text, [model.source])
    return Written(text, [out] if out else [], export_notes(derivation))


def _check_exportable(model: Model) -> None:
    if not model.states:
        raise InputError(
            "this model has no growth equations to export. Give an organism a population, or add "
            "[dynamics].",
            file=model.source,
        )
    model.require_numbers()
    values = model.values()
    if missing := [name for name in (*model.parameters, *model.states) if name not in values]:
        raise InputError(
            f"exported code needs a value for {some(missing)}. Give one in the model, or with "
            f"--set {missing[0]}=1.",
            file=model.source,
        )
