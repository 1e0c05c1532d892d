"""The rows of a list of links, once its header and its two columns of species are known."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symeco.model.errors import counted, listed
from symeco.model.tables import Row
from symeco.webs import words
from symeco.webs.cells import MISSING, Numbers, is_number, refuse_mixed_marks
from symeco.webs.network import MAXIMUM_SPECIES, Arc, Direction, Network, check_size
from symeco.webs.orientation import stated_in
from symeco.webs.words import is_remark, plain, words_of

_DITTO = frozenset(("〃", '"', "''", "”", "ditto", "do.", "idem", "dito"))
_PLACES = frozenset(("foodweb", "web", "network", "site"))


class LinkRows:
    """`ends` are the two columns of species. With a `reason` for it, the first is the consumer's.

    The rows `above` the header are titles. A list without a header has empty headings.
    """

    def __init__(
        self,
        above: Sequence[Row],
        header: Sequence[str],
        body: Sequence[Row],
        ends: tuple[int, int],
        reason: str = "",
    ) -> None:
        self.header, self.body, self.ends, self.reason = header, list(body), ends, reason
        self.first, self.second = sorted(ends) if reason else ends
        self.unused = [i for i in range(len(header)) if i not in ends]
        titles = [" ".join(row.filled) for row in above]
        self.network = Network(
            # Where the target stands first, to speak of the 'first' column would mislead.
            "list" if self.first < self.second else "graph",
            confidence=3,
            title=titles[0].lstrip("#% ") if titles else "",
            stated=Direction(ends[0] > ends[1], reason) if reason else stated_in(titles, "list"),
        )

    def read(self, weight: int | None = None) -> Network:
        """`weight` is the column of weights, if the user named it."""
        if len(self.body) > MAXIMUM_SPECIES:  # Refuse before the slower work.
            names = {row.cells[end].lower() for row in self.body for end in self.ends}
            check_size(species=len(names) - 100)
        self._drop_remarks()
        weight = self._weight_column() if weight is None else weight
        self._fill_down(weight)
        self._follow_interactions()
        if self.reason:
            self._spread_diets()
        self._read_arcs(weight)
        self._report_columns([i for i in self.unused if i != weight and self.header[i]])
        return self.network

    def _column(self, i: int) -> list[str]:
        return [row.cells[i] for row in self.body]

    def _drop_remarks(self) -> None:
        """Footnotes, rules and repeated headers."""
        kept, dropped = [], []
        headings = [self.header[end].lower() for end in self.ends]
        for row in self.body:
            one, other = (row.cells[end] for end in self.ends)
            text = one or other
            remark = text.startswith(("# ", "% ", "---", ":--"))
            remark |= not (one and other) and is_remark(text)
            if remark or [one.lower(), other.lower()] == headings:
                dropped.append(row.line)
            else:
                kept.append(row)
        self.body = kept
        if dropped:
            self.network.notes.append(f"Dropped lines that hold no link: {listed(dropped, 20)}.")

    def _fill_down(self, weight: int | None) -> None:
        """A species may be named once for several rows, as merged cells are."""
        lead = min(self.ends)
        blank = [row for row in self.body if not row.cells[lead]]
        weighed = weight is not None and all(row.cells[weight] for row in blank)
        once = self._named_once()
        fills = bool(blank) and self.body[0] is not blank[0] and (weighed or once)
        for above, row in zip(self.body, self.body[1:], strict=False):
            for end in self.ends:
                cell = row.cells[end]
                if cell.lower() in _DITTO or (fills and end == lead and not cell):
                    row.cells[end] = above.cells[end]
        if not blank:
            return
        where = f"'{self.header[lead]}'" if self.header[lead] else "the first name"
        lines = f"{counted(len(blank), 'row')}, from line {blank[0].line} on"
        if fills:
            told = self.network.notes if weighed and once else self.network.warnings
            told.append(f"Where {where} is blank, the name above it was taken: {lines}.")
        else:
            self.network.warnings.append(
                f"No link was read where {where} is blank: {lines}. If the name above is meant, "
                "repeat it."
            )

    def _named_once(self) -> bool:
        """Whether the leading column looks like the headings of groups of rows."""
        cells = self._column(min(self.ends))
        names = list(filter(None, cells))
        # After the links, blank foods may only declare the species that eat nothing.
        declares = cells[: len(names)] == names and not (
            self.reason and self.ends[0] < self.ends[1]
        )
        return len(set(names)) == len(names) and not declares

    def _follow_interactions(self) -> None:
        """A column may give each row's kind: eats, eatenBy, predation, competition."""
        for i in self.unused:
            kinds = {cell: words.interaction(cell) for cell in self._column(i)}
            verbs = {"eats", "eaten"}.intersection(kinds.values())
            if verbs or "feeding" in kinds.values():
                if None not in kinds.values() or words_of(self.header[i]) & words.KIND:
                    break
        else:
            return
        self.unused.remove(i)
        # Among verbs, any other verb is no feeding. Among nouns, an unknown one may be.
        others = [cell for cell, kind in kinds.items() if kind == "other" or (verbs and not kind)]
        if others:
            count = len(self.body)
            self.body = [row for row in self.body if row.cells[i] not in others]
            self.network.warnings.append(
                f"Dropped {counted(count - len(self.body), 'row')} of other kinds than feeding: "
                f"{listed((cell or 'blank' for cell in others), 8)}."
            )
        elif unknown := [cell for cell, kind in kinds.items() if cell and not kind]:
            self.network.warnings.append(f"Read as feeding too: {listed(unknown, 8)}.")
        if verbs and not self.reason:
            self.network.stated = Direction(False, "each row says who eats whom")
            for _, cells in self.body:
                if kinds[cells[i]] == "eaten":
                    cells[self.first], cells[self.second] = cells[self.second], cells[self.first]

    def _spread_diets(self) -> None:
        """One food a row, from the columns 'Prey 1', 'Prey 2' or from a cell 'hare; vole'."""
        consumer, resource = self.ends
        stems = [re.sub(r"\s*\d+$", "", plain(heading)) for heading in self.header]
        more = [i for i in self.unused if stems[i] == stems[resource]]
        self.unused = [i for i in self.unused if i not in more]
        consumers = set(self._column(consumer))
        pieces = {cell: re.split(r"\s*[;,|]\s*", cell) for cell in set(self._column(resource))}
        lists = [
            foods for cell, foods in pieces.items() if len(foods) > 1 and cell not in consumers
        ]
        # A comma may belong to a name, so cells are split only where each row is a whole diet.
        split = len(consumers) == len(self.body) and (
            len(lists) > 1 or any(consumers.intersection(foods) for foods in lists)
        )
        if more or split:
            spread = []
            for line, cells in self.body:
                foods = pieces[cells[resource]] if split else [cells[resource]]
                for food in [*foods, *(cells[i] for i in more)]:
                    spread.append(Row(line, [*cells[:resource], food, *cells[resource + 1 :]]))
            self.body = spread

    def _read_arcs(self, weight: int | None) -> None:
        numbers = Numbers(() if weight is None else self._column(weight))
        refuse_mixed_marks(self.body, [] if weight is None else [weight])
        names: dict[str, None] = {}
        halves = []
        for line, cells in self.body:
            one, other = cells[self.first], cells[self.second]
            present = [name for name in (one, other) if name.lower() not in MISSING]
            names.update(dict.fromkeys(present))
            if len(present) == 2:
                value = None if weight is None else numbers(cells[weight], line, "the weight")
                self.network.arcs.append(Arc(one, other, value))
            elif weight is not None and re.search("[1-9]", cells[weight]):
                halves.append(line)
        if halves:
            self.network.warnings.append(
                f"Lines with a weight but only one species give no link: {listed(halves, 12)}."
            )
        self.network.names = list(names)
        self.network.warnings += numbers.doubts

    def _is_numeric(self, column: int) -> bool:
        cells = set(self._column(column)) - {""}
        return 2 * sum(map(is_number, cells)) >= len(cells) > 0

    def _weight_column(self) -> int | None:
        if not any(self.header):
            return 2 if self.unused == [2] and self._is_numeric(2) else None
        ranked = []
        for i in self.unused:
            said = words_of(self.header[i].replace("%", " percent "))
            # 'Prey weight' and 'body mass' are traits of a species, not of the link.
            trait = said & {"body", "mass", "mean", "length", "size"} or (
                "weight" in said and said & (words.CONSUMER | words.RESOURCE - {"diet"})
            )
            alone = len(self.unused) == 1 and said & {"biomass", "link", "interaction", "count"}
            if (said & words.WEIGHT or alone) and not trait and self._is_numeric(i):
                ranked.append((len(said - words.WEIGHT), i))
        return min(ranked)[1] if ranked else None

    def _report_columns(self, unused: list[int]) -> None:
        network = self.network
        if unused:
            note = f"Columns not used: {listed((self.header[i][:30] for i in unused), 12)}."
            if any(map(self._is_numeric, unused)):
                note += " --columns CONSUMER,RESOURCE,WEIGHT takes one as the weight."
            network.notes.append(note)
        for i in unused:
            said = words_of(self.header[i])
            if said & _PLACES and said <= _PLACES | {"food", "name", "id"}:
                places = list(dict.fromkeys(filter(None, self._column(i))))
                if len(places) > 1:
                    network.warnings.append(
                        f"The column '{self.header[i]}' names {counted(len(places), 'web')} "
                        f"({listed(places, 4)}), which were merged. For one, keep only its rows."
                    )
                elif places and not places[0].isdigit():
                    network.title = network.title or places[0]
