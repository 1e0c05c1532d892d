"""Solve for parameters so that results hit their targets."""

from __future__ import annotations

import argparse

from symeco.cli.common import add_model_arguments, load_model, print_json, print_notes
from symeco.model.disk import check_destination

EXAMPLE = (
    "symeco calibrate bbi2005 --for Rbar,Dbar --target 'msy(h1) = 55000' --target 'msy(h2) = 80000'"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add(
        "--for",
        dest="parameters",
        action="append",
        required=True,
        metavar="NAMES",
        help="the parameters or initial states to solve for, with commas between (repeatable)",
    )
    add(
        "--target",
        action="append",
        required=True,
        metavar="EQUATION",
        help="such as 'p = 2', 'steady(n) = 40' or 'market(x) = optimal(x)' (repeatable)",
    )
    add("-o", "--out", metavar="F.toml", help="write the model with the values found")


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.render.planner_tables import calibration_text

    if arguments.out:
        check_destination(arguments.out, [arguments.model])
    names = [name.strip() for entry in arguments.parameters for name in entry.split(",")]
    found = symeco.calibrate(symeco.derive(load_model(arguments)), names, arguments.target)
    if arguments.out:
        found.model.save(arguments.out)
    if arguments.json:
        print_json(found.to_json())
    else:
        print(calibration_text(found))
        print_notes(found.notes)
