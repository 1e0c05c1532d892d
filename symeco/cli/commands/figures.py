"""Redraw a derivation's examples and phase diagrams, as its figures.toml lists them."""

from __future__ import annotations

import argparse

from symeco.cli import common

EXAMPLE = "symeco figures cep2005 -o figures --format pdf"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="NAME", help="a bundled derivation, or a folder with a figures.toml")
    add("-o", "--out", default="figures", metavar="DIR", help="where they go (default: figures)")
    add("--only", action="append", default=[], metavar="FIGURE", help="just this one (repeatable)")
    add("--format", default="png", help="png (default), svg or pdf")
    common.add_json_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from pathlib import Path

    from symeco.render.figures import figures

    drawn = figures(arguments.source, arguments.out, only=arguments.only, format=arguments.format)
    files = {name: str(Path(arguments.out, f"{name}.{arguments.format}")) for name in drawn}
    if arguments.json:
        common.print_json({"files": files})
    else:
        print("\n".join(f"Wrote {file}." for file in files.values()))
