"""Derive isoclines, steady states and the signs that decide stability, for all parameters."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output

EXAMPLE = 'symeco stability cep2005 --variant predator_prey --assume "n_1 > ntilde_1"'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_assume(parser, "alpha < 1/2")


def run(arguments: argparse.Namespace) -> None:
    derivation = common.derived(arguments)
    found = symeco.stability(derivation, assume=arguments.assume, time_limit=arguments.time_limit)
    output.answer(arguments, found)
