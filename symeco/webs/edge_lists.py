"""Tables with one link a row."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations

from symeco.model.errors import InputError, suggestion
from symeco.model.tables import Row
from symeco.webs import words
from symeco.webs.cells import MISSING, Numbers, is_number, is_text
from symeco.webs.network import (
    MAXIMUM_SPECIES,
    Arc,
    Direction,
    Network,
    check_size,
    counted,
    listed,
)
from symeco.webs.orientation import stated_in
from symeco.webs.words import plain, words_of

_HEADER_ROWS = 40
_GENERIC = words.NAME | words.IDENTIFIER | {"a", "b", "i", "j", "v", "var", "col", "column"}
_HEADINGS = words.CONSUMER | words.RESOURCE | words.FIRST_END
_NO_WEB = (
    "no food web was found. Give a list with the columns 'consumer' and 'resource', or a matrix "
    "with the species' names along both sides."
)
_EATS = ("eats", "preyson", "preysupon", "feedson", "consumes", "parasiteof", "grazes")
_EATEN = ("eatenby", "iseatenby", "preyeduponby", "consumedby", "hasparasite")


def headed_list(rows: Sequence[Row], columns: Sequence[str] = ()) -> Network | None:
    """The list under a header that names the two ends, or that has the `columns` asked for."""
    for top, header in enumerate(rows[:_HEADER_ROWS]):
        body = rows[top + 1 :]
        if columns:
            headings = [plain(cell) for cell in header.cells]
            if all(plain(column) in headings for column in columns):
                eater, food, *rest = (headings.index(plain(c)) for c in columns)
                weight = rest[0] if rest else None
                return _read(rows, top, (eater, food), "the columns were named so", weight)
        elif ends := _ends(header, body, words.CONSUMER, words.RESOURCE):
            consumer, resource = (header.cells[end] for end in ends)
            return _read(rows, top, ends, f"the header says that '{consumer}' eats '{resource}'")
        elif ends := _ends(header, body, words.FIRST_END, words.SECOND_END):
            return _read(rows, top, ends)
    if columns:
        headings = max((row.filled for row in rows[:_HEADER_ROWS]), key=len)
        absent = next((c for c in columns if plain(c) not in map(plain, headings)), columns[0])
        hint = suggestion(absent, headings, f"The columns are: {listed(headings, 12)}.")
        raise InputError(f"there is no column '{absent}'. {hint}")
    return None


def _ends(
    header: Row, body: Sequence[Row], one: frozenset[str], other: frozenset[str]
) -> tuple[int, int] | None:
    """The best column for each of two roles: names before ids, and those before other traits."""
    sample = body[:200]
    # In a matrix the headings come again as the names of rows.
    labels = {plain(cell) for row in sample for cell in row.cells[:2]}

    def best(role: frozenset[str], rival: frozenset[str]) -> int | None:
        ranked = []
        for i, heading in enumerate(header.cells):
            said = words_of(heading)
            if not said & role or said & rival or len(said) > 6:
                continue
            cells = [row.cells[i] for row in sample if row.cells[i]]
            named = _holds_names(sample, i)
            rest = said - role
            ids = all(c.isdigit() for c in cells) and plain(heading) not in labels
            if cells and (named or (ids and rest <= words.NAME | words.IDENTIFIER)):
                fitting = rest <= words.NAME | words.IDENTIFIER
                ranked.append((fitting, named, rest <= words.NAME, len(set(cells)), -i))
        return -max(ranked)[-1] if ranked else None

    first, second = best(one, other), best(other, one)
    if first is None or second is None:
        return None
    # Names beside numbers are a matrix whose corner says 'prey' and whose column says 'predator'.
    alike = _holds_names(sample, first) == _holds_names(sample, second)
    return (first, second) if alike else None


def _holds_names(rows: Sequence[Row], column: int) -> bool:
    cells = [row.cells[column] for row in rows if row.cells[column].lower() not in MISSING]
    marks = len({cell.lower() for cell in cells}) == 1 and not is_text(cells[0])
    return not marks and 2 * sum(map(is_number, cells)) < len(cells)


def bare_list(rows: Sequence[Row]) -> Network:
    """A list whose header, if it has one, does not say which columns hold the species."""
    top = next((i for i, row in enumerate(rows) if _is_entry(row)), None)
    if top is None or (top == len(rows) - 1 and words_of(rows[top].filled[0]) & _HEADINGS):
        raise InputError(_NO_WEB)
    body = rows[top + 1 :] or rows[top:]
    values = [{row.cells[i] for row in body} - {""} for i in range(len(rows[top].cells))]
    texts = [i for i, column in enumerate(values) if 2 * sum(map(is_text, column)) > len(column)]
    usable = texts if len(texts) > 1 else [i for i, column in enumerate(values) if column][:2]
    if len(texts) == 1 or len(usable) < 2 or (not texts and len(values) > 3):
        raise InputError(
            "this is neither a list of links, with two columns of species, nor a matrix with "
            "their names along both sides. For a list, name the columns with --columns.",
            line=rows[top].line,
        )
    # The two ends of links share species; a column of references or sites shares none.
    ends = max(
        combinations(usable[:30], 2),
        key=lambda p: (len(values[p[0]] & values[p[1]]), min(len(values[i]) for i in p) > 1),
    )
    heads = [rows[top].cells[end] for end in ends]
    fresh = not any(head in values[end] for head in heads for end in ends)
    said = [{word for word in words_of(head) if not word.isdigit()} for head in heads]
    # One role is enough here, as in 'Species, Diet' or 'Species, Eaten by'.
    eats = [bool(w & words.CONSUMER) or w == {"eaten", "by"} for w in said]
    eaten = [bool(w & words.RESOURCE) and not eater for w, eater in zip(said, eats, strict=True)]
    for one, other in ((0, 1), (1, 0)):
        if fresh and said[other] and said[other] <= _GENERIC and (eats[one] or eaten[one]):
            roles = (ends[one], ends[other]) if eats[one] else (ends[other], ends[one])
            return _read(rows, top, roles, f"a column is headed '{heads[one]}'")
    generic = all(map(is_text, heads)) and said[0] | said[1] <= _GENERIC
    over_numbers = (
        is_text(c) for i, c in enumerate(rows[top].cells) if values[i] and i not in texts
    )
    headed = fresh and (generic or any(over_numbers))
    network = _read(rows, top, ends) if headed else _read(rows, top - 1, ends, headed=False)
    if 2 * len(network.arcs) < len(body):
        raise InputError(_NO_WEB)
    network.confidence = 1 if values[ends[0]] & values[ends[1]] else 0
    if fresh and not headed:
        network.warnings.append(
            f"Line {rows[top].line} ({listed(heads)}) was read as a link. If it is a header, "
            "name its columns with --columns CONSUMER,RESOURCE."
        )
    return network


def _is_entry(row: Row) -> bool:
    return len(row.filled) > 1 and not re.match(r"[#%]\s", row.filled[0])


def _read(
    rows: Sequence[Row],
    top: int,
    ends: tuple[int, int],
    reason: str = "",
    weight: int | None = None,
    headed: bool = True,
) -> Network:
    """With a `reason`, `ends` are the columns of the consumer and of the resource."""
    header = rows[top].cells if headed else [""] * len(rows[0].cells)
    above = [" ".join(row.filled) for row in rows[: top + (not headed)]]
    network = Network("list", confidence=3, title=above[0].lstrip("#% ") if above else "")
    first, second = sorted(ends) if reason else ends
    if first > second:
        network.layout = "graph"  # The target stands first, so 'first' would mislead.
    network.stated = Direction(ends[0] == second, reason) if reason else stated_in(above, "list")
    if len(rows) > MAXIMUM_SPECIES:  # Refuse before the slower work.
        check_size(species=len({row.cells[end].lower() for row in rows for end in ends}) - 100)
    body = _entries(rows[top + 1 :], header, (first, second), network)
    others = [i for i in range(len(header)) if i not in ends]
    if reason:
        body, foods = _one_food_a_row(header, body, *ends)
        others = [i for i in others if i not in foods]
    if weight is None:
        weight = _weight_column(header, body, others)
    verbs = next((i for i in others if _holds_verbs(body, i)), None)
    if verbs is not None and not reason:
        network.stated = Direction(False, "each row says who eats whom")
    numbers = Numbers(row.cells[weight] for row in body) if weight is not None else Numbers(())
    names: dict[str, None] = {}
    for line, cells in body:
        one, other = cells[first], cells[second]
        present = [name for name in (one, other) if name.lower() not in MISSING]
        names.update(dict.fromkeys(present))
        if len(present) == 2:
            value = None if weight is None else numbers(cells[weight], line, "the weight")
            if verbs is not None and not reason and _verb(cells[verbs]) in _EATEN:
                one, other = other, one
            network.arcs.append(Arc(one, other, value))
    network.names = list(names)
    network.warnings += filter(None, [numbers.doubt])
    _report_columns(network, header, body, [i for i in others if i not in (weight, verbs)])
    return network


def _entries(
    rows: Sequence[Row], header: Sequence[str], ends: tuple[int, int], network: Network
) -> list[Row]:
    """The rows without repeated headers and remarks."""
    entries, dropped = [], []
    headings = [header[end].lower() for end in ends]
    for row in rows:
        one, other = (row.cells[end] for end in ends)
        remark = (one or other).startswith(("# ", "% ")) or (
            not (one and other) and is_remark(one or other)
        )
        if remark or [one.lower(), other.lower()] == headings:
            dropped.append(str(row.line))
        else:
            entries.append(row)
    if dropped:
        network.notes.append(f"Dropped lines that hold no link: {listed(dropped, 20)}.")
    return entries


def _one_food_a_row(
    header: Sequence[str], body: list[Row], consumer: int, resource: int
) -> tuple[list[Row], list[int]]:
    """Spread out diets given in 'Prey 1', 'Prey 2' or as 'hare; vole'. Also gives those columns."""
    stems = [re.sub(r"\s*\d+$", "", plain(heading)) for heading in header]
    foods = [i for i, stem in enumerate(stems) if stem == stems[resource] and i != consumer]
    consumers = {row.cells[consumer] for row in body}
    # A comma may belong to a name, so cells are split only where each row is a whole diet.
    pieces = {row.cells[resource]: re.split(r"\s*[;,|]\s*", row.cells[resource]) for row in body}
    lists = [parts for cell, parts in pieces.items() if len(parts) > 1 and cell not in consumers]
    split = len(consumers) == len(body) and (
        len(lists) > 1 or any(consumers.intersection(parts) for parts in lists)
    )
    if len(foods) == 1 and not split:
        return body, foods
    spread = []
    for line, cells in body:
        first = pieces[cells[resource]] if split else [cells[resource]]
        for food in [*first, *(cells[i] for i in foods if i != resource)]:
            spread.append(Row(line, [*cells[:resource], food, *cells[resource + 1 :]]))
    return spread, foods


def is_remark(text: str) -> bool:
    """Whether text that stands alone in its row is a footnote rather than a species."""
    opening = re.match(r"(?i)[#%*†]|(note|source|data|table|generated|exported)s?\b", text)
    return bool(opening) or not plain(text) or ": " in text or "=" in text or len(text.split()) > 7


def _verb(cell: str) -> str:
    return plain(cell).replace(" ", "")


def _holds_verbs(body: Sequence[Row], column: int) -> bool:
    return bool(body) and all(_verb(row.cells[column]) in _EATS + _EATEN for row in body)


def _is_numeric(body: Sequence[Row], column: int) -> bool:
    cells = {row.cells[column] for row in body} - {""}
    return 2 * sum(map(is_number, cells)) >= len(cells) > 0


def _weight_column(header: Sequence[str], body: Sequence[Row], others: list[int]) -> int | None:
    if not any(header):
        return others[0] if others == [2] and _is_numeric(body, 2) else None
    # 'Prey weight' and 'body weight' are traits of a species, not of the link.
    traits = {"body", "mass", "mean", "length", "size"}
    ranked = []
    for i in others:
        said = words_of(header[i].replace("%", " percent "))
        of_species = said & (words.CONSUMER | words.RESOURCE - {"diet"}) and "weight" in said
        alone = len(others) == 1 and said & {"biomass", "link", "interaction", "count"}
        if (said & words.WEIGHT or alone) and not said & traits and not of_species:
            ranked += [(len(said - words.WEIGHT), i)] * _is_numeric(body, i)
    return min(ranked)[1] if ranked else None


def _report_columns(
    network: Network, header: Sequence[str], body: Sequence[Row], unused: list[int]
) -> None:
    named = [i for i in unused if header[i]]
    if named:
        advice = " --columns CONSUMER,RESOURCE,WEIGHT takes one as the weight."
        network.notes.append(
            f"Columns not used: {listed((header[i][:30] for i in named), 12)}."
            + advice * any(_is_numeric(body, i) for i in named)
        )
    for i in named:
        found = list(dict.fromkeys(row.cells[i] for row in body if row.cells[i]))
        said = words_of(header[i])
        if said & {"foodweb", "web", "network", "site"} and said <= {
            *("food", "foodweb", "web", "network", "site", "name", "id")
        }:
            if len(found) > 1:
                network.warnings.append(
                    f"The column '{header[i]}' names {counted(len(found), 'web')} "
                    f"({listed(found, 4)}), which were merged. For one, keep only its rows."
                )
            elif found:
                network.title = network.title or found[0]
        elif said == {"interaction", "type"} and len(found) > 1:
            network.warnings.append(
                f"Every kind in '{header[i]}' was read as feeding: {listed(found, 8)}."
            )
