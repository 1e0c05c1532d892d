"""Show how a steady state responds to each parameter."""

from __future__ import annotations

import argparse

from symeco.cli.commands.simulate import add_species_argument
from symeco.cli.common import add_model_arguments, load_model, print_json, print_notes
from symeco.model.errors import InputError

EXAMPLE = "symeco elasticities cep2005"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "--state",
        type=int,
        metavar="K",
        help="the steady state that `symeco steady` numbers K (default: the one reached)",
    )
    add_species_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.numerics.quantities import state_names
    from symeco.render.table_long_run import elasticities_text

    model = load_model(arguments)
    shown = state_names(model, arguments.species)
    solver, steady = symeco.Solver(symeco.derive(model)), None
    if arguments.state is not None:
        listed = solver.steady_states()
        if not 1 <= arguments.state <= len(listed):
            raise InputError(
                f"there is no steady state {arguments.state}: {len(listed)} were found."
            )
        steady = listed[arguments.state - 1]
    found = solver.elasticities(steady)
    if arguments.json:
        print_json(found.to_json())
    else:
        print(elasticities_text(found, shown))
        print_notes(found.notes)
