"""Show how a steady state responds to each parameter."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output
from symeco.model.errors import InputError

EXAMPLE = "symeco elasticities cep2005"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument(
        "--state",
        type=int,
        metavar="K",
        help="the steady state that 'symeco steady' numbers K (default: the one reached)",
    )
    common.add_species(parser)


def run(arguments: argparse.Namespace) -> None:
    solver, steady = symeco.Solver(common.derived(arguments)), None
    if (number := arguments.state) is not None:
        listed = solver.steady_states(time_limit=arguments.time_limit)
        if not 1 <= number <= len(listed):
            raise InputError(f"there is no steady state {number}: {len(listed)} were found.")
        steady = listed[number - 1]
    output.answer(arguments, solver.elasticities(steady))
