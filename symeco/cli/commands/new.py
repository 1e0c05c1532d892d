"""Write a commented model file to start from."""

from __future__ import annotations

import argparse
import os

from symeco.cli import common, output
from symeco.model.bundled import TEMPLATE, bundled_models
from symeco.model.disk import write_atomically
from symeco.model.errors import InputError, suggestion

EXAMPLE = "symeco new pond.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: model.toml")
    parser.add_argument("-o", "--out", metavar="FILE", help="the same as FILE")
    parser.add_argument("--like", metavar="NAME", help="copy this bundled derivation instead")
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    path = arguments.out or arguments.file or "model.toml"
    if os.path.lexists(path):
        raise InputError("exists already, and is not overwritten. Use another name.", file=path)
    bundled = bundled_models()
    if arguments.like and arguments.like not in bundled:
        hint = suggestion(arguments.like, bundled, "'symeco list' shows them.")
        raise InputError(f"'{arguments.like}' is not a bundled derivation. {hint}")
    source = bundled[arguments.like] if arguments.like else TEMPLATE
    write_atomically(path, source.read_bytes())
    if arguments.json:
        output.print_json({}, [path])
    else:
        print(f"Wrote {path}. Edit it, then run: symeco derive {path}")
