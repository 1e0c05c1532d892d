"""What the commands share: the MODEL argument, --set and --json."""

from __future__ import annotations

import argparse
import json
import sys
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from symeco.model.errors import InputError

if TYPE_CHECKING:
    from symeco.model.model import Model


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """MODEL, --set, --without, --variant and --json."""
    parser.add_argument(
        "model", metavar="MODEL", help="a model file, a food-web file, or a bundled derivation"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a parameter or an initial state (repeatable)",
    )
    parser.add_argument(
        "--without",
        action="append",
        default=[],
        metavar="SPECIES",
        help="take a species out of the model and of every diet (repeatable)",
    )
    parser.add_argument(
        "--variant",
        action="append",
        default=[],
        metavar="NAME",
        help="apply one of the model's variants, or take one regime alone (repeatable)",
    )
    add_json_argument(parser)


def assignments(entries: Iterable[str], flag: str = "--set") -> dict[str, str]:
    """The NAME=VALUE pairs of a repeatable flag."""
    pairs = {}
    for entry in entries:
        name, equals, value = entry.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes NAME=VALUE, not '{entry}'.")
        pairs[name.strip()] = value.strip()
    return pairs


def load_model(arguments: argparse.Namespace) -> Model:
    """The MODEL, with --variant, --set and --without applied in that order."""
    from symeco.cli.sources import read_model

    model = read_model(arguments.model).variant(*arguments.variant)
    try:
        model = model.with_values(assignments(arguments.set))
    except InputError as error:
        error.file = "--set"
        raise
    return model.without(*arguments.without)


def print_json(data: Mapping[str, Any]) -> None:
    """Strict JSON: a number that is not finite is a fault in the caller."""
    print(json.dumps(data, allow_nan=False))


def print_notes(notes: Iterable[str]) -> None:
    """On standard error, so that they reach a person whatever becomes of the output."""
    for note in notes:
        print(textwrap.fill(f"Note: {note}", 100, subsequent_indent="      "), file=sys.stderr)
