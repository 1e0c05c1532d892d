"""Solve for parameters so that results hit their targets."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = (
    "symeco calibrate bbi2005 --for Rbar,Dbar --target 'msy(h1) = 55000' --target 'msy(h2) = 80000'"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_names(parser, "--for", "a parameter or initial state to solve for", required=True)
    like = "such as 'p = 2', 'steady(n) = 40' or 'market(x) = optimal(x)'"
    common.add_repeatable(parser, "--target", "EQUATION", like, required=True)
    parser.add_argument("-o", "--out", metavar="F.toml", help="write the model with these values")


def run(arguments: argparse.Namespace) -> None:
    derivation, names = common.derived(arguments), getattr(arguments, "for")
    output.answer(arguments, symeco.calibrate(derivation, names, arguments.target))
