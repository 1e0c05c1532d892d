"""Integrate the growth equations, and report switches of regime and extinctions."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output, runs
from symeco.model.errors import InputError

EXAMPLE = "symeco simulate cep2005 --until 30 --change 15:r=50 --record p_0 --plot run.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    runs.add_run_arguments(parser, rtol=1e-10)
    runs.add_points(parser)
    common.add_repeatable(parser, "--change", "T:NAME=VALUE", "set a parameter or state at time T")
    common.add_species(parser)
    parser.add_argument("-o", "--out", metavar="F.csv", help="write the path as CSV")
    common.add_plot(parser, "the path")


def run(arguments: argparse.Namespace) -> None:
    from symeco.numerics.results import IntegrationError

    options = runs.run_options(arguments)
    options["changes"] = _changes(arguments.change)
    solver = symeco.Solver(common.derived(arguments))
    try:
        output.answer(arguments, solver.simulate(points=arguments.points, **options))
    except IntegrationError as error:
        output.answer(arguments, error.run)
        raise


def _changes(entries: list[str]) -> dict[float, dict[str, str]]:
    changes: dict[float, dict[str, str]] = {}
    for entry in entries:
        time, _, setting = entry.partition(":")
        try:
            changes.setdefault(float(time), {}).update(common.assignments([setting]))
        except ValueError:
            raise InputError(f"--change takes T:NAME=VALUE, like 10:r=50, not '{entry}'.") from None
    return changes
