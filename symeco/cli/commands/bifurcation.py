"""Follow steady states through one parameter's range, with folds, Hopf points and extinctions."""

from __future__ import annotations

import argparse

from symeco.cli.commands.simulate import add_species_argument
from symeco.cli.common import add_model_arguments, load_model, print_json, print_notes
from symeco.model.disk import check_destination, write_atomically
from symeco.model.errors import InputError

EXAMPLE = "symeco bifurcation cep2005 --without species_2 --vary gamma_3=1:6 --plot branches.pdf"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("--vary", required=True, metavar="NAME=FROM:TO", help="the parameter and its range")
    add_species_argument(parser)
    add("-o", "--out", metavar="F.csv", help="write the branches as CSV")
    add("--plot", metavar="F.png", help="draw the diagram, as PNG, SVG or PDF")


def named_range(entry: str, flag: str) -> tuple[str, tuple[float, float]]:
    from symeco.model.parameters import read_number

    name, _, ends = entry.partition("=")
    if ends.count(":") != 1:
        raise InputError(f"{flag} takes NAME=FROM:TO, like r=50:150, not '{entry}'.")
    low, high = map(read_number, ends.split(":"))
    return name.strip(), (low, high)


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.numerics.quantities import state_names
    from symeco.render.plot_style import check_figure_path
    from symeco.render.table_long_run import diagram_text

    if arguments.out:
        check_destination(arguments.out, [arguments.model])
    if arguments.plot:
        check_figure_path(arguments.plot, [arguments.model])
    name, ends = named_range(arguments.vary, "--vary")
    model = load_model(arguments)
    shown = state_names(model, arguments.species)
    diagram = symeco.Solver(symeco.derive(model)).bifurcation(name, *ends)
    if arguments.out:
        write_atomically(arguments.out, diagram.to_csv())
    if arguments.plot:
        symeco.plot(diagram, arguments.plot, shown)
    if arguments.json:
        print_json(diagram.to_json())
    else:
        print(diagram_text(diagram, shown))
        print_notes(diagram.notes)
