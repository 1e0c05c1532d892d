"""Derive each functional response, and name its classical form if it has one."""

from __future__ import annotations

import argparse

from symeco.cli import common
from symeco.cli.commands.stability import add_proof_arguments

EXAMPLE = "symeco response cep2005 --predator species_3 --plot intake.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    add("--predator", metavar="NAME", help="only what this species or state eats")
    add("--prey", metavar="NAME", help="only this species, state or resource as food")
    add("--intake", metavar="FORMULA", help="what one predator eats, if the model does not show it")
    add("--plot", metavar="F.png", help="draw intake against prey, as PNG, SVG or PDF")
    add_proof_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from symeco.engine.derive import derive
    from symeco.render.plot_style import check_figure_path, save_figure
    from symeco.render.response import chosen_links, response, responses_data, responses_text

    if arguments.plot:
        check_figure_path(arguments.plot, [arguments.model])
    derivation = derive(common.load_model(arguments), time_limit=arguments.time_limit)
    link = {name: getattr(arguments, name) for name in ("predator", "prey", "intake")}
    if arguments.plot:
        from symeco.numerics.solver import Solver
        from symeco.render.response_numbers import response_figure

        figure = response_figure(Solver(derivation), chosen_links(derivation, **link))
        save_figure(figure, arguments.plot, [derivation.model.source])
    found = response(derivation, **link, assume=arguments.assume, time_limit=arguments.time_limit)
    if arguments.json:
        common.print_json(responses_data(found))
    else:
        print(responses_text(found))
