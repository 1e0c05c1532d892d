"""Integrate the growth equations, and report switches of regime and extinctions."""

from __future__ import annotations

import argparse
from typing import Any

from symeco.cli.common import add_model_arguments, assignments, load_model, print_json, print_notes
from symeco.model.disk import check_destination
from symeco.model.errors import InputError

EXAMPLE = "symeco simulate cep2005 --until 30 --change 15:r=50 --record p_0 --plot run.png"


def add_run_arguments(parser: argparse.ArgumentParser, rtol: float = 1e-10) -> None:
    """The flags that a sweep shares."""
    add = parser.add_argument
    add("--until", type=float, required=True, metavar="T", help="the time at which a run ends")
    add("--extinct-below", type=float, metavar="X", help="remove a state that falls below X")
    add(
        "--record",
        action="append",
        default=[],
        metavar="NAME",
        help="also give a price, a quantity or a formula in them (repeatable)",
    )
    add("--discrete", action="store_true", help="take whole periods: n <- n + growth")
    add(
        "--rtol",
        type=float,
        default=rtol,
        help=f"relative error allowed in a step (default {rtol})",
    )
    add("--method", default="auto", help="auto (default), dop853, lsoda, radau or bdf")


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("until", "extinct_below", "record", "discrete", "rtol", "method")
    return {name: getattr(arguments, name) for name in names}


def add_species_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--species",
        action="append",
        default=[],
        metavar="NAME",
        help="print and plot only this species or state (repeatable)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_run_arguments(parser)
    add = parser.add_argument
    add("--points", type=int, metavar="N", help="output times, 0 and T included (default 201)")
    add(
        "--change",
        action="append",
        default=[],
        metavar="T:NAME=VALUE",
        help="set a parameter or a state at time T (repeatable)",
    )
    add_species_argument(parser)
    add("-o", "--out", metavar="F.csv", help="write the path as CSV")
    add("--plot", metavar="F.png", help="draw the path, as PNG, SVG or PDF")


def _changes(entries: list[str]) -> dict[float, dict[str, str]]:
    changes: dict[float, dict[str, str]] = {}
    for entry in entries:
        time, _, setting = entry.partition(":")
        try:
            changes.setdefault(float(time), {}).update(assignments([setting]))
        except ValueError:
            raise InputError(f"--change takes T:NAME=VALUE, like 10:r=50, not '{entry}'.") from None
    return changes


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.numerics.quantities import state_names
    from symeco.numerics.results import IntegrationError
    from symeco.render.plot_style import check_figure_path
    from symeco.render.tables import run_text

    if arguments.out:
        check_destination(arguments.out, [arguments.model])
    if arguments.plot:
        check_figure_path(arguments.plot, [arguments.model])
    changes = _changes(arguments.change)
    model = load_model(arguments)
    shown = state_names(model, arguments.species)
    solver = symeco.Solver(symeco.derive(model))
    try:
        result = solver.simulate(points=arguments.points, changes=changes, **run_options(arguments))
    except IntegrationError as error:
        result = error.run
    if arguments.out:
        result.save(arguments.out)
    if arguments.plot:
        symeco.plot(result, arguments.plot, shown)
    if arguments.json:
        print_json(result.to_json())
    else:
        print(run_text(result, shown))
        print_notes(result.notes)
    if result.failure:
        raise IntegrationError(result)
