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
    derivation = symeco.derive(model)
    # For one point, compiling pays only if Newton's method has to go over it many times.
    found = symeco.Solver(
        derivation, "lambdify" if derivation.closed_form else "auto"
    ).equilibrium()
    if arguments.json:
        print_json(found.to_json())
    else:
        print(equilibrium_text(model, found, model.initial))
        print_notes(found.notes)
