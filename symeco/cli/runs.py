"""The flags that `simulate`, `sweep` and `plan` share."""

from __future__ import annotations

import argparse
from typing import Any

from symeco.cli.common import add_repeatable


def add_points(parser: argparse.ArgumentParser) -> None:
    about = "output times, 0 and T included (default: 201)"
    parser.add_argument("--points", type=int, metavar="N", help=about)


def add_record(parser: argparse.ArgumentParser) -> None:
    add_repeatable(parser, "--record", "NAME", "also give a price, a quantity or a formula in them")


def add_run_arguments(parser: argparse.ArgumentParser, rtol: float) -> None:
    add = parser.add_argument
    add("--until", type=float, required=True, metavar="T", help="the time at which a run ends")
    add("--extinct-below", type=float, metavar="X", help="remove a state that falls below X")
    add_record(parser)
    add("--discrete", action="store_true", help="take whole periods: n <- n + growth")
    add("--rtol", type=float, default=rtol, help=f"relative error in a step (default: {rtol})")
    add("--method", default="auto", help="auto, dop853, lsoda, radau or bdf (default: auto)")


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("until", "extinct_below", "record", "discrete", "rtol", "method")
    return {name: getattr(arguments, name) for name in names}
