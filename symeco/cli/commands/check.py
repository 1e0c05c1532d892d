"""Decide a paper's equations against a model, and point at the slips."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from symeco.cli.common import add_model_arguments, load_model, print_json
from symeco.model.disk import check_destination

EXAMPLE = (
    "symeco check model.toml paper.tex --report findings.html\n"
    "  symeco check cep2005 --claim 'p_0*r = n_1*e_1 + n_2*e_2 + n_3*e_3'"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="a .tex or .md manuscript, or a .toml claims file; by default the model's own claims",
    )
    parser.add_argument(
        "--claim",
        action="append",
        default=[],
        metavar="TEXT",
        help="one claim, in LaTeX or formula syntax (repeatable)",
    )
    parser.add_argument(
        "--using", metavar="F.toml", help="take notation, shorthands and regimes from a claims file"
    )
    parser.add_argument("--inline", action="store_true", help="check inline mathematics too")
    parser.add_argument("--report", metavar="F.html", help="also write the findings as one page")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="for each search for a closed form or a proof (default 10)",
    )


def run(arguments: argparse.Namespace) -> int:
    from symeco.claims.check import check

    model = load_model(arguments)
    if arguments.report:
        check_destination(arguments.report, [model.source, arguments.file, arguments.using])
    sources = [Path(arguments.file)] if arguments.file else []
    report = check(
        model,
        *sources,
        *arguments.claim,
        using=arguments.using,
        inline=arguments.inline,
        time_limit=arguments.time_limit,
    )
    if arguments.report:
        report.save(arguments.report)
    if arguments.json:
        print_json(report.to_json())
    else:
        print(report)
    if report.status == 3:
        open_ = [
            f"{n} {v}"
            for v, n in report.counts.items()
            if n and v[:3] in ("und", "unr", "con") and v != "confirmed"
        ]
        print(f"symeco: not every claim has an answer: {', '.join(open_)}.", file=sys.stderr)
    return report.status
