"""Work out the short-run equilibrium at the initial state."""

from __future__ import annotations

import argparse

from symeco.cli.common import add_model_arguments, load_model, print_json, print_notes

EXAMPLE = "symeco eval cep2005 --set n_3=5"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.render.tables import equilibrium_text

    model = load_model(arguments)
    # For one point, compiling costs more than it saves.
    found = symeco.Solver(symeco.derive(model), backend="lambdify").equilibrium()
    if arguments.json:
        print_json(found.to_json())
    else:
        print(equilibrium_text(model, found, model.initial))
        print_notes(found.notes)
