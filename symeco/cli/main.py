"""The `symeco` command: arguments in, an exit status out.

Each module of `commands` has a one-line docstring, an `EXAMPLE`, `add_arguments(parser)`, and
`run(arguments)`, which may return an exit status.
"""

from __future__ import annotations

import argparse
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from symeco import __version__
from symeco.cli import commands
from symeco.model.errors import InputError, NoAnswerError

BAD_INPUT, NO_ANSWER, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141
_FIRST = ("new", "list", "derive", "eval", "simulate", "steady", "check", "latex", "web")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. '{self.prog} --help' shows what it takes.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="symeco",
        description="From organisms' problems to prices, growth equations, simulations and LaTeX.",
        epilog="example: symeco derive cep2005",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"symeco {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND")
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda n: _FIRST.index(n) if n in _FIRST else len(_FIRST)):
        module = import_module(f"{commands.__name__}.{name}")
        summary = (module.__doc__ or "").strip()
        command = choices.add_parser(
            name,
            help=summary[:1].lower() + summary[1:].rstrip("."),
            description=summary,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A console need not be UTF-8.
            stream.reconfigure(errors="backslashreplace")
    try:
        parser = _parser()
        arguments = parser.parse_args(words)
        if "run" not in arguments:
            parser.print_help()
            return 0
        status = arguments.run(arguments)
        sys.stdout.flush()
        return status or 0
    except (InputError, NoAnswerError) as error:
        print(f"symeco: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else NO_ANSWER
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes again at exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
