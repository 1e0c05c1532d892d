"""How a command ends: its files, then its text and notes or one JSON object."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from symeco.model.disk import check_destination
from symeco.model.errors import InputError

if TYPE_CHECKING:
    from symeco.model.display import Result
    from symeco.render.written import Written


def check_files(arguments: argparse.Namespace, inputs: Sequence[str | None]) -> None:
    out, figure = getattr(arguments, "out", None), getattr(arguments, "plot", None)
    if out:
        check_destination(out, inputs)
    if figure:
        from symeco.render.plots.style import check_figure_path

        check_figure_path(figure, inputs)
    if out and figure and os.path.realpath(out) == os.path.realpath(figure):
        raise InputError("is named by both --out and --plot. Give each its own file.", file=out)


def saved(arguments: argparse.Namespace, result: Any) -> list[str]:
    """Write what --out and --plot ask for, and give those files."""
    out, figure = getattr(arguments, "out", None), getattr(arguments, "plot", None)
    if out:
        result.save(out)
    if figure:
        from symeco.render.plots.plot import plot

        plot(result, figure, species=getattr(arguments, "species", ()))
    return [file for file in (out, figure) if file]


def answer(arguments: argparse.Namespace, result: Result) -> None:
    """Save, draw and print a result as the flags ask."""
    from symeco.render.views import text_and_notes

    files = saved(arguments, result)
    if arguments.json:
        print_json(result.to_json(), files)
    else:
        options = {name: getattr(arguments, name, None) for name in ("species", "full", "show")}
        print_text(*text_and_notes(result, **options), files)


def print_json(data: Mapping[str, Any], files: Sequence[str] = ()) -> None:
    """Strict JSON, always with `notes` and `files`. A number that is not finite is a fault."""
    whole = {**data, "notes": data.get("notes", []), "files": list(files)}
    print(json.dumps(whole, allow_nan=False))


def print_text(text: str, notes: Sequence[str] = (), files: Sequence[str] = ()) -> None:
    named = " and ".join(files) if len(files) < 3 else f"{len(files)} files"
    print("\n\n".join(filter(None, [text, f"Wrote {named}." if files else ""])), flush=True)
    print_notes(notes)


def print_notes(notes: Sequence[str]) -> None:
    """On standard error, so that they reach a person whatever becomes of the output."""
    if notes:
        from symeco.render.terminal.lines import note_lines

        print(*note_lines(notes), sep="\n", file=sys.stderr)


def hand_over(arguments: argparse.Namespace, written: Written) -> None:
    """A document or a program is printed unless it is in files."""
    if arguments.json:
        text = {} if written.files else {"text": str(written)}
        print_json(text | {"notes": list(written.notes)}, written.files)
    elif written.files:
        print_text("", written.notes, written.files)
    else:
        # Sent to a file, it must be the same bytes as -o writes, whatever the console's encoding.
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        print(written, end="", flush=True)
        print_notes(written.notes)
