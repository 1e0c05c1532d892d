"""From the words on the command line to a command's arguments.

Each module of `commands` has a one-line docstring, an `EXAMPLE`, `add_arguments(parser)`, and
`run(arguments)`, which may return an exit status.
"""

from __future__ import annotations

import argparse
import pkgutil
import re
import textwrap
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from symeco import __version__
from symeco.cli import commands
from symeco.model.errors import InputError, suggestion

_GROUPS = {
    "models": "new list web plot derive",
    "papers": "check latex figures export",
    "numbers": "eval simulate sweep steady elasticities bifurcation phase calibrate plan",
    "theory": "statics slutsky response stability limit",
}
_ABOUT = "From organisms' problems to prices, growth equations, simulations and LaTeX."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. '{self.prog} --help' shows what it takes.")

    @property
    def flags(self) -> dict[str, argparse.Action]:
        return {flag: action for action in self._actions for flag in action.option_strings}


def command_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(commands.__path__)]


def parser_of(name: str) -> _Parser:
    module = _module(name)
    parser = _Parser(
        prog=f"symeco {name}",
        description=module.__doc__,
        epilog=f"example:\n  {module.EXAMPLE}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser


def parsed(words: Sequence[str]) -> argparse.Namespace:
    """`run`, in the result, carries the command out."""
    name, *rest = words or ["--help"]
    if name == "help" and rest:
        name, rest = rest[0], ["--help"]
    if name in ("-h", "--help", "help"):
        return argparse.Namespace(run=lambda _: print(_overview()))
    if name == "--version":
        return argparse.Namespace(run=lambda _: print(f"symeco {__version__}"))
    if name not in command_names():
        advice = "A command comes first, as in 'symeco derive MODEL'; 'symeco --help' lists them."
        raise InputError(f"'{name}' is not a command. {suggestion(name, command_names(), advice)}")
    parser = parser_of(name)
    rest = _values_attached(rest, parser)
    _check_flags(rest, parser)
    arguments, extra = parser.parse_known_intermixed_args(rest)
    if extra:
        parser.error(
            f"'{extra[0]}' is one word too many. Repeat a flag for each value, and put quotes "
            "around a value that has spaces"
        )
    return arguments


def _check_flags(words: Sequence[str], parser: _Parser) -> None:
    """Before parsing, which would report a misspelt --until only as a missing one."""
    known = [flag[2:] for flag in parser.flags if flag.startswith("--")]
    for word in words:
        if (flag := re.match(r"--([a-zA-Z][\w-]*)(=|$)", word)) and flag[1] not in known:
            cause = f"'{parser.prog}' has no flag --{flag[1]}"
            if near := get_close_matches(flag[1], known, n=1, cutoff=0.7):
                raise InputError(f"{cause}. Did you mean --{near[0]}?")
            parser.error(cause)


def _values_attached(words: Sequence[str], parser: _Parser) -> list[str]:
    """A value such as '-x<0' is joined to its flag, or else it would be taken for a flag."""
    flags, joined = parser.flags, [""]
    for word in words:
        waiting = joined[-1] in flags and flags[joined[-1]].nargs is None
        if waiting and word[:1] == "-" and word[:2] != "--" and word not in flags:
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined[1:]


def _module(name: str) -> ModuleType:
    return import_module(f"{commands.__name__}.{name}")


def _overview() -> str:
    lines = ["usage: symeco COMMAND [MODEL] [flags]", "", _ABOUT]
    for title, names in _GROUPS.items():
        lines += ["", f"{title}:"]
        for name in names.split():
            summary = f"  {name:14}{_module(name).__doc__}"
            lines += textwrap.wrap(summary, 100, subsequent_indent=" " * 16)
    more = "'symeco COMMAND --help' lists a command's flags, and 'symeco --version' the version."
    return "\n".join([*lines, "", more, "", "example:\n  symeco derive cep2005"])
