"""Find steady states, the boundary included, with eigenvalues, stability and invasion rates."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco steady cep2005 --without species_2"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    solver = symeco.Solver(common.derived(arguments))
    output.answer(arguments, solver.steady_states(time_limit=arguments.time_limit))
