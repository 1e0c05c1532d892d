"""Write the growth equations as stand-alone Python, R or SBML."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco export cep2005 --to r -o cep2005.R"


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
    written = symeco.export(
        common.load_model(arguments), arguments.to, arguments.out, time_limit=arguments.time_limit
    )
    output.hand_over(arguments, written)
