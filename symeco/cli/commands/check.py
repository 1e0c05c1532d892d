"""Decide a paper's equations against a model, and point at the slips."""

from __future__ import annotations

import argparse
from pathlib import Path

import symeco
from symeco.cli import common, output
from symeco.model.disk import check_destination
from symeco.model.errors import NoAnswerError

EXAMPLE = (
    "symeco check model.toml paper.tex --report findings.html\n"
    "  symeco check cep2005 --claim 'p_0*r = n_1*e_1 + n_2*e_2 + n_3*e_3'"
)
_NO_ANSWER = ("conditional", "undecided", "unreadable")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="a .tex or .md manuscript, or a .toml claims file (default: the model's own claims)",
    )
    common.add_repeatable(parser, "--claim", "TEXT", "one claim, in LaTeX or formula syntax")
    add("--using", metavar="F.toml", help="take notation, shorthands and regimes from this file")
    add("--inline", action="store_true", help="check inline mathematics too")
    add("--report", metavar="F.html", help="also write the findings as one page")


def run(arguments: argparse.Namespace) -> int:
    if arguments.report:
        check_destination(arguments.report, [arguments.model, arguments.file, arguments.using])
    report = symeco.check(
        common.load_model(arguments),
        *([Path(arguments.file)] if arguments.file else []),
        *arguments.claim,
        using=arguments.using,
        inline=arguments.inline,
        time_limit=arguments.time_limit,
    )
    if arguments.report:
        report.save(arguments.report)
    if arguments.json:
        output.print_json(report.to_json(), [arguments.report] if arguments.report else [])
    else:
        print(report, flush=True)
    if report.status == 3:
        unanswered = (f"{report.counts[v]} {v}" for v in _NO_ANSWER if report.counts[v])
        raise NoAnswerError(f"not every claim has an answer: {', '.join(unanswered)}.")
    return report.status
