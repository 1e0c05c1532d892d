"""Find what a result tends to as a parameter grows, and the condition for it."""

from __future__ import annotations

import argparse

from symeco.cli.common import add_model_arguments, load_model, print_json
from symeco.model.errors import NoAnswerError

EXAMPLE = "symeco limit ep2004 --of r_0 --as l"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add(
        "--of",
        required=True,
        metavar="FORMULA",
        help="a formula y in equilibrium, or steady(y), optimal(y) or msy(y)",
    )
    add(
        "--as",
        dest="parameter",
        required=True,
        metavar="NAME",
        help="what grows; 1/x lets x fall to 0",
    )
    add("--time-limit", type=float, default=10.0, metavar="SECONDS", help="for each search (10)")


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.render.planner_tables import limit_text

    seconds = arguments.time_limit
    derivation = symeco.derive(load_model(arguments), time_limit=seconds)
    found = symeco.limit(derivation, arguments.of, arguments.parameter, time_limit=seconds)
    if arguments.json:
        print_json(found.to_json())
    else:
        print(limit_text(found, arguments.of, arguments.parameter))
    if found.value is None and not found.cases:
        raise NoAnswerError(f"the limit has no closed form, and {found.reason}")
