"""Derive each functional response, and name its classical form if it has one."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco response cep2005 --predator species_3 --plot intake.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    add("--predator", metavar="NAME", help="only what this species or state eats")
    add("--prey", metavar="NAME", help="only this species, state or resource as food")
    add("--intake", metavar="FORMULA", help="what one predator eats, if the model does not show it")
    common.add_assume(parser, "alpha < 1/2")
    common.add_plot(parser, "intake against prey")


def run(arguments: argparse.Namespace) -> None:
    names = ("predator", "prey", "intake", "assume", "time_limit")
    options = {name: getattr(arguments, name) for name in names}
    output.answer(arguments, symeco.response(common.derived(arguments), **options))
