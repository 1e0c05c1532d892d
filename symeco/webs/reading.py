"""Reading a food web from whatever holds one. A file's format is told by its content."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from symeco.model.disk import read_text
from symeco.model.errors import InputError, listed, suggestion
from symeco.model.tables import Row, frame_rows, is_workbook, text_rows, workbook_rows
from symeco.webs import flow_files, graphs
from symeco.webs.assembly import assemble
from symeco.webs.cells import CellError
from symeco.webs.edge_lists import bare_list, headed_list, named_list
from symeco.webs.loading import example_webs, is_model_text
from symeco.webs.matrices import matrix
from symeco.webs.network import Network, TooLargeError, check_table_size
from symeco.webs.web import Web

_TEXT_FORMATS = (
    (graphs.is_graphml, graphs.graphml),
    (graphs.is_gml, graphs.gml),
    (flow_files.is_pajek, flow_files.pajek),
    (flow_files.is_scor, flow_files.scor),
    (graphs.is_sketch, graphs.sketch),
    (graphs.is_sentences, graphs.sentences),
)


def read_web(
    source: Any,
    *,
    orientation: str | None = None,
    sheet: str | None = None,
    columns: Sequence[str] = (),
    living: Iterable[str] = (),
    non_living: Iterable[str] = (),
) -> Web:
    """A food web from a file, an example's name, a sketch, a NetworkX graph, a DataFrame or a dict.

    orientation  who eats whom, where the file does not say: "column-eats-row",
                 "second-eats-first", "target-eats-source", or any of them the other way round
    sheet        the sheet of a workbook; by default the one that holds a web
    columns      in a list of links, the headings of consumer, resource and perhaps weight
    living       names to take as species, though they look like pools or bookkeeping
    non_living   names to take as pools, such as detritus

    >>> read_web("grass -> hare -> lynx, grass -> vole").top_predators
    ('lynx', 'vole')
    >>> read_web({"hare": ["grass"], "fox": {"hare": 3, "grass": 1}}).trophic_levels["fox"]
    2.75
    """
    if columns and (isinstance(columns, str) or len(columns) not in (2, 3)):
        raise InputError("the columns are the consumer's, the resource's and perhaps the weight's.")
    path = _find(source)
    try:
        network = _file(path, sheet, columns) if path else _object(source, columns)
        if path and not network.title:
            network.title = path.stem
        named = [[names] if isinstance(names, str) else names for names in (living, non_living)]
        return assemble(network, str(path.resolve()) if path else None, orientation, *named)
    except InputError as error:
        error.file = str(source) if path else None
        raise


def _find(source: Any) -> Path | None:
    if not isinstance(source, str | os.PathLike):
        return None
    if os.path.exists(source) and not os.path.isdir(source):
        return Path(source)
    if isinstance(source, str) and graphs.ARROW.search(source):
        return None
    examples = example_webs()
    if str(source) in examples:
        return examples[str(source)]
    if os.path.isdir(source):
        raise InputError("is a folder. Name the file of links in it.", file=str(source))
    folder = Path(source).parent
    beside = map(str, folder.iterdir()) if os.path.isdir(folder) else ()
    hint = suggestion(str(source), [*beside, *examples], f"To try one: {listed(examples)}.")
    raise InputError(f"there is no such file. {hint}", file=str(source))


def _object(source: Any, columns: Sequence[str]) -> Network:
    if isinstance(source, str):
        return graphs.sketch(source)
    if isinstance(source, Mapping):
        return graphs.diets(source)
    if hasattr(source, "is_directed") and hasattr(source, "nodes"):
        return graphs.graph(source)
    if hasattr(source, "columns") and hasattr(source, "notna"):
        return _table(frame_rows(source), columns)
    raise InputError(
        f"a web cannot be read from this {type(source).__name__}. Give a file's name, a NetworkX "
        "graph, a DataFrame, or a dict of each consumer's foods."
    )


def _file(path: Path, sheet: str | None, columns: Sequence[str]) -> Network:
    if is_workbook(path):
        return _workbook(workbook_rows(path, check_table_size), sheet, columns)
    if sheet is not None:
        raise InputError("is not a workbook, so it has no sheets. Leave out --sheet.")
    text = read_text(path)
    if "\0" in text:
        raise InputError("is not a text file or a workbook. Save the web as CSV or xlsx.")
    if is_model_text(text):
        raise InputError("is a model file already. 'symeco derive' and 'symeco plot' take it.")
    if re.match(r'\s*(<[!?a-zA-Z]|\{\s*"|\[\s*[\[{])', text) and not graphs.is_graphml(text):
        raise InputError("is JSON, HTML or XML other than GraphML. Save the links as CSV.")
    for fits, read in _TEXT_FORMATS:
        if not columns and fits(text):
            return read(text)
    # The first entry of a Matrix Market file is the matrix's size.
    text = re.sub(r"\A(%%MatrixMarket.*\n(?:%.*\n|\n)*+).*", r"\1", text)
    network = _table(text_rows(text, check_table_size), columns)
    if garbled := [name for name in network.names if re.search("Ã[\xa1-\xbf]|\ufffd", name)]:
        network.warnings.append(
            f"Names look garbled, as if saved twice in different encodings: {listed(garbled, 3)}."
        )
    return network


def _table(rows: Sequence[Row], columns: Sequence[str]) -> Network:
    if not rows:
        raise InputError("no food web was found: it is empty.")
    if columns:
        return named_list(rows, columns)
    return headed_list(rows) or matrix(rows) or bare_list(rows)


def _workbook(
    sheets: Mapping[str, list[Row]], asked: str | None, columns: Sequence[str]
) -> Network:
    titles = list(sheets)
    if asked is not None:
        titles = [title for title in sheets if title.strip().casefold() == asked.strip().casefold()]
        if not titles:
            raise InputError(f"there is no sheet '{asked}'. The sheets are: {listed(sheets)}.")
    found: dict[str, Network] = {}
    failures: dict[str, InputError] = {}
    for title in titles:
        try:
            found[title] = _table(sheets[title], columns)
        except TooLargeError:
            raise
        except InputError as error:
            error.cause = f"in the sheet '{title}', {error.cause}"
            failures[title] = error
    best = max(found, key=lambda title: found[title].confidence, default=None)
    # A fault in the web's own sheet must not hand the choice to a sheet of notes.
    faults = [error for error in failures.values() if isinstance(error, CellError)]
    if faults and (best is None or found[best].confidence < 2):
        raise faults[0]
    if best is None:
        raise failures[max(failures, key=lambda title: len(sheets[title]))]
    network = found[best]
    if len(titles) > 1:
        network.notes.insert(0, f"Read the sheet '{best}' of {len(sheets)}.")
    rivals = [t for t in found if t != best and found[t].confidence >= min(network.confidence, 2)]
    if rivals:
        network.warnings.append(
            f"Other sheets may hold a web too: {listed(rivals)}. --sheet NAME picks one."
        )
    return network
