"""Run a model over a grid or a table of parameters and starts, on all cores."""

from __future__ import annotations

import argparse

import symeco
from symeco.cli import common, output, runs
from symeco.model.errors import InputError

EXAMPLE = "symeco sweep cep2005 --vary r=50:150:101 --vary gamma_3=1,2,3 --until 50 -o runs.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    about = "a list like 1,2,5, or FROM:TO:COUNT, or FROM:TO:COUNT:log"
    common.add_repeatable(parser, "--vary", "NAME=VALUES", about)
    add("--table", metavar="F.csv", help="a column for each name, and a row for each run")
    runs.add_run_arguments(parser, rtol=1e-8)
    add("-o", "--out", metavar="F.csv", help="write rows as they finish; resumes if unfinished")
    add("--overwrite", action="store_true", help="start again even if the file exists")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores, if it takes long)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def run(arguments: argparse.Namespace) -> None:
    grid = common.assignments(arguments.vary, "--vary")
    if len(grid) < len(arguments.vary):
        raise InputError("--vary gives a name twice. List all its values at once, like r=1,2,5.")
    found = symeco.Solver(common.derived(arguments, arguments.table)).sweep(
        grid=grid,
        table=arguments.table,
        out=arguments.out,
        overwrite=arguments.overwrite,
        jobs=arguments.jobs,
        scheduler=arguments.scheduler,
        **runs.run_options(arguments),
    )
    if arguments.json:
        output.print_json(found.to_json(), [arguments.out] if arguments.out else [])
    else:
        print(found)
