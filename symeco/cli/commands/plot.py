"""Draw the food web by trophic level."""

from __future__ import annotations

import argparse

from symeco.cli.common import add_model_arguments, load_model, print_json, print_notes

EXAMPLE = "symeco plot pond -o pond.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "-o",
        "--out",
        "--plot",
        metavar="F.png",
        help="the figure, as PNG, SVG or PDF (default: MODEL's name with -web.png)",
    )


def run(arguments: argparse.Namespace) -> None:
    from pathlib import Path

    from symeco.cli.sources import announced_web
    from symeco.model.feeding import trophic_levels
    from symeco.render.plot_style import check_figure_path, save_figure
    from symeco.render.web_diagram import web_figure
    from symeco.webs.drawing import diets_of
    from symeco.webs.loading import is_web

    path = arguments.out or f"{Path(arguments.model).stem}-web.png"
    check_figure_path(path, [arguments.model])
    as_read = is_web(arguments.model) and not (arguments.set or arguments.without)
    web = announced_web(arguments.model) if as_read else load_model(arguments)
    diets, pools, notes = diets_of(web)
    save_figure(web_figure(diets, pools, web.title), path, [web.source])
    print_notes(notes)
    if arguments.json:
        print_json({"file": path, "trophic_levels": trophic_levels(diets), "notes": notes})
    else:
        print(f"Wrote {path}.")
