"""Find what a result tends to as a parameter grows, and the condition for it."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output
from symeco.model.errors import NoAnswerError

EXAMPLE = "symeco limit ep2004 --of r_0 --as l"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    of = "a formula y in equilibrium, or steady(y), optimal(y) or msy(y)"
    add("--of", required=True, metavar="FORMULA", help=of)
    add("--as", required=True, metavar="NAME", help="what grows; 1/x lets x fall to 0")


def run(arguments: argparse.Namespace) -> None:
    derivation, name = common.derived(arguments), getattr(arguments, "as")
    found = symeco.limit(derivation, arguments.of, name, time_limit=arguments.time_limit)
    output.answer(arguments, found)
    if found.value is None and not found.cases:
        raise NoAnswerError(f"the limit has no closed form, and {found.reason}")
