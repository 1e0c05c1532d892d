"""Show each stage of the derivation, from first-order conditions to growth equations."""

from __future__ import annotations

import argparse

from symeco.cli import common, output

EXAMPLE = "symeco derive cep2005"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_species(parser, "show only this species and what its growth rests on")
    parser.add_argument("--full", action="store_true", help="show all of a large model")


def run(arguments: argparse.Namespace) -> None:
    output.answer(arguments, common.derived(arguments))
