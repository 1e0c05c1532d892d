"""Derive isoclines, steady states and the signs that decide stability, for all parameters."""

from __future__ import annotations

import argparse

from symeco.cli import common

EXAMPLE = 'symeco stability cep2005 --variant predator_prey --assume "n_1 > ntilde_1"'


def add_proof_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="INEQUALITY",
        help="narrow the regimes or settle a sign, as in 'alpha < 1/2' (repeatable)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=10,
        metavar="SECONDS",
        help="for each search for a closed form or a proof (default: 10)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add_proof_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from symeco.engine.derive import derive
    from symeco.engine.dynamics.stability import stability
    from symeco.render.stability import stability_data, stability_text

    derivation = derive(common.load_model(arguments), time_limit=arguments.time_limit)
    result = stability(derivation, assume=arguments.assume, time_limit=arguments.time_limit)
    if arguments.json:
        common.print_json(stability_data(result))
    else:
        print(stability_text(result))
        common.print_notes(result.notes)
