"""Find steady states, the boundary included, with eigenvalues, stability and invasion rates."""

from __future__ import annotations

import argparse

from symeco.cli.common import add_model_arguments, load_model, print_json, print_notes

EXAMPLE = "symeco steady cep2005 --without species_2"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--time-limit",
        type=float,
        default=20.0,
        metavar="SECONDS",
        help="for closed forms, and for a large web's invasion rates (default 20)",
    )


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.render.table_long_run import steady_states_text

    solver = symeco.Solver(symeco.derive(load_model(arguments)))
    found = solver.steady_states(time_limit=arguments.time_limit)
    if arguments.json:
        print_json(found.to_json())
    else:
        print(steady_states_text(found))
        print_notes(found.notes)
