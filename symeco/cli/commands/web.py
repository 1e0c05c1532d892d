"""Turn a food web into a model file."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from symeco.cli import common, output
from symeco.model.errors import InputError

if TYPE_CHECKING:
    from symeco.webs.web import Web

EXAMPLE = (
    'symeco web pond -o pond.toml\n  symeco web --links "grass -> hare -> lynx, grass -> vole"'
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help="a list of links or a matrix (CSV, TSV, xlsx), Pajek, SCOR, GML or GraphML; "
        "or the example, pond",
    )
    parser.add_argument("--links", metavar="TEXT", help="a sketch, with arrows from food to eater")
    parser.add_argument("-o", "--out", metavar="MODEL.toml", help="write the model file")
    common.add_json(parser)
    reading = parser.add_argument_group("reading the web")
    reading.add_argument(
        "--orientation",
        metavar="WAY",
        help="who eats whom: column-eats-row or row-eats-column for a matrix, second-eats-first "
        "or first-eats-second for a list, target-eats-source or source-eats-target for a graph",
    )
    reading.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    reading.add_argument(
        "--columns", metavar="CONSUMER,RESOURCE[,WEIGHT]", help="the headings in a list of links"
    )
    for flag, about in (("--non-living", "a pool, such as detritus"), ("--living", "a species")):
        common.add_repeatable(reading, flag, "NAME", f"take as {about}")
    building = parser.add_argument_group("building the model")
    building.add_argument(
        "--form",
        choices=("cobb-douglas", "ces"),
        type=str.lower,
        default="cobb-douglas",
        help="cobb-douglas (the default) has a closed form; with ces, prey are substitutes",
    )
    building.add_argument("--allee", action="store_true", help="give each species an Allee term")
    building.add_argument(
        "--parameters",
        metavar="TABLE",
        help="a row for each species, with any of the columns population, e, gamma, alpha, beta, "
        "zbar, sigma and ntilde",
    )
    building.add_argument(
        "--no-calibrate",
        dest="calibrate",
        action="store_false",
        help="do not make the starting populations a steady state",
    )


def run(arguments: argparse.Namespace) -> None:
    from symeco.webs.building import Blueprint
    from symeco.webs.web import wrapped

    web = _read(arguments)
    account: list[str] = []
    warnings = list(web.warnings)
    if arguments.out or web.trophic_levels:
        options = (arguments.form, arguments.allee, arguments.parameters, arguments.calibrate)
        blueprint = Blueprint(web, *options)
        account = blueprint.account()
        warnings += blueprint.warnings
        if arguments.out:
            blueprint.save(arguments.out)
    if arguments.json:
        files = [arguments.out] if arguments.out else []
        output.print_json(web.to_json() | {"numbers": account, "warnings": warnings}, files)
    else:
        print(wrapped([*web._summary(), *web.notes]), end="\n\n")
        ending = "Add -o MODEL.toml to write the model."
        if arguments.out:
            ending = f"Wrote {arguments.out}. Next: symeco derive {arguments.out}"
        print(wrapped([*account, ending]), flush=True)
    if warnings:
        print(wrapped([f"Warning: {warning}" for warning in warnings]), file=sys.stderr)


def _read(arguments: argparse.Namespace) -> Web:
    from symeco.webs.graphs import ARROW
    from symeco.webs.reading import read_web

    if (arguments.file is None) == (arguments.links is None):
        raise InputError(
            'give either a FILE or --links "grass -> hare". To try one: symeco web pond'
        )
    if arguments.links is not None and not ARROW.search(arguments.links):
        raise InputError("--links needs arrows from food to eater, as in 'grass -> hare -> lynx'.")
    return read_web(
        arguments.links or arguments.file,
        orientation=arguments.orientation,
        sheet=arguments.sheet,
        columns=arguments.columns.split(",") if arguments.columns else (),
        living=arguments.living,
        non_living=arguments.non_living,
    )
