"""From what a reader found to a Web: merged, turned the right way, and rid of bookkeeping."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Collection, Iterable
from statistics import fmean

from symeco.model.errors import InputError, counted, listed, suggestion
from symeco.webs.cells import hundredth
from symeco.webs.network import (
    MAXIMUM_LINKS,
    MAXIMUM_SPECIES,
    Arc,
    Kind,
    Network,
    check_size,
    too_large,
)
from symeco.webs.orientation import decide, diet_totals, orientation_name, share_near
from symeco.webs.web import Link, Web
from symeco.webs.words import folded, is_bookkeeping, is_pool, near_misses


def assemble(
    network: Network,
    source: str | None,
    orientation: str | None,
    living: Iterable[str],
    non_living: Iterable[str],
) -> Web:
    if len(network.arcs) > MAXIMUM_LINKS and not network.flows:  # Refuse before the slower work.
        pairs = {arc[:2] for arc in network.arcs if arc.weight != 0}
        check_size(links=len(pairs) - 5 * len(network.names))
    if network.layout != "matrix" and not network.flows:
        _merge_spellings(network)
    _classify(network, living, non_living)
    kinds = network.kinds
    species = tuple(name for name in network.names if kinds.get(name) != "bookkeeping")
    if len(species) > MAXIMUM_SPECIES:
        raise too_large(counted(len(species), "species"))
    direction, warnings = decide(network, orientation)
    flows = [
        Arc(*((first, second) if direction.forward else (second, first)), weight)
        for first, second, weight in network.arcs
        if weight != 0
    ]
    if not network.flows and share_near(diet_totals(network, direction.forward), 100) > 0.6:
        network.notes.append("The diets add up to 100, so the weights were read as percentages.")
        flows = [Arc(food, eater, weight and hundredth(weight)) for food, eater, weight in flows]
    feeding: dict[tuple[str, str], list[float | None]] = {}
    losses: dict[str, float] = {}
    for food, consumer, weight in flows:
        if kinds.get(food) == "bookkeeping":
            continue
        if kinds.get(consumer, "living") == "living":
            feeding.setdefault((consumer, food), []).append(weight)
        elif network.flows and weight:
            losses[food] = losses.get(food, 0) + weight
    check_size(links=len(feeding))
    if not feeding:
        raise InputError("no feeding link was found: nothing here eats anything.")
    _note_dropped(network, flows, {consumer for consumer, _ in feeding})
    _doubt_structure(network, feeding.keys())
    links = _links(feeding, network)
    return Web(
        species=species,
        links=links,
        non_living=tuple(name for name in species if kinds.get(name) == "pool"),
        biomass={name: network.biomass[name] for name in species if network.biomass.get(name)},
        orientation=orientation_name(network.layout, direction.forward),
        reason=direction.reason,
        notes=tuple(network.notes),
        warnings=(*warnings, *network.warnings),
        title=textwrap.shorten(network.title, 100, placeholder=" ..."),
        source=source,
        _losses=losses,
    )


def _note_dropped(network: Network, flows: list[Arc], consumers: set[str]) -> None:
    """`flows` run from the food to the eater."""
    kinds = network.kinds
    if zeros := len(network.arcs) - len(flows):
        network.notes.append(f"Dropped {counted(zeros, 'link')} of weight zero.")
    inner = (eater for food, eater, _ in flows if kinds.get(food) != "bookkeeping")
    if into_pools := Counter(name for name in inner if kinds.get(name) == "pool"):
        network.notes.append(
            f"Dropped {counted(into_pools.total(), 'flow')} into non-living pools, which do not "
            f"eat: {listed(into_pools)}."
        )
    imports = {name for name in kinds if kinds[name] == "bookkeeping" and "import" in name.lower()}
    importers = {eater for food, eater, _ in flows if food in imports} - consumers
    alone = [n for n in network.names if n in importers and kinds.get(n, "living") == "living"]
    if alone and not network.flows:
        network.notes.append(f"Basal, because all their food is imported: {listed(alone)}.")


def _doubt_structure(network: Network, pairs: Collection[tuple[str, str]]) -> None:
    """`pairs` are of a consumer and its food."""
    if len(pairs) > 2 and all((food, consumer) in pairs for consumer, food in pairs):
        network.warnings.append("Every link runs both ways. Keep only those from food to eater.")
    if network.layout != "matrix" and not network.flows:
        # A slip of the pen splits a species into one that only eats and one that is only eaten.
        consumers, foods = ({pair[end] for pair in pairs} for end in (0, 1))
        for food, consumer in near_misses(sorted(foods - consumers), sorted(consumers - foods)):
            network.warnings.append(
                f"'{food}' and '{consumer}' were kept as two species. If they are one, spell "
                "them alike."
            )


def _merge_spellings(network: Network) -> None:
    """Names that differ only in style are one. In short codes case may matter."""
    uses = Counter(name for arc in network.arcs for name in arc[:2])
    keys = {name: folded(name) if len(folded(name)) > 2 else name for name in network.names}
    usual: dict[str, str] = {}
    for name in sorted(network.names, key=lambda name: -uses[name]):
        usual.setdefault(keys[name], name)
    meant = {name: usual[keys[name]] for name in network.names}
    merged = [f"'{name}' with '{other}'" for name, other in meant.items() if name != other]
    if merged:
        network.notes.append(f"Merged names that are spelt almost alike: {listed(merged)}.")
        network.names = list(dict.fromkeys(meant.values()))
        network.arcs = [Arc(meant[a], meant[b], weight) for a, b, weight in network.arcs]


def _classify(network: Network, living: Iterable[str], non_living: Iterable[str]) -> None:
    """The user's word comes first, then the file's, then what a name suggests."""
    spelt = {name.casefold(): name for name in network.names}
    asked: tuple[tuple[Kind, Iterable[str]], ...] = (("living", living), ("pool", non_living))
    for kind, names in asked:
        for name in names:
            if name.casefold() not in spelt:
                raise InputError(f"'{name}' is not in this web. {suggestion(name, network.names)}")
            network.kinds[name if name in network.names else spelt[name.casefold()]] = kind
    unmarked = [name for name in network.names if name not in network.kinds]
    network.kinds |= dict.fromkeys(filter(is_bookkeeping, unmarked), "bookkeeping")
    if pools := list(filter(is_pool, unmarked)):
        network.kinds |= dict.fromkeys(pools, "pool")
        network.notes.append(
            f"Taken as non-living by name: {listed(pools)}. --living NAME overrules that."
        )
    if aside := [name for name in network.names if network.kinds.get(name) == "bookkeeping"]:
        network.notes.append(
            f"Dropped as bookkeeping, not species: {listed(aside)}. --living NAME keeps one."
        )


def _links(
    feeding: dict[tuple[str, str], list[float | None]], network: Network
) -> tuple[Link, ...]:
    """One link for each pair. Weights that are all 1 only say that a link is there."""
    weighted = any(w not in (None, 1) for weights in feeding.values() for w in weights)
    repeated = [f"{c} eats {food}" for (c, food), weights in feeding.items() if len(weights) > 1]
    if repeated:
        added = ", adding their weights" if weighted else ""
        network.notes.append(f"Merged links that are repeated{added}: {listed(repeated, 20)}.")
    if not weighted:
        return tuple(Link(consumer, food, 1.0) for consumer, food in feeding)
    totals = {pair: sum(filter(None, weights)) for pair, weights in feeding.items()}
    if not math.isfinite(sum(totals.values())):
        raise InputError("the weights are too large to add up. Use a larger unit.")
    odd = [f"{c} eats {food} ({w:g})" for (c, food), w in totals.items() if w not in (0, 1)]
    if 0 < 20 * len(odd) < len(totals):
        network.warnings.append(f"Nearly every weight is 1. Are these slips? {listed(odd, 8)}.")
    known: dict[str, list[float]] = {}
    for (consumer, _), total in totals.items():
        known.setdefault(consumer, []).extend(filter(None, [total]))
    if blank := [f"{c} eats {food}" for (c, food), w in totals.items() if not w and known[c]]:
        network.warnings.append(
            f"Links with no weight got the mean of their consumer's others: {listed(blank, 20)}."
        )
    return tuple(Link(c, food, w or fmean(known[c] or [1])) for (c, food), w in totals.items())
