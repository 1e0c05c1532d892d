"""Tabulate how prices, choices and growth respond to parameters and states, with proved signs."""

from __future__ import annotations

import argparse

from symeco.cli import common

EXAMPLE = "symeco statics cep2005 --of x_10 --by e_1 --by e_3"


def add_question_arguments(parser: argparse.ArgumentParser, of: str, by: str) -> None:
    """What `statics` and `slutsky` share."""
    common.add_model_arguments(parser)
    parser.add_argument("--of", action="append", metavar="NAME", help=f"{of} (repeatable)")
    parser.add_argument("--by", action="append", metavar="NAME", help=f"{by} (repeatable)")
    parser.add_argument(
        "--assume",
        action="append",
        metavar="CONDITION",
        help='a further assumption, such as "elasticity(y, p) <= 0" (repeatable)',
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=5,
        metavar="SECONDS",
        help="for each search for a proof or a witness (default: 5)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_arguments(
        parser,
        of="a quantity or formula; by default prices, choices and growth",
        by="a parameter or state that is varied; by default all",
    )
    parser.add_argument(
        "--at",
        choices=("equilibrium", "prices", "steady", "stable"),
        default="equilibrium",
        help="in the short-run equilibrium (default), at given prices, at a steady state, or at "
        "a stable one",
    )
    parser.add_argument(
        "--show",
        action="append",
        default=[],
        choices=("derivatives", "elasticities", "hats", "witnesses"),
        help="what to print besides the signs (repeatable)",
    )


def run(arguments: argparse.Namespace) -> None:
    from symeco.engine.derive import derive
    from symeco.engine.statics.table import statics
    from symeco.render.statics_json import statics_data
    from symeco.render.statics_text import statics_text

    result = statics(
        derive(common.load_model(arguments)),
        arguments.of,
        arguments.by,
        at=arguments.at,
        assume=arguments.assume,
        time_limit=arguments.time_limit,
    )
    if arguments.json:
        common.print_json(statics_data(result))
    else:
        print(statics_text(result, arguments.show))
