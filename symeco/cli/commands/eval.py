"""Work out the short-run equilibrium at the initial state."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco eval cep2005 --set n_3=5"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    derivation = common.derived(arguments)
    # For one point, compiling pays only if Newton's method has to go over it many times.
    solver = symeco.Solver(derivation, "lambdify" if derivation.closed_form else "auto")
    output.answer(arguments, solver.equilibrium())
