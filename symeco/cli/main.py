"""The `symeco` command: words in, an exit status out."""

from __future__ import annotations

import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from pathlib import Path

from symeco.cli.arguments import parsed
from symeco.model.errors import InputError, NoAnswerError

BAD_INPUT, NO_ANSWER, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A console need not be UTF-8.
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell(f"Warning: {message}")
            arguments = parsed(sys.argv[1:] if words is None else words)
            status = arguments.run(arguments)
        sys.stdout.flush()
        return status or 0
    except (InputError, NoAnswerError) as error:
        _tell(f"symeco: {error}")
        return BAD_INPUT if isinstance(error, InputError) else NO_ANSWER
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes again at exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except Exception as error:
        # Left uncaught it would give status 1, which says that a claim is refuted.
        if os.environ.get("SYMECO_TRACEBACK"):
            raise
        _tell(f"symeco: {_fault(error)}")
        return NO_ANSWER


def _fault(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "no answer, because the memory ran out."
    if isinstance(error, OSError):
        return f"no answer, because of the system: {error}."
    last = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"no answer, because of a fault in symeco itself ({type(error).__name__} in "
        f"{Path(last.filename).name}, line {last.lineno}: {str(error)[:200]}). To report it, run "
        "it again with the environment variable SYMECO_TRACEBACK=1."
    )


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
