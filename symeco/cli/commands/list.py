"""List the bundled derivations."""

from __future__ import annotations

import argparse
import textwrap
import tomllib

from symeco.cli import common, output
from symeco.model.bundled import bundled_models

EXAMPLE = "symeco list"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    from symeco.webs.loading import example_webs

    titles = {
        name: tomllib.loads(path.read_text(encoding="utf-8")).get("title", "")
        for name, path in bundled_models().items()
    }
    titles |= dict.fromkeys(example_webs(), "An example food web")
    if arguments.json:
        output.print_json({"models": [{"name": n, "title": t} for n, t in titles.items()]})
        return
    width = max(map(len, titles)) + 2
    for name, title in titles.items():
        print(textwrap.fill(f"{name:{width}}{title}", 100, subsequent_indent=" " * width))
