"""Derive Hicksian demand, and split each price's effect into substitution and income effects."""

from __future__ import annotations

import argparse

from symeco.cli import common
from symeco.cli.commands.statics import add_question_arguments

EXAMPLE = "symeco slutsky cep2005 --of x_31"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_question_arguments(parser, of="a choice; by default all", by="a price; by default all")
    parser.add_argument(
        "--show", choices=("witnesses",), help="print a point for each sign of an 'either'"
    )


def run(arguments: argparse.Namespace) -> None:
    from symeco.engine.derive import derive
    from symeco.engine.statics.slutsky import slutsky
    from symeco.render.statics_json import slutsky_data
    from symeco.render.statics_text import slutsky_text

    result = slutsky(
        derive(common.load_model(arguments)),
        arguments.of,
        arguments.by,
        assume=arguments.assume,
        time_limit=arguments.time_limit,
    )
    if arguments.json:
        common.print_json(slutsky_data(result))
    else:
        print(slutsky_text(result, witnesses=bool(arguments.show)))
