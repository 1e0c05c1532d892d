"""Run a model over a grid or a table of parameters and starts, on all cores."""

from __future__ import annotations

import argparse
import sys

from symeco.cli.commands.simulate import add_run_arguments, run_options
from symeco.cli.common import add_model_arguments, assignments, load_model, print_json
from symeco.model.disk import check_destination
from symeco.model.errors import InputError

EXAMPLE = "symeco sweep cep2005 --vary r=50:150:101 --vary gamma_3=1,2,3 --until 50 -o runs.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="a list like 1,2,5, or FROM:TO:COUNT, or FROM:TO:COUNT:log (repeatable)",
    )
    add("--table", metavar="F.csv", help="a column for each name, and a row for each run")
    add_run_arguments(parser, rtol=1e-8)
    add("-o", "--out", metavar="F.csv", help="write rows as they finish; resumes if unfinished")
    add("--overwrite", action="store_true", help="start again even if the file exists")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores, if it takes long)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def run(arguments: argparse.Namespace) -> None:
    import symeco

    grid = assignments(arguments.vary, "--vary")
    if len(grid) < len(arguments.vary):
        raise InputError("--vary gives a name twice. List all its values at once, like r=1,2,5.")
    if arguments.out:
        check_destination(arguments.out, [arguments.model, arguments.table])
    found = symeco.Solver(symeco.derive(load_model(arguments))).sweep(
        grid=grid,
        table=arguments.table,
        out=arguments.out,
        overwrite=arguments.overwrite,
        jobs=arguments.jobs,
        scheduler=arguments.scheduler,
        **run_options(arguments),
    )
    if arguments.json:
        print_json(found.to_json())
    elif arguments.out:
        resumed = f"; {found.resumed:,} were there already" if found.resumed else ""
        print(
            f"{found.runs:,} runs are in {found.path}, of which {found.failed:,} failed{resumed}."
        )
    else:
        sys.stdout.write(found.to_csv())
