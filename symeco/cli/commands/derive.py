"""Show each stage of the derivation, from first-order conditions to growth equations."""

from __future__ import annotations

import argparse

from symeco.cli import common

EXAMPLE = "symeco derive cep2005"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument(
        "--species",
        action="append",
        default=[],
        metavar="NAME",
        help="show only this species and what its growth rests on (repeatable)",
    )
    parser.add_argument("--full", action="store_true", help="show all of a large model")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=10,
        metavar="SECONDS",
        help="for each search for a closed form, after which it is left implicit (default: 10)",
    )


def run(arguments: argparse.Namespace) -> None:
    from symeco.engine.derive import derive
    from symeco.render.terminal import text
    from symeco.render.terminal_json import derivation_data

    model = common.load_model(arguments)
    for name in arguments.species:
        model.organism(name)
    derivation = derive(model, time_limit=arguments.time_limit)
    if arguments.json:
        common.print_json(derivation_data(derivation))
    else:
        print(text(derivation, species=arguments.species, full=arguments.full))
