"""Follow steady states through one parameter's range, with folds, Hopf points and extinctions."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco bifurcation cep2005 --without species_2 --vary gamma_3=1:6 --plot branches.pdf"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    add("--vary", required=True, metavar="NAME=FROM:TO", help="the parameter and its range")
    common.add_species(parser)
    add("-o", "--out", metavar="F.csv", help="write the branches as CSV")
    common.add_plot(parser, "the diagram")


def run(arguments: argparse.Namespace) -> None:
    name, ends = common.named_range(arguments.vary, "--vary")
    output.answer(arguments, symeco.Solver(common.derived(arguments)).bifurcation(name, *ends))
