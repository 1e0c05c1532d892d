"""Draw the phase plane of two states, with isoclines, steady states and regime borders."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output
from symeco.model.errors import InputError

EXAMPLE = "symeco phase cep2005 --without species_2 --start n_1=5,n_3=80 --plot plane.pdf"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_plot(parser, "the plane")
    about = "draw the path from here, instead of from the initial state"
    common.add_repeatable(parser, "--start", "NAME=VALUE,NAME=VALUE", about)
    common.add_repeatable(parser, "--axis", "NAME=FROM:TO", "an axis's range")
    parser.add_argument("--log", action="store_true", help="logarithmic axes")


def run(arguments: argparse.Namespace) -> None:
    if not (arguments.plot or arguments.json):
        raise InputError("name the figure with --plot F.png, or ask for its lines with --json.")
    limits = dict(common.named_range(entry, "--axis") for entry in arguments.axis)
    starts: list = [common.assignments([entry], "--start") for entry in arguments.start]
    solver = symeco.Solver(common.derived(arguments))
    output.answer(arguments, solver.phase(limits=limits, starts=starts, logarithmic=arguments.log))
