"""Write the derivation as LaTeX for a paper."""

from __future__ import annotations

import argparse

from symeco.cli.common import add_model_arguments, load_model, print_notes
from symeco.cli.documents import hand_over

EXAMPLE = "symeco latex cep2005 -o cep2005.tex --width two --jacobian --pdf"
_ON_REQUEST = {
    "steady": "add the steady states",
    "jacobian": "add the Jacobian",
    "statics": "add a table of comparative-static signs",
    "algorithm": "add the growth routine as pseudocode",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("-o", "--out", metavar="F", help="the file to write (default: print it)")
    parser.add_argument("--pdf", action="store_true", help="also compile it, with pdflatex")
    parser.add_argument("--markdown", action="store_true", help="Markdown with $$, not LaTeX")
    parser.add_argument(
        "--width", default="one", help="one or two columns, or a width like 8.5cm (default: one)"
    )
    parser.add_argument(
        "--fragments", metavar="DIR", help="write one file for each equation and table, to \\input"
    )
    for stage, about in _ON_REQUEST.items():
        parser.add_argument(
            f"--{stage}", action="append_const", const=stage, dest="also", default=[], help=about
        )
    selections = {
        "stage": "only this of: symbols, problems, conditions, demands, markets, equilibrium, "
        "growth, steady, jacobian, statics, algorithm, data",
        "name": "only the equations for this name",
        "species": "only this organism, and the prices that it rests on",
    }
    for flag, about in selections.items():
        parser.add_argument(f"--{flag}", action="append", default=[], help=f"{about} (repeatable)")
    parser.add_argument(
        "--indexed",
        action=argparse.BooleanOptionalAction,
        help="index notation, once for each kind of organism (default: above 20 organisms)",
    )


def run(arguments: argparse.Namespace) -> None:
    from symeco import derive
    from symeco.render.latex.document import Request, check_out, stale_message, write
    from symeco.render.latex.layout import read_page

    read_page(arguments.width)
    if arguments.out:
        check_out(arguments.out, [arguments.model])
    request = Request(
        width=arguments.width,
        stages=[stage.strip() for given in arguments.stage for stage in given.split(",")],
        also=arguments.also,
        names=[name.strip() for given in arguments.name for name in given.split(",")],
        species=arguments.species,
        indexed=arguments.indexed,
        markdown=arguments.markdown,
    )
    derivation = derive(load_model(arguments))
    text, files, stale = write(
        derivation, request, arguments.out, arguments.fragments, arguments.pdf
    )
    print_notes([stale_message(stale)] if stale else [])
    hand_over(text, files, arguments.json)
