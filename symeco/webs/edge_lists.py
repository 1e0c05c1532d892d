"""Tables with one link a row: finding the header, and the two columns that hold the species."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate, combinations

from symeco.model.errors import InputError, listed, suggestion
from symeco.model.tables import Row
from symeco.webs import words
from symeco.webs.cells import MISSING, is_number, is_text
from symeco.webs.link_rows import LinkRows
from symeco.webs.network import Network
from symeco.webs.words import plain, words_of

_HEADER_ROWS = 40
_GENERIC = words.NAME | words.IDENTIFIER | {"who", "a", "b", "i", "j", "v", "var", "col", "column"}
_HEADINGS = words.CONSUMER | words.RESOURCE | words.FIRST_END
_NO_WEB = (
    "no food web was found. Give a list with the columns 'consumer' and 'resource', or a matrix "
    "with the species' names along both sides."
)
_NAMING = (words.NAME | words.IDENTIFIER | {"common"}) - {"x"}


def named_list(rows: Sequence[Row], columns: Sequence[str]) -> Network:
    """The list with these headings for the consumer, the resource and perhaps the weight."""
    wanted = [plain(column) or column for column in columns]
    for top, header in enumerate(rows[:_HEADER_ROWS]):
        headings = [plain(cell) or cell for cell in header.cells]
        if set(wanted) <= set(headings):
            eater, food, *weight = map(headings.index, wanted)
            reason = "the columns were named so"
            links = LinkRows(rows[:top], header.cells, rows[top + 1 :], (eater, food), reason)
            return links.read(*weight)
    headings = max((row.filled for row in rows[:_HEADER_ROWS]), key=len)
    absent = next((c for c in columns if plain(c) not in map(plain, headings)), columns[0])
    hint = suggestion(absent, headings, f"The columns are: {listed(headings, 12)}.")
    raise InputError(f"there is no column '{absent}'. {hint}")


def headed_list(rows: Sequence[Row]) -> Network | None:
    """The list under a header that names the two ends."""
    for top, row in enumerate(rows[:_HEADER_ROWS]):
        header, body = row.cells, rows[top + 1 :]
        if body and _is_subheading(body[0], header):
            spans = accumulate(header, _own_or_left)
            header = [f"{a} {b}".strip() for a, b in zip(spans, body[0].cells, strict=True)]
            body = body[1:]
        if ends := _ends(header, body, words.CONSUMER, words.RESOURCE):
            reason = f"the header says that '{header[ends[0]]}' eats '{header[ends[1]]}'"
            return LinkRows(rows[:top], header, body, ends, reason).read()
        if ends := _ends(header, body, words.FIRST_END, words.SECOND_END):
            return LinkRows(rows[:top], header, body, ends).read()
    return None


def _own_or_left(left: str, own: str) -> str:
    """A heading that spans several columns stands in the first of them."""
    return own or left


def _is_subheading(row: Row, header: Sequence[str]) -> bool:
    """Whether the row says what stands under each of several headings: 'Latin name', '%'."""
    under = [cell for cell, heading in zip(row.cells, header, strict=True) if heading]
    return sum(bool(said) and said <= _NAMING for said in map(words_of, under)) > 1


def _ends(
    header: Sequence[str], body: Sequence[Row], one: frozenset[str], other: frozenset[str]
) -> tuple[int, int] | None:
    """The best column for each of two roles: names before ids, and those before other traits."""
    sample = body[:200]
    # In a matrix the headings come again as the names of rows.
    labels = {plain(cell) for row in sample for cell in row.cells[:2]}

    def best(role: frozenset[str], rival: frozenset[str]) -> int | None:
        ranked = []
        for i, heading in enumerate(header):
            said = words_of(heading)
            if not said & role or said & rival or len(said) > 6:
                continue
            cells = [row.cells[i] for row in sample if row.cells[i]]
            named = _holds_names(sample, i)
            rest = said - role
            ids = all(c.isdigit() for c in cells) and plain(heading) not in labels
            fitting = rest <= _NAMING
            if cells and (named or (ids and fitting)):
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
    if fresh and (roles := _by_one_role(heads, said)):
        consumer, reason = roles
        ordered = (ends[consumer], ends[1 - consumer])
        return LinkRows(rows[:top], rows[top].cells, rows[top + 1 :], ordered, reason).read()
    generic = all(map(is_text, heads)) and said[0] | said[1] <= _GENERIC
    over_numbers = (
        is_text(c) for i, c in enumerate(rows[top].cells) if values[i] and i not in texts
    )
    headed = fresh and (generic or any(over_numbers))
    header = rows[top].cells if headed else [""] * len(values)
    network = LinkRows(rows[:top], header, rows[top + 1 if headed else top :], ends).read()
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


def _by_one_role(heads: Sequence[str], said: Sequence[set[str]]) -> tuple[int, str] | None:
    """Which of two headings is the consumer's and why, as in 'Species, Diet'."""
    for one, other in ((0, 1), (1, 0)):
        if said[other] and said[other] <= _GENERIC:
            reason = f"a column is headed '{heads[one]}'"
            if said[one] & words.CONSUMER or said[one] == {"eaten", "by"}:
                return one, reason
            if said[one] & words.RESOURCE:
                return other, reason
    return None
