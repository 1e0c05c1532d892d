"""Draw the phase plane of two states, with isoclines, steady states and regime borders."""

from __future__ import annotations

import argparse

from symeco.cli.commands.bifurcation import named_range
from symeco.cli.common import add_model_arguments, assignments, load_model, print_json, print_notes
from symeco.model.errors import InputError

EXAMPLE = "symeco phase cep2005 --without species_2 --start n_1=5,n_3=80 --plot plane.pdf"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("--plot", metavar="F.png", help="the figure, as PNG, SVG or PDF")
    add(
        "--start",
        action="append",
        default=[],
        metavar="NAME=VALUE,NAME=VALUE",
        help="draw the path from here (repeatable; default: the initial state)",
    )
    add("--axis", action="append", default=[], metavar="NAME=FROM:TO", help="an axis's range")
    add("--log", action="store_true", help="logarithmic axes")


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.render.plot_style import check_figure_path
    from symeco.render.table_long_run import steady_text

    if arguments.plot:
        check_figure_path(arguments.plot, [arguments.model])
    elif not arguments.json:
        raise InputError("name the figure with --plot F.png, or ask for its lines with --json.")
    limits = dict(named_range(entry, "--axis") for entry in arguments.axis)
    starts: list = [assignments(entry.split(","), "--start") for entry in arguments.start]
    model = load_model(arguments)
    solver = symeco.Solver(symeco.derive(model))
    portrait = solver.phase(limits=limits, starts=starts, logarithmic=arguments.log)
    if arguments.plot:
        symeco.plot(portrait, arguments.plot)
    if arguments.json:
        print_json(portrait.to_json())
    else:
        print(steady_text(model, portrait.steady_states) or "No steady state was found.")
        print_notes(portrait.notes)
