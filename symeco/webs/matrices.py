"""Adjacency, diet and flow matrices. Rows and columns are matched by name or id."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from symeco.model.errors import InputError, listed
from symeco.model.tables import Row
from symeco.webs import words
from symeco.webs.cells import Numbers, is_number, is_text, refuse_mixed_marks
from symeco.webs.network import Arc, Network, check_size
from symeco.webs.orientation import stated_in
from symeco.webs.words import is_bookkeeping, is_remark, is_trait, near_misses, plain, words_of

_ID = re.compile(r"(?:[XVxv]|Var|Unnamed: )?(\d{1,9})(?:\.0*)?")
_NUMBERED = re.compile(r"(\d+)[.):]?\s+(\D.*)")


def matrix(rows: Sequence[Row]) -> Network | None:
    """The matrix in these rows, or None if they hold none."""
    widest = max(len(row.filled) for row in rows)
    wide = [i for i, row in enumerate(rows[:40]) if 2 * len(row.filled) >= widest]
    top = next((i for i in wide if len(rows[i].filled) > 1 or not rows[i].cells[0]), None)
    if top is None:
        return None
    end = top
    while end < len(rows) and _is_header(rows[end], rows[top:end], widest):
        end += 1
        if end - top > 4:
            return None
    if end == len(rows):
        return None
    table = _Table(rows[top:end], rows[end:])
    if not table.is_matrix():
        if not (turned := _names_first(rows[top:], end - top)):
            return None
        table = _Table(turned[: end - top], turned[end - top :])
        if not table.is_matrix():
            return None
    above = [" ".join(row.filled) for row in rows[:top]]
    network = Network("matrix", confidence=2 if table.matched else 0)
    titles = [text for text in above if not words_of(text) <= words.CONSUMER | words.RESOURCE]
    network.title = titles[0].lstrip("#% ") if titles else ""
    corner = [cell for row in table.headers for cell in row.cells[: table.start] if cell]
    if len(network.title) > 80 and corner and len(corner[0].split()) > 2:
        network.title = corner[0]  # A citation stands above, and the site in the corner.
    across = [" ".join(row.filled) for row in rows[:top] if not row.cells[0]]
    remarks = [row.filled[0] for row in table.body if len(row.filled) == 1]
    network.stated = stated_in([*corner, *above, *remarks], "matrix", corner, across)
    table.read(network)
    return network


def _names_first(rows: Sequence[Row], headers: int) -> list[Row] | None:
    """With the column that repeats the headings moved to the front, if it stands elsewhere."""
    headings = {cell for row in rows[:headers] for cell in row.cells if is_text(cell)}
    for i in range(1, len(rows[0].cells)) if headings else ():
        if len(headings.intersection(row.cells[i] for row in rows[headers:])) > 1:
            return [Row(n, [cells[i], *cells[:i], *cells[i + 1 :]]) for n, cells in rows]
    return None


def _identifier(cell: str) -> str | None:
    match = _ID.fullmatch(cell)
    return str(int(match[1])) if match else None


def _is_data(heading: str) -> bool:
    """A trait that is read: the biomass, or whether a compartment lives."""
    return is_trait(heading) and bool(words_of(heading) & (words.BIOMASS | words.ALIVE))


def _is_header(row: Row, earlier: Sequence[Row], widest: int) -> bool:
    """Mostly names, or a run of ids."""
    cells = [cell for cell in row.cells[1:] if cell]
    if not cells or (earlier and 2 * len(cells) < widest - 1):
        return False
    ids = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 10]
    if 2 * len(ids) >= len(cells) and len(ids) > 1 and len(set(ids)) == len(ids):
        rising = ids == sorted(ids) and ids[-1] - ids[0] < 2 * len(ids) and ids[-1] > 1
        return not row.cells[0] or (rising and not earlier and not is_number(row.cells[0]))
    if not earlier:
        # A lone x is a species' name, though many are marks.
        names = [c for c in cells if is_text(c) or (c.isalpha() and cells.count(c) == 1)]
        return 2 * len(names) > len(cells)
    return len(cells) > 1 and all(map(is_text, cells))


class _Table:
    """`start` is the first column of values, and `columns` has the species of each from there."""

    def __init__(self, headers: Sequence[Row], body: Sequence[Row]) -> None:
        self.headers, self.body = headers, body
        self.notes: list[str] = []
        self.width = len(body[0].cells)
        self.start = self._label_columns()
        self.rows, self.ids = self._row_names()
        self.columns = self._column_names()
        self.matched = len((set(self.rows) & set(self.columns.values())) - {""})

    def _column(self, i: int) -> list[str]:
        return [row.cells[i] for row in self.body]

    def _holds_text(self, i: int) -> bool:
        cells = [cell for cell in self._column(i) if cell]
        letters = i == 0 and len(set(cells)) == len(cells) and all(map(str.isalpha, cells))
        return letters or 2 * sum(map(is_text, cells)) > len(cells)

    def _holds_ids(self, i: int) -> bool:
        cells = [cell for cell in self._column(i) if is_number(cell)]
        distinct = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
        return distinct and 2 * len(cells) > len(self.body) + 1

    def _label_columns(self) -> int:
        first = {plain(cell) for cell in self._column(0)} - {""}
        count = 0
        for i in range(min(self.width - 1, 12)):
            heading = self.headers[-1].cells[i] if self.headers else ""
            if i and plain(heading) in first:
                break
            unnamed = words_of(heading) - {"0"} <= words.IDENTIFIER | words.NAME
            corner = i == 0 and self.width == len(self.body) + 1
            if self._holds_text(i) or (self.headers and (unnamed or corner) and self._holds_ids(i)):
                count = i + 1
            elif i and not is_trait(heading):
                break
        return count

    def _row_names(self) -> tuple[list[str], dict[str, str]]:
        """Each row's species, and the species of each id or other label that the rows give."""
        labels = [self._column(i) for i in range(self.start)]
        if not labels:
            return [str(i + 1) for i in range(len(self.body))], {}
        headings = {plain(cell) for row in self.headers for cell in row.cells[self.start :]}

        def merit(i: int) -> tuple[int, ...]:
            names = {plain(cell) for cell in labels[i] if cell and not is_number(cell)}
            distinct = 5 * len(names) >= 4 * len(self.body)
            coded = any(words_of(row.cells[i]) & words.IDENTIFIER for row in self.headers)
            return bool(names), distinct, not coded, len(names & headings), len("".join(names))

        names = labels[max(range(self.start), key=merit)]
        others = [column for column in labels if column is not names]
        numbered = [_NUMBERED.fullmatch(name) for name in names]
        if 2 * sum(map(bool, numbered)) > len(names) and not headings & set(map(plain, names)):
            others.append([match[1] if match else "" for match in numbered])
            names = [m[2] if m else name for m, name in zip(numbered, names, strict=True)]
        keys = [c for c in others if len(set(c) - {""}) == len(c) - c.count("") > len(c) / 2]
        if keys and headings & set(map(plain, keys[0])):
            shared = {name for name, count in Counter(names).items() if count > 1 and name}
            names = [
                f"{n} ({k})" if n in shared else n for n, k in zip(names, keys[0], strict=True)
            ]
            if shared:
                self.notes.append(f"Kept apart by their ids: {listed(sorted(shared))}.")
        for i, row in enumerate(self.body):
            names[i] = names[i] or next(filter(None, row.cells[: self.start]), "")
        pairs = (pair for column in keys for pair in zip(column, names, strict=True))
        return names, {_identifier(key) or plain(key): name for key, name in pairs if key}

    def _column_names(self) -> dict[int, str]:
        places = range(self.start, self.width)
        square = len(places) == len(self.body)
        if not self.headers:
            self.notes.append("The columns have no names, and were taken in the rows' order.")
            return dict(zip(places, self.rows, strict=True)) if square else {}
        find = self._finder()
        found = [{i: find(row.cells[i]) for i in places} for row in self.headers]
        best = max(found, key=lambda names: sum(map(bool, names.values())))
        named = max(self.headers, key=lambda row: len(set(filter(is_text, row.cells))))
        headings = {i: named.cells[i] or self.headers[-1].cells[i] for i in places}
        if not any(best.values()) or not self.start:
            ids = {
                i: int(_identifier(h) or 0) for i, h in headings.items() if not is_bookkeeping(h)
            }
            counting = self.rows == [str(i + 1) for i in range(len(self.rows))]
            counting |= self.rows == [str(i) for i in range(len(self.rows))]
            if counting and square:
                self.notes.append("The rows have no names, and were taken in the columns' order.")
                self.rows = list(headings.values())
                return headings
            if not counting and all(0 < n <= len(self.rows) for n in ids.values()):
                self.notes.append("The columns' numbers were taken to count the rows from 1.")
                return headings | {i: self.rows[n - 1] for i, n in ids.items()}
        columns = {i: best[i] or headings[i] for i in places}
        respelt = [
            f"'{headings[i]}' with '{name}'"
            for i, name in columns.items()
            if headings[i].casefold() != name.casefold() and not _identifier(headings[i])
        ]
        if respelt:
            self.notes.append(f"Matched columns with rows: {listed(respelt, 8)}.")
        return columns

    def _finder(self) -> Callable[[str], str]:
        """From a column's heading to the row that it means, or to ''."""
        exact = set(self.rows)
        loose: dict[str, set[str]] = {}
        for name in exact:
            for key in (name.casefold(), plain(name).replace(" ", "")):
                loose.setdefault(key, set()).add(name)

        def find(heading: str) -> str:
            if heading in exact or not heading:
                return heading
            squashed = plain(heading).replace(" ", "")
            numbered = _NUMBERED.fullmatch(heading)
            # R puts an X before a name that starts with a digit.
            keys = [heading.casefold(), squashed, re.sub(r"^x(?=\d)", "", squashed)]
            for key in keys + ([numbered[2].casefold()] if numbered else []):
                if key and len(loose.get(key, ())) == 1:
                    return next(iter(loose[key]))
            return self.ids.get(_identifier(heading) or plain(heading), "")

        return find

    def is_matrix(self) -> bool:
        values = [i for i in self.columns if not self._holds_text(i)]
        only_traits = not self.matched and all(is_trait(self.columns[i]) for i in values)
        if only_traits or 2 * len(values) <= len(self.columns):
            return False
        if not self.headers:
            # Three rows of 'from to weight' are square too.
            return self.width > 3 or "0" in {cell for row in self.body for cell in row.cells}
        if self.matched or not self.start:
            return bool(self.matched) and (self.start > 0 or len(values) == len(self.body))
        labels = [set(self._column(i)) - {""} for i in range(self.start) if self._holds_text(i)]
        linked = len(set().union(*labels)) < sum(map(len, labels))
        repeated = 5 * len(set(self.rows)) < 4 * len(self.rows)
        return bool(labels) and not linked and not repeated and len(values) >= len(labels)

    def read(self, network: Network) -> None:
        in_rows = set(self.rows)
        columns = {
            i: name
            for i, name in self.columns.items()
            if name and (name in in_rows or not (is_trait(name) or self._holds_text(i)))
        }
        rows = self._species_rows(columns)
        check_size(species=max(len(rows), len(columns)))
        names = [name for name, _ in rows]
        if len(names) > 3 and 3 * len(set(names)) < 2 * len(names):
            again = next(row for i, (name, row) in enumerate(rows) if name in names[:i])
            raise InputError(
                "the rows' names start again here. Give one matrix, in one block.", line=again.line
            )
        numbers = Numbers(cell for _, row in rows for cell in set(row.cells[self.start :]))
        links = [i for i, name in columns.items() if not is_bookkeeping(name)]
        refuse_mixed_marks([row for name, row in rows if not is_bookkeeping(name)], links)
        for name, (line, cells) in rows:
            for i, other in columns.items():
                cell = cells[i]
                if cell in ("", "0"):
                    continue
                if cell[0] in "-−" and (is_bookkeeping(name) or is_bookkeeping(other)):
                    cell = cell.lstrip("-−")  # A remainder such as (1 - Sum) may be negative.
                if weight := numbers(cell, line, f"the cell of '{name}' and '{other}'"):
                    network.arcs.append(Arc(name, other, weight))
            check_size(links=len(network.arcs) - 3 * (len(rows) + len(columns)))
        network.names = list(dict.fromkeys([*names, *columns.values()]))
        self._read_traits(network, rows, columns, numbers)
        self._report(network, names, columns)
        network.warnings += numbers.doubts

    def _species_rows(self, columns: Mapping[int, str]) -> list[tuple[str, Row]]:
        """Without traits, footnotes, repeated headers and headings of groups."""
        in_columns = set(columns.values())
        # A species without links may still have a biomass.
        telling = [i for i, name in self.columns.items() if i in columns or _is_data(name)]
        empty = [not any(row.cells[i] for i in telling) for row in self.body]
        full = [row for row, blank in zip(self.body, empty, strict=True) if not blank]
        zeros_written = 2 * sum(all(row.cells[i] for i in columns) for row in full) > len(full)
        numbered = {name for key, name in self.ids.items() if key.isdigit()}
        kept, dropped = [], []
        for name, row, blank in zip(self.rows, self.body, empty, strict=True):
            # Ecopath heads the stages of one species with a row that has no number.
            unnumbered = numbered and name not in numbered and not is_bookkeeping(name)
            heading = zeros_written or unnumbered or is_remark(name)
            aside = name not in in_columns and (is_trait(name) or (blank and heading))
            if aside or not name or any(row.cells == header.cells for header in self.headers):
                shown = textwrap.shorten(name, 40, placeholder=" ...")
                dropped.append(f"line {row.line} ({shown})" if name else f"line {row.line}")
            else:
                kept.append((name, row))
        if dropped:
            self.notes.append(f"Not species: {listed(dropped, 20)}.")
        return kept

    def _read_traits(
        self,
        network: Network,
        rows: Sequence[tuple[str, Row]],
        columns: dict[int, str],
        numbers: Numbers,
    ) -> None:
        """Biomass, and whether a compartment lives, from a column or a row beside the matrix."""
        headings = self.headers[-1].cells if self.headers else []
        traits = [
            (heading, name, row.cells[i], row.line)
            for i, heading in enumerate(headings)
            if i not in columns and is_trait(heading)
            for name, row in rows
        ] + [
            (heading, name, row.cells[i], row.line)
            for heading, row in zip(self.rows, self.body, strict=True)
            if heading not in network.names and is_trait(heading)
            for i, name in columns.items()
        ]
        for heading, name, cell, line in traits:
            if _is_data(heading) and not is_bookkeeping(name):
                value = numbers(cell, line, f"the {heading} of '{name}'")
                if value is not None and words_of(heading) & words.BIOMASS:
                    network.biomass[name] = value
                elif value is not None:
                    network.kinds[name] = "living" if value else "pool"

    def _report(self, network: Network, rows: list[str], columns: dict[int, str]) -> None:
        network.notes += self.notes
        unused = [
            name or f"number {i + 1}"
            for i, name in self.columns.items()
            if i not in columns and not _is_data(name)
        ]
        if unused:
            network.notes.append(f"Columns that are not species: {listed(unused)}.")
        for side, names in (("rows", rows), ("columns", list(columns.values()))):
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                network.notes.append(f"Merged {side} of the same name: {listed(twice)}.")
        if not self.matched:
            network.warnings.append(
                "No column has the name of a row, so this is a web of two levels. If they are the "
                "same species, give them the same names."
            )
            return
        in_rows, in_columns = set(rows), set(columns.values())
        for column, row in near_misses(sorted(in_columns - in_rows), sorted(in_rows - in_columns)):
            network.warnings.append(
                f"The column '{column}' and the row '{row}' were kept as two species. "
                "If they are one, spell them alike."
            )
