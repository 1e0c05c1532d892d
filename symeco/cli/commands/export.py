"""Write the growth equations as stand-alone Python, R or SBML."""

from __future__ import annotations

import argparse
from pathlib import Path

import symeco
from symeco.cli import common, output
from symeco.model.errors import InputError

EXAMPLE = "symeco export cep2005 --to r -o cep2005.R"
_ENDINGS = {".py": "python", ".r": "r", ".xml": "sbml", ".sbml": "sbml"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    add(
        "--to",
        type=str.lower,
        choices=("python", "r", "sbml"),
        help="Python for SciPy, R for deSolve, or SBML (default: by the ending of F)",
    )
    add("-o", "--out", metavar="F", help="the file to write (default: print it)")


def run(arguments: argparse.Namespace) -> None:
    from symeco.render.export import sbml

    target = arguments.to or _ENDINGS.get(Path(arguments.out or "").suffix.lower())
    if target is None:
        raise InputError("say what to write: --to python, --to r or --to sbml.")
    derivation = common.derived(arguments)
    text = symeco.export(derivation, target, arguments.out)
    notes = sbml.notes(derivation) if target == "sbml" else derivation.notes
    output.hand_over(arguments, text, [arguments.out] if arguments.out else [], notes, to=target)
