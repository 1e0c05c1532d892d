"""Pajek and SCOR, the formats of ecological network analysis.

NetworkX reads neither SCOR nor a Pajek project, whose partition marks the non-living pools.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from symeco.model.errors import InputError
from symeco.model.plain_text import trimmed
from symeco.model.tables import Row
from symeco.webs.cells import Numbers, is_number
from symeco.webs.network import ECO_TYPES, Arc, Direction, Network, check_size
from symeco.webs.words import is_bookkeeping


class _Section(NamedTuple):
    keyword: str
    argument: str
    line: int
    rows: list[Row]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    check_size(links=text.count("\n") // 3)
    return ((n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip())


def _named(names: Mapping[object, str], cell: str, line: int) -> str:
    key = int(cell) if re.fullmatch(r"[0-9]{1,9}", cell) else cell
    if key not in names:
        raise InputError(
            f"'{cell[:40]}' is not one of the {len(names)} nodes that the file declares.", line=line
        )
    return names[key]


def is_pajek(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*\*vertices\s+\d", text) is not None


def pajek(text: str) -> Network:
    """A network (.net), or the first network of a project (.paj) with its partition and vector."""
    groups: list[list[_Section]] = [[_Section("network", "", 0, [])]]
    for line, content in _lines(text):
        if heading := re.match(r"\*(\w+)\s*(.*)", content):
            section = _Section(heading[1].lower(), heading[2], line, [])
            if section.keyword in ("network", "partition", "vector", "permutation", "cluster"):
                groups.append([])
            groups[-1].append(section)
        elif not content.startswith(("%", "#")):
            cells = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', content)]
            groups[-1][-1].rows.append(Row(line, cells))
    networks = [group for group in groups if group[0].keyword == "network" and len(group) > 1]
    if not networks or networks[0][1].keyword != "vertices":
        raise InputError("this Pajek file has no network that starts with *Vertices.")
    head, vertices, *sections = networks[0]
    network = Network("graph", title=trimmed(head.argument))
    if len(networks) > 1:
        network.warnings.append(f"The file has {len(networks)} networks. The first was read.")
    names = network.declare(_vertices(vertices))
    numbers = Numbers(c for g in groups for s in g for row in s.rows for c in row.cells)
    for section in sections:
        network.arcs += _arcs(section, names, numbers)
        if section.keyword.startswith("edges") and section.rows:
            network.warnings.append("The file's *Edges have no direction, and were read as arcs.")
    for group in groups:
        kind, about = group[0].keyword, group[0].argument.lower()
        cells = [(row.line, cell) for s in group for row in s.rows for cell in row.cells]
        if len(cells) != len(names) or kind not in ("partition", "vector"):
            continue
        pairs = list(zip(network.names, cells, strict=True))
        marked = {name for name, (_, cell) in pairs if cell in ("3", "4", "5")}
        if kind == "partition" and (
            re.search(r"\beco\b", about) or (marked and all(map(is_bookkeeping, marked)))
        ):
            codes = {name: numbers(cell, line, "the type") for name, (line, cell) in pairs}
            network.kinds = {
                name: ECO_TYPES.get(code or 1, "living") for name, code in codes.items()
            }
            network.flows = True
            network.stated = Direction(True, "its arcs are flows between ECO types of compartment")
        elif kind == "vector" and re.search("mass|stock|storage", about):
            network.biomass = {n: numbers(c, line, "the biomass") or 0 for n, (line, c) in pairs}
    return network


def _vertices(section: _Section) -> dict[object, str]:
    declared = re.match(r"\d{1,15}", section.argument)
    count = int(declared[0]) if declared else 0
    check_size(species=count)
    start = 0 if section.rows and section.rows[0].cells[0] == "0" else 1
    labels: dict[object, str] = {i: str(i) for i in range(start, start + count)}
    for line, cells in section.rows:
        _named(labels, cells[0], line)
        labels[int(cells[0])] = cells[1] if len(cells) > 1 else cells[0]
    return labels


def _arcs(section: _Section, names: Mapping[object, str], numbers: Numbers) -> Iterator[Arc]:
    if section.keyword == "matrix":
        order = list(names.values())
        values = [numbers(c, row.line, "an entry") for row in section.rows for c in row.cells]
        if len(values) != len(order) ** 2:
            raise InputError(f"this matrix is not {len(order)} by {len(order)}.", line=section.line)
        size = len(order)
        yield from (Arc(order[i // size], order[i % size], v) for i, v in enumerate(values) if v)
        return
    for line, cells in section.rows:
        first = _named(names, cells[0], line)
        if section.keyword.endswith("list"):
            yield from (Arc(first, _named(names, cell, line)) for cell in cells[1:])
        elif len(cells) < 2:
            raise InputError("an arc needs two vertices. Is the file cut short?", line=line)
        else:
            weighted = len(cells) > 2 and is_number(cells[2])
            weight = numbers(cells[2], line, "the weight") if weighted else None
            yield Arc(first, _named(names, cells[1], line), weight)


def _scor_head(lines: Sequence[tuple[int, str]]) -> int | None:
    """The place of the line with the two counts, which names follow."""
    for i, (_, content) in enumerate(lines[:-1]):
        if re.fullmatch(r"\d{1,9}\s+\d{1,9}", content):
            return None if all(map(is_number, lines[i + 1][1].split())) else i
    return None


def is_scor(text: str) -> bool:
    head = _scor_head(list(_lines(text[:5000]))[:20])
    return head is not None and re.search(r"(?m)^\s*(-1\b|1\s+\S+\s*$)", text) is not None


def _columns(cells: list[str], total: int) -> list[str]:
    """Numbers take three places each, so from compartment 100 on they run together."""
    if total > 99 and len(cells) == 2 and 3 < len(cells[0]) < 7:
        return [cells[0][:-3], cells[0][-3:], cells[1]]
    return cells


def scor(text: str) -> Network:
    """A title, two counts, names, then biomass, imports, exports, respiration and flows."""
    lines = list(_lines(text))
    head = _scor_head(lines) or 0
    total, living = map(int, lines[head][1].split())
    check_size(species=total)
    if living > total or len(lines) <= head + total:
        raise InputError(
            f"{total} compartments, {living} of them living, do not fit the rest of the file.",
            line=lines[head][0],
        )
    network = Network("list", flows=True, title=trimmed(lines[0][1]) if head else "")
    network.stated = Direction(True, "a SCOR file lists flows from the eaten to the eater")
    names = network.declare({i: lines[head + i][1].strip('"') for i in range(1, total + 1)})
    network.kinds = {n: "living" if i < living else "pool" for i, n in enumerate(network.names)}
    blocks: list[list[Row]] = [[]]
    for line, content in lines[head + total + 1 :]:
        if re.match(r"-\s*\d", content):
            blocks.append([])
        else:
            # Fortran writes '.1234E 05' and '.1234D+05'.
            spelt = re.sub(r"(?<=[\d.])[EDed]([ +-])(?=\d)", r"e\1", content).replace("e ", "e")
            blocks[-1].append(Row(line, _columns(spelt.split(), total)))
    flows = next((i for i, b in enumerate(blocks) if b and len(b[0].cells) > 2), None)
    if flows is None:
        raise InputError(
            "this SCOR file has no block of flows. Is it cut short?", line=lines[-1][0]
        )
    if flows == len(blocks) - 1:
        network.warnings.append("The flows do not end with -1. The file may be cut short.")
    numbers = Numbers(row.cells[-1] for block in blocks[: flows + 1] for row in block)
    # Older files have no biomass block.
    about = ["Biomass", "Import", "Export", "Respiration"][max(4 - flows, 0) :]
    for title, block in [*zip(about, blocks, strict=False), ("", blocks[flows])]:
        for line, cells in block:
            if len(cells) != (2 if title else 3):
                wanted = "a compartment's number and a value" if title else "from, to and a flow"
                raise InputError(f"this line should hold {wanted}.", line=line)
            name, value = _named(names, cells[0], line), numbers(cells[-1], line, "the value") or 0
            if title == "Biomass":
                network.biomass[name] = value
            elif not title:
                network.arcs.append(Arc(name, _named(names, cells[1], line), value))
            elif value and title not in names.values():
                network.kinds[title] = "bookkeeping"
                ends = (title, name) if title == "Import" else (name, title)
                network.arcs.append(Arc(*ends, value))
    network.names = list(network.kinds)
    return network
