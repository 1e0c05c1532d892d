"""What the commands share: the MODEL argument, and flags that mean the same everywhere."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from symeco.engine.limits import TIME_LIMIT
from symeco.model.errors import InputError

if TYPE_CHECKING:
    from symeco.engine.derivation import Derivation
    from symeco.model.model import Model


def add_repeatable(
    parser: argparse._ActionsContainer, flag: str, metavar: str, about: str, required: bool = False
) -> None:
    about = f"{about} (repeatable)"
    parser.add_argument(
        flag, action="append", default=[], required=required, metavar=metavar, help=about
    )


def add_names(
    parser: argparse.ArgumentParser,
    flag: str,
    about: str,
    metavar: str = "NAME",
    required: bool = False,
) -> None:
    """A flag for names that cannot hold a comma, so that commas can list several."""
    parser.add_argument(
        flag,
        action="extend",
        type=lambda entry: [name.strip() for name in entry.split(",")],
        default=[],
        required=required,
        metavar=metavar,
        help=f"{about} (repeatable, or with commas)",
    )


def add_json(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="F.png", help=f"draw {what}, as PNG, SVG or PDF")


def add_species(parser: argparse.ArgumentParser, about: str = "show only this species") -> None:
    add_repeatable(parser, "--species", "NAME", about)


def add_assume(parser: argparse.ArgumentParser, like: str) -> None:
    add_repeatable(parser, "--assume", "CONDITION", f'a further assumption, such as "{like}"')


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="a model file, a food-web file, or a name from 'symeco list'"
    )
    shared = parser.add_argument_group("options for any MODEL")
    add_repeatable(shared, "--variant", "NAME", "apply a variant, or take one regime alone")
    add_repeatable(shared, "--set", "NAME=VALUE", "override a parameter or an initial state")
    add_repeatable(shared, "--without", "SPECIES", "take a species out of the model and all diets")
    shared.add_argument(
        "--time-limit",
        type=float,
        default=TIME_LIMIT,
        metavar="SECONDS",
        help=f"for each search for a closed form or a proof (default: {TIME_LIMIT:g})",
    )
    add_json(shared)


def assignments(entries: Iterable[str], flag: str = "--set") -> dict[str, str]:
    """The NAME=VALUE pairs of a repeatable flag. A comma before NAME= starts another pair."""
    pairs = {}
    for entry in (part for given in entries for part in re.split(r",(?=[^,=]*=)", given)):
        name, equals, value = entry.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes NAME=VALUE, not '{entry}'.")
        pairs[name.strip()] = value.strip()
    return pairs


def named_range(entry: str, flag: str) -> tuple[str, tuple[float, float]]:
    from symeco.model.parameters import read_number

    name, _, ends = entry.partition("=")
    if ends.count(":") != 1:
        raise InputError(f"{flag} takes NAME=FROM:TO, like r=50:150, not '{entry}'.")
    low, high = map(read_number, ends.split(":"))
    return name.strip(), (low, high)


def load_model(arguments: argparse.Namespace) -> Model:
    """The MODEL, with --variant, --set and --without applied in that order."""
    from symeco.cli.sources import read_model

    changes = assignments(arguments.set)
    model = read_model(arguments.model).variant(*arguments.variant)
    try:
        model = model.with_values(changes)
    except InputError as error:
        error.file = "--set"
        raise
    return model.without(*arguments.without)


def derived(arguments: argparse.Namespace, *inputs: str | None) -> Derivation:
    """The MODEL's derivation. Slips in --out, --plot and --species are found before the work."""
    from symeco.cli.output import check_files
    from symeco.engine.derive import derive

    check_files(arguments, [arguments.model, *inputs])
    model = load_model(arguments)
    for name in getattr(arguments, "species", ()):
        if name not in model.states and model.organisms:
            model.organism(name)
    return derive(model, time_limit=arguments.time_limit)
