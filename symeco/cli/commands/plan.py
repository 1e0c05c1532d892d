"""Find the planner's steady state beside the market's, and the optimal path to it."""

from __future__ import annotations

import argparse
from typing import Any

import symeco
from symeco.cli import common, output, runs
from symeco.model.errors import NoAnswerError

EXAMPLE = "symeco plan bbi2005 --path --plot path.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    add = parser.add_argument
    add("--path", action="store_true", help="also find the optimal path from the initial state")
    add("--until", type=float, metavar="T", help="the time up to which the path is given")
    runs.add_points(parser)
    runs.add_record(parser)
    about = "give only this result, such as 'd(optimal(x), rho)'"
    common.add_repeatable(parser, "--result", "FORMULA", about)
    add("-o", "--out", metavar="F.csv", help="write the path as CSV")
    common.add_plot(parser, "the path")


def run(arguments: argparse.Namespace) -> None:
    from symeco.render.terminal.planner_numbers import comparison_text, path_text
    from symeco.render.terminal.tables import number, table

    planner = symeco.Planner(common.derived(arguments))
    data: dict[str, Any] = {}
    files: list[str] = []
    failure = None
    if arguments.result:
        data["results"] = {text: planner.evaluate(text) for text in arguments.result}
        texts = table([text, number(x, 10)] for text, x in data["results"].items())
        notes: tuple[str, ...] = ()
    else:
        found = planner.compare()
        data, texts, notes = found.to_json(), [comparison_text(found)], found.notes
        if found.optimal is None:
            failure, notes = NoAnswerError(notes[0][0].lower() + notes[0][1:]), notes[1:]
    implying = (arguments.until, arguments.points, arguments.out, arguments.plot)
    if arguments.path or arguments.record or any(given is not None for given in implying):
        data["path"], points = None, 201 if arguments.points is None else arguments.points
        try:
            path = planner.path(until=arguments.until, points=points, record=arguments.record)
        except NoAnswerError as error:
            failure = error
        else:
            data["path"], files = path.to_json(), output.saved(arguments, path)
            texts.append(path_text(path))
            notes = tuple(dict.fromkeys([*notes, *path.notes]))
    if arguments.json:
        output.print_json(data | {"failure": failure and str(failure)}, files)
    else:
        output.print_text("\n".join(texts), notes, files)
    if failure:
        raise failure
