"""Draw the food web by trophic level."""

from __future__ import annotations

import argparse
from pathlib import Path

from symeco.cli import common, output

EXAMPLE = "symeco plot pond -o pond.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    about = "the figure, as PNG, SVG or PDF (default: MODEL's name with -web.png)"
    parser.add_argument("-o", "--out", "--plot", metavar="F.png", help=about)


def run(arguments: argparse.Namespace) -> None:
    from symeco.cli.sources import announced_web
    from symeco.model.feeding import trophic_levels
    from symeco.render.plots.diets import diets_of
    from symeco.render.plots.style import check_figure_path, save_figure
    from symeco.render.plots.web import web_figure
    from symeco.webs.loading import is_web

    path = arguments.out or f"{Path(arguments.model).stem}-web.png"
    check_figure_path(path, [arguments.model])
    changed = arguments.set or arguments.without or arguments.variant
    as_read = is_web(arguments.model) and not changed
    web = announced_web(arguments.model) if as_read else common.load_model(arguments)
    diets, pools, notes = diets_of(web)
    save_figure(web_figure(diets, pools, web.title), path, [web.source])
    if arguments.json:
        output.print_json({"trophic_levels": trophic_levels(diets), "notes": notes}, [path])
    else:
        output.print_text("", notes, [path])
