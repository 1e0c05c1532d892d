"""Write the derivation as LaTeX for a paper."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco latex cep2005 -o cep2005.tex --width two --jacobian --pdf"
_ON_REQUEST = {
    "steady": "add the steady states",
    "jacobian": "add the Jacobian",
    "statics": "add a table of comparative-static signs",
    "algorithm": "add the growth routine as pseudocode",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    add("-o", "--out", metavar="F", help="the file to write (default: print it)")
    add("--pdf", action="store_true", help="also compile it, with pdflatex")
    add("--markdown", action="store_true", help="Markdown with $$, not LaTeX")
    add("--width", default="one", help="one or two columns, or a width like 8.5cm (default: one)")
    add("--fragments", metavar="DIR", help="write a file for each equation and table, to \\input")
    for stage, about in _ON_REQUEST.items():
        add(f"--{stage}", action="append_const", const=stage, dest="also", default=[], help=about)
    stages = "symbols, problems, conditions, demands, markets, equilibrium, growth, planner, data"
    common.add_names(parser, "--stage", f"only this of: {stages}, {', '.join(_ON_REQUEST)}")
    common.add_names(parser, "--name", "only the equations for this name")
    common.add_species(parser, "only this organism, and the prices that it rests on")
    add(
        "--indexed",
        action=argparse.BooleanOptionalAction,
        help="index notation, once for each kind of organism (default: above 20 organisms)",
    )


def run(arguments: argparse.Namespace) -> None:
    written = symeco.latex(
        common.load_model(arguments),
        arguments.out,
        width=arguments.width,
        stages=arguments.stage,
        also=arguments.also,
        names=arguments.name,
        species=arguments.species,
        indexed=arguments.indexed,
        markdown=arguments.markdown,
        fragments=arguments.fragments,
        pdf=arguments.pdf,
        time_limit=arguments.time_limit,
    )
    output.hand_over(arguments, written)
