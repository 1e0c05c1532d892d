"""Redraw a derivation's examples and phase diagrams, as its figures.toml lists them."""

from __future__ import annotations

import argparse
from pathlib import Path

import symeco
from symeco.cli import common, output

EXAMPLE = "symeco figures cep2005 -o figures --format pdf"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="NAME", help="a bundled derivation, or a folder with a figures.toml")
    add("-o", "--out", default="figures", metavar="DIR", help="where they go (default: figures)")
    common.add_names(parser, "--only", "just this figure")
    add("--format", default="png", help="png, svg or pdf (default: png)")
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    folder, ending = arguments.out, arguments.format
    drawn = symeco.figures(arguments.source, folder, only=arguments.only, format=ending)
    files = [str(Path(folder, f"{name}.{ending}")) for name in drawn]
    if arguments.json:
        output.print_json({}, files)
    else:
        print("\n".join(f"Wrote {file}." for file in files))
