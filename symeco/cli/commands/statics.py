"""Tabulate how prices, choices and growth respond to parameters and states, with proved signs."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco statics cep2005 --of x_10 --by e_1 --by e_3"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    about = "a quantity or formula; by default prices, choices and growth"
    common.add_repeatable(parser, "--of", "NAME", about)
    common.add_names(parser, "--by", "a parameter or state that is varied; by default all")
    parser.add_argument(
        "--at",
        choices=("equilibrium", "prices", "steady", "stable"),
        default="equilibrium",
        help="in the short-run equilibrium, at given prices, at a steady state, or at a stable one "
        "(default: equilibrium)",
    )
    common.add_assume(parser, "elasticity(y, p) <= 0")
    parser.add_argument(
        "--show",
        action="append",
        choices=("derivatives", "elasticities", "hats", "witnesses"),
        help="what to print besides the signs (repeatable)",
    )


def run(arguments: argparse.Namespace) -> None:
    found = symeco.statics(
        common.derived(arguments),
        arguments.of or None,
        arguments.by or None,
        at=arguments.at,
        assume=arguments.assume,
        time_limit=arguments.time_limit,
    )
    output.answer(arguments, found)
