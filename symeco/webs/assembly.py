"""From what a reader found to a Web: merged, turned the right way, and rid of bookkeeping."""

from __future__ import annotations

import math
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable
from statistics import fmean

from symeco.model.errors import InputError, suggestion
from symeco.webs.cells import hundredth
from symeco.webs.network import (
    MAXIMUM_LINKS,
    MAXIMUM_SPECIES,
    Arc,
    Kind,
    Network,
    check_size,
    counted,
    listed,
    too_large,
)
from symeco.webs.orientation import decide, diet_totals, orientation_name, share_near
from symeco.webs.web import Link, Web
from symeco.webs.words import is_bookkeeping, is_pool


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
    totals = diet_totals(network, direction.forward)
    percentages = not network.flows and share_near(totals, 100) > 0.6
    if percentages:
        network.notes.append("The diets add up to 100, so the weights were read as percentages.")
    feeding: dict[tuple[str, str], list[float | None]] = {}
    losses: dict[str, float] = {}
    into_pools: Counter[str] = Counter()
    for first, second, weight in network.arcs:
        food, consumer = (first, second) if direction.forward else (second, first)
        if weight == 0 or kinds.get(food) == "bookkeeping":
            continue
        if kinds.get(consumer, "living") == "living":
            share = hundredth(weight) if weight and percentages else weight
            feeding.setdefault((consumer, food), []).append(share)
            continue
        if kinds[consumer] == "pool":
            into_pools[consumer] += 1
        if network.flows and weight:
            losses[food] = losses.get(food, 0) + weight
    check_size(links=len(feeding))
    if not feeding:
        raise InputError("no feeding link was found: nothing here eats anything.")
    if zeros := sum(arc.weight == 0 for arc in network.arcs):
        network.notes.append(f"Dropped {counted(zeros, 'link')} of weight zero.")
    if into_pools:
        network.notes.append(
            f"Dropped {counted(into_pools.total(), 'flow')} into non-living pools, which do not "
            f"eat: {listed(into_pools)}."
        )
    if not network.flows:
        ends = ((a, b) if direction.forward else (b, a) for a, b, w in network.arcs if w)
        imports = {name for name in kinds.keys() - species if "import" in name.lower()}
        importers = {eater for food, eater in ends if food in imports}
        importers -= {consumer for consumer, _ in feeding}
        if alone := [n for n in species if n in importers and kinds.get(n) != "pool"]:
            network.notes.append(f"Basal, because all their food is imported: {listed(alone)}.")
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


def _merge_spellings(network: Network) -> None:
    """Names that differ only in case, spacing or a final stop. In short codes case may matter."""
    usual: dict[str, str] = {}
    meant = {}
    for name in network.names:
        folded = " ".join(unicodedata.normalize("NFKC", name).split()).casefold().rstrip(".")
        key = folded if len(folded) > 2 else name
        meant[name] = usual.setdefault(key, name)
    merged = [f"'{name}' with '{other}'" for name, other in meant.items() if name != other]
    if merged:
        network.notes.append(f"Merged names that are spelt almost alike: {listed(merged)}.")
        network.names = list(usual.values())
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
        added = ", adding their weights" * weighted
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
        known.setdefault(consumer, []).extend([total] if total else [])
    if blank := [f"{c} eats {food}" for (c, food), w in totals.items() if not w and known[c]]:
        network.warnings.append(
            f"Links with no weight got the mean of their consumer's others: {listed(blank, 20)}."
        )
    return tuple(Link(c, food, w or fmean(known[c] or [1])) for (c, food), w in totals.items())
