"""How a command hands over a document or a program: in files, or else on standard output."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence

from symeco.cli.common import print_json


def hand_over(text: str, files: Sequence[str], as_json: bool, **keys: str) -> None:
    """`keys` go into the JSON besides the files or the text."""
    if as_json:
        print_json({**keys, "files": files, **({} if files else {"text": text})})
    elif files:
        print(f"Wrote {' and '.join(files) if len(files) < 3 else f'{len(files)} files'}.")
    else:
        # Sent to a file, it must be the same bytes as -o writes, whatever the console's encoding.
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")
        print(text, end="")
