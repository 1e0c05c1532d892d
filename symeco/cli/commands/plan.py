"""Find the planner's steady state beside the market's, and the optimal path to it."""

from __future__ import annotations

import argparse
from typing import Any

from symeco.cli.common import add_model_arguments, load_model, print_json, print_notes
from symeco.model.disk import check_destination
from symeco.model.errors import NoAnswerError

EXAMPLE = "symeco plan bbi2005 --path --plot path.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("--path", action="store_true", help="also find the optimal path from the initial state")
    add("--until", type=float, metavar="T", help="the time up to which the path is given")
    add("--points", type=int, metavar="N", help="output times, 0 and T included (default 201)")
    add(
        "--record",
        action="append",
        default=[],
        metavar="NAME",
        help="also give a name or a formula along the path (repeatable)",
    )
    add(
        "--result",
        action="append",
        default=[],
        metavar="FORMULA",
        help="give only this result, such as 'd(optimal(x), rho)' (repeatable)",
    )
    add("-o", "--out", metavar="F.csv", help="write the path as CSV")
    add("--plot", metavar="F.png", help="draw the path, as PNG, SVG or PDF")


def run(arguments: argparse.Namespace) -> None:
    import symeco
    from symeco.render.planner_tables import comparison_text, path_text
    from symeco.render.plot_style import check_figure_path
    from symeco.render.tables import number, table

    if arguments.out:
        check_destination(arguments.out, [arguments.model])
    if arguments.plot:
        check_figure_path(arguments.plot, [arguments.model])
    planner = symeco.Planner(symeco.derive(load_model(arguments)))
    data: dict[str, Any] = {}
    failure = None
    if arguments.result:
        data["results"] = {text: planner.evaluate(text) for text in arguments.result}
        texts = ["\n".join(table([text, number(x, 10)] for text, x in data["results"].items()))]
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
            data["path"] = path.to_json()
            texts.append(path_text(path))
            if arguments.out:
                path.save(arguments.out)
            if arguments.plot:
                symeco.plot(path, arguments.plot)
    if arguments.json:
        print_json(data | {"failure": failure and str(failure)})
    else:
        print("\n".join(texts))
        print_notes(notes)
    if failure:
        raise failure
