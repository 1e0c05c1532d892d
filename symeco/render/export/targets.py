"""`symeco.export`: the growth equations for a program that does not have symeco."""

from __future__ import annotations

from collections.abc import Callable

from symeco.engine.derivation import Derivation
from symeco.engine.derive import as_derivation
from symeco.model.disk import PathLike, write_atomically
from symeco.model.errors import InputError
from symeco.model.model import Model
from symeco.render.export.python import Python
from symeco.render.export.r import R
from symeco.render.export.sbml import sbml

_TARGETS: dict[str, Callable[[Derivation], str]] = {
    "python": lambda derivation: Python(derivation).text(),
    "r": lambda derivation: R(derivation).text(),
    "sbml": sbml,
}


def export(derivation: Derivation | Model, to: str, out: PathLike | None = None) -> str:
    """Stand-alone growth equations, as text. They are also written to `out`, if it is given.

    to  "python" (NumPy and SciPy), "r" (deSolve) or "sbml"

    The model's values become the defaults, and parameters can still be changed. Python and R carry
    a numerical solution for steps with no closed form; SBML cannot, and raises NoAnswerError.

    >>> import symeco
    >>> code = {}
    >>> exec(symeco.export(symeco.derive(symeco.load("cep2005")), "python"), code)
    >>> code["STATES"]
    ['n_1', 'n_2', 'n_3']
    """
    if to.lower() not in _TARGETS:
        raise InputError(f"cannot export to '{to}'. The targets are: {', '.join(_TARGETS)}.")
    derivation = as_derivation(derivation)
    if not derivation.model.states:
        raise InputError(
            "this model has no growth equations to export. Give an organism a population, or add "
            "[dynamics].",
            file=derivation.model.source,
        )
    model = derivation.model
    model.require_numbers()
    values = model.values()
    if missing := [name for name in (*model.parameters, *model.states) if name not in values]:
        raise InputError(
            f"exported code needs a value for {', '.join(missing[:8])}. Give one in the model, or "
            f"with --set {missing[0]}=1.",
            file=model.source,
        )
    text = _TARGETS[to.lower()](derivation)
    if out is not None:
        write_atomically(out, text, inputs=[derivation.model.source])
    return text
