"""Derive Hicksian demand, and split each price's effect into substitution and income effects."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco slutsky cep2005 --of x_31"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_repeatable(parser, "--of", "NAME", "a choice; by default all")
    common.add_names(parser, "--by", "a price; by default all")
    common.add_assume(parser, "alpha < 1/2")
    parser.add_argument(
        "--show",
        action="append",
        choices=("witnesses",),
        help="what to print besides the signs (repeatable)",
    )


def run(arguments: argparse.Namespace) -> None:
    found = symeco.slutsky(
        common.derived(arguments),
        arguments.of or None,
        arguments.by or None,
        assume=arguments.assume,
        time_limit=arguments.time_limit,
    )
    output.answer(arguments, found)
