"""Write the growth equations as stand-alone Python, R or SBML."""

from __future__ import annotations

import argparse
from pathlib import Path

from symeco.cli.common import add_model_arguments, load_model, print_notes
from symeco.cli.documents import hand_over
from symeco.model.disk import check_destination
from symeco.model.errors import InputError

EXAMPLE = "symeco export cep2005 --to r -o cep2005.R"
_ENDINGS = {".py": "python", ".r": "r", ".xml": "sbml", ".sbml": "sbml"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--to",
        type=str.lower,
        choices=("python", "r", "sbml"),
        help="Python for SciPy, R for deSolve, or SBML (default: by the ending of F)",
    )
    parser.add_argument("-o", "--out", metavar="F", help="the file to write (default: print it)")


def run(arguments: argparse.Namespace) -> None:
    from symeco import derive
    from symeco.render.export.sbml import notes
    from symeco.render.export.targets import export

    target = arguments.to or _ENDINGS.get(Path(arguments.out or "").suffix.lower())
    if target is None:
        raise InputError("say what to write: --to python, --to r or --to sbml.")
    if arguments.out:
        check_destination(arguments.out, [arguments.model])
    derivation = derive(load_model(arguments))
    text = export(derivation, target, arguments.out)
    print_notes(notes(derivation) if target == "sbml" else derivation.notes)
    hand_over(text, [arguments.out] if arguments.out else [], arguments.json, to=target)
