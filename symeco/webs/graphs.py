"""Webs given as graphs: GML, GraphML, NetworkX, a dict of diets, or a sketch with arrows."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from symeco.model.errors import InputError
from symeco.model.plain_text import trimmed
from symeco.webs import words
from symeco.webs.cells import Numbers, is_number
from symeco.webs.network import ECO_TYPES, Arc, Direction, Network, check_size
from symeco.webs.words import plain

ARROW = re.compile(r"(-+>|=>|→|<-+|←)")
_SENTENCE = re.compile(r'([^\t,;:"]{1,200}?)(?::| eats? | feeds? on | preys? on )([^\t"]*)')
_UNDIRECTED = "The graph is not directed. Each edge was read in the order in which it is stored."


def is_gml(text: str) -> bool:
    return re.search(r"(?m)^\s*graph\s*\[", text[:10_000]) is not None


def gml(text: str) -> Network:
    import networkx

    check_size(len(re.findall(r"\bnode\s*\[", text)), len(re.findall(r"\bedge\s*\[", text)))
    directed = re.search(r"\bdirected\s+1", text)
    # As a directed multigraph, NetworkX keeps repeated edges and the order of their ends.
    text = re.sub(r"\b(directed|multigraph)\s+[01]\b", "", text)
    text = re.sub(r"(?m)^(\s*graph\s*\[)", r"\1 directed 1 multigraph 1 ", text, count=1)
    # NetworkX takes 1e-05 for two tokens.
    text = re.sub(r"(?m)(\s[-+]?\d+)([eE][-+]?\d+[\s\]]*)$", r"\1.0\2", text)
    network = graph(_parsed("GML", lambda: networkx.parse_gml(text, label=None)))
    if not directed:
        network.warnings.append(_UNDIRECTED)
    return network


def is_graphml(text: str) -> bool:
    return text.lstrip().startswith("<") and "<graphml" in text[:10_000]


def graphml(text: str) -> Network:
    import networkx

    check_size(text.count("<node "), text.count("<edge "))
    if "<!ENTITY" in text:
        raise InputError("this GraphML file defines entities, which are not read. Save it anew.")
    directed = re.search(r"""edgedefault\s*=\s*["']directed""", text)
    text = re.sub(r"""\s(edgedefault|directed)\s*=\s*["']\w+["']|<\?xml[^>]*>""", "", text)
    text = re.sub(r"<graph(?=[\s>])", '<graph edgedefault="directed"', text).lstrip()
    text = text.replace("<graphml>", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">')
    network = graph(_parsed("GraphML", lambda: networkx.parse_graphml(text, force_multigraph=True)))
    if not directed:
        network.warnings.append(_UNDIRECTED)
    return network


def _parsed(form: str, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return parse()
    except Exception as error:  # NetworkX passes on whatever its parsers raise.
        raise InputError(f"this is not valid {form}: {str(error)[:200]}.") from None


def _attribute(attributes: Mapping[Any, Any], keys: Iterable[str]) -> str:
    """The first of these attributes that is there, in any letter case, as text."""
    given = {plain(str(key)).replace(" ", ""): value for key, value in attributes.items()}
    return next((trimmed(given[key]) for key in keys if given.get(key) not in (None, "")), "")


def graph(source: Any) -> Network:
    """A NetworkX graph. Nodes may have a name, a biomass, and an ECO type or 'living'."""
    check_size(len(source), source.number_of_edges())
    network = Network("graph", title=_attribute(source.graph, ("name", "title", "label")))
    if not source.is_directed():
        network.warnings.append(_UNDIRECTED)
    keys = ("name", "species", "taxon", "label")
    names = network.declare({node: _attribute(data, keys) for node, data in source.nodes.items()})
    numbers = Numbers(())
    for node, data in source.nodes.items():
        name = names[node]
        code, alive = _attribute(data, ["eco"]), _attribute(data, sorted(words.ALIVE))
        if biomass := numbers(_attribute(data, sorted(words.BIOMASS)), 0, f"the biomass of {name}"):
            network.biomass[name] = biomass
        if is_number(code):
            network.kinds[name] = ECO_TYPES.get(numbers(code, 0, "ECO") or 1, "living")
            network.flows = True
        elif alive:
            network.kinds[name] = "living" if numbers(alive, 0, f"'living' of {name}") else "pool"
    for first, second, data in source.edges(data=True):
        cell = _attribute(data, ("weight", "flow", "flux", "share", "value"))
        weight = numbers(cell, 0, f"the weight from '{names[first]}' to '{names[second]}'")
        network.arcs.append(Arc(names[first], names[second], weight))
    return network


def diets(source: Mapping[Any, Any]) -> Network:
    """Each consumer's foods: one name, several, or a dict of their weights."""
    network = Network("list", stated=Direction(False, "each key eats the foods listed for it"))
    numbers = Numbers(())
    for key, diet in source.items():
        consumer = trimmed(key)
        network.names.append(consumer)
        if isinstance(diet, str) or not isinstance(diet, Iterable):
            diet = [] if diet is None else [diet]
        weights = diet if hasattr(diet, "items") else dict.fromkeys(diet, "")
        for food in sorted(diet, key=str) if isinstance(diet, set | frozenset) else weights.keys():
            weight = numbers(str(weights[food]), 0, f"the weight of '{food}' for '{consumer}'")
            network.names.append(trimmed(food))
            network.arcs.append(Arc(consumer, trimmed(food), weight))
    network.names = list(dict.fromkeys(network.names))
    if "" in network.names:
        raise InputError("a species has an empty name.")
    return network


def _statements(text: str) -> list[str]:
    return [line for line in map(str.strip, text.split("\n")) if line and line[0] != "#"]


def is_sentences(text: str) -> bool:
    lines = _statements(text)
    return bool(lines) and all(map(_SENTENCE.fullmatch, lines))


def sentences(text: str) -> Network:
    """Lines such as 'fox eats hare and vole' or 'fox: hare, vole'."""
    foods: dict[str, list[str]] = {}
    for match in filter(None, map(_SENTENCE.fullmatch, _statements(text))):
        named = re.split(r"[,;]| and ", match[2].removesuffix("."))
        foods.setdefault(match[1], []).extend(filter(trimmed, named))
    network = diets(foods)
    network.stated = Direction(False, "each line names a consumer and then its foods")
    return network


def is_sketch(text: str) -> bool:
    lines = _statements(text[:5000])
    return 2 * sum(bool(ARROW.search(line)) for line in lines) > len(lines)


def sketch(text: str) -> Network:
    """Chains such as 'grass -> hare -> lynx', between commas, semicolons or line ends."""
    network = Network("graph", stated=Direction(True, "an arrow points from the food to the eater"))
    for chain in re.split(r"[,;\n]", re.sub(r"(?m)^#.*", "", text)):
        pieces = [trimmed(piece) for piece in ARROW.split(chain)]
        names = pieces[::2]
        if pieces == [""]:
            continue
        if not all(names) or any(re.search("[<>]", name) for name in names):
            raise InputError(
                "each arrow needs a species on both sides, as in 'grass -> hare -> lynx'.",
                excerpt=chain.strip(),
            )
        network.names += names
        for left, arrow, right in zip(names, pieces[1::2], names[1:], strict=False):
            network.arcs.append(Arc(right, left) if arrow[0] in "<←" else Arc(left, right))
    network.names = list(dict.fromkeys(network.names))
    return network
