"""Which way round a web is: from what the file says, its sums, its names, or else by custom."""

from __future__ import annotations

import re
from collections.abc import Sequence

from symeco.model.errors import InputError, listed, suggestion
from symeco.webs import words
from symeco.webs.network import Arc, Direction, Layout, Network
from symeco.webs.words import plain, words_of

ENDS: dict[Layout, tuple[str, str]] = {
    "matrix": ("row", "column"),
    "list": ("first", "second"),
    "graph": ("source", "target"),
}


def orientation_name(layout: Layout, forward: bool) -> str:
    first, second = ENDS[layout]
    return f"{second}-eats-{first}" if forward else f"{first}-eats-{second}"


ORIENTATIONS = {orientation_name(layout, way): way for layout in ENDS for way in (True, False)}


def stated_in(
    texts: Sequence[str], layout: Layout, corner: Sequence[str] = (), across: Sequence[str] = ()
) -> Direction | None:
    """What titles say ('rows = prey'), or a matrix's corner and the caption over its columns."""
    first, second = ENDS[layout]
    for text in texts:
        if said := re.search(rf"({first}|{second})s? eats? (the )?({first}|{second})", plain(text)):
            return Direction(said[1] == second, f"the file says '{said[0]}'")
        spoken = re.sub(r"food (web|chain)s?|water column", "", plain(text)).split()
        marks = [m for m in map(_mark, spoken) if m] if layout == "matrix" else []
        pairs = [set(marks[i : i + 2]) for i in range(0, len(marks) - 1, 2)]
        ways = {
            pair in ({"row", "resource"}, {"column", "consumer"})
            for pair in pairs
            if len(pair & {"row", "column"}) == 1 and len(pair) == 2
        }
        if len(ways) == 1:
            # With other words between them, the pairs may be the wrong ones.
            clear = len(marks) == 4 or (len(marks) == 2 and len(spoken) < 8)
            clear &= all(len(pair & {"row", "column"}) == 1 for pair in pairs)
            return Direction(ways.pop(), f"the file says '{text[:80]}'", clear)
    for text in corner:
        roles = [mark for mark in map(_mark, plain(text).split()) if mark]
        if sorted(roles) == ["consumer", "resource"] and re.search(r"[\\/]", text):
            # Rows come first by custom, but only the backslash draws it.
            return Direction(roles[0] == "resource", f"the corner says '{text}'", "\\" in text)
    for side, captions in (("rows", corner[-1:]), ("columns", across)):
        for text in captions:
            heading = words_of(text) - words.NAME
            if len(heading) == 1 and (role := _mark(heading.pop())) in ("consumer", "resource"):
                forward = (role == "resource") == (side == "rows")
                # A lone word in the corner may head the first row as well as the first column.
                reason = f"the {side} are headed '{text}'"
                return Direction(forward, reason, forward or side == "columns")
    return None


def _mark(word: str) -> str | None:
    word = word.removesuffix("s")
    if word in ("row", "column", "col"):
        return "row" if word == "row" else "column"
    if word in ("consumer", "predator", "pred"):
        return "consumer"
    return "resource" if word in ("resource", "prey", "food") else None


def decide(network: Network, asked: str | None) -> tuple[Direction, list[str]]:
    """The direction, and warnings. Bookkeeping nodes must be marked in `network.kinds`."""
    aside = {name for name, kind in network.kinds.items() if kind == "bookkeeping"}
    arcs = [a for a in network.arcs if a.first not in aside and a.second not in aside]
    clues = [
        network.stated,
        _from_bookkeeping(network, aside),
        _from_sums(network),
        _from_names(network, arcs),
    ]
    found = sorted(filter(None, clues), key=lambda clue: not clue.certain)
    if network.stated and not network.stated.certain:
        found.sort(key=lambda clue: clue is network.stated)
    if asked is not None:
        key = plain(asked).replace(" ", "-")
        if key not in ORIENTATIONS:
            hint = suggestion(key, ORIENTATIONS, f"They are: {listed(ORIENTATIONS)}.")
            raise InputError(f"'{asked}' is not an orientation. {hint}")
        found.insert(0, Direction(ORIENTATIONS[key], "that was asked for"))
    custom = "nothing in the file tells, and that is the more common way"
    direction = found[0] if found else Direction(True, custom, certain=False)
    other = orientation_name(network.layout, not direction.forward)
    advice = f"If it is backwards, use --orientation {other}."
    against = [clue.reason for clue in found if clue.forward != direction.forward]
    if against:
        return direction, [f"The web may be backwards: {against[0]}. {advice}"]
    if not direction.certain:
        return direction, [
            "The file does not say who eats whom. Check the basal species and top predators. "
            + advice
        ]
    return direction, []


def _from_bookkeeping(network: Network, aside: set[str]) -> Direction | None:
    """Imports are eaten and never eat; respiration and exports only receive."""
    ways = {}
    for name in sorted(aside):
        inward = re.search("import|input|inflow", plain(name))
        if inward or re.search("export|output|outflow|respiration", plain(name)):
            sends = any(arc.first == name and arc.second not in aside for arc in network.arcs)
            receives = any(arc.second == name and arc.first not in aside for arc in network.arcs)
            if sends != receives:
                ways[name] = sends == bool(inward)
    if len(set(ways.values())) != 1:
        return None
    # A table may list imports in a column beside the other totals, whichever way it runs.
    certain = network.layout != "matrix" or all(ways.values())
    reason = f"the flows of {listed(ways)} show which way biomass moves"
    return Direction(all(ways.values()), reason) if certain else None


def diet_totals(network: Network, forward: bool) -> list[float]:
    """What each consumer's weights add up to, imports included, if they are not all alike."""
    totals: dict[str, float] = {}
    weights = set()
    for first, second, weight in network.arcs:
        food, consumer = (first, second) if forward else (second, first)
        counts = network.kinds.get(food) != "bookkeeping" or "import" in plain(food)
        if weight and counts and network.kinds.get(consumer) != "bookkeeping":
            totals[consumer] = totals.get(consumer, 0) + weight
            weights.add(weight)
    return [] if weights <= {1} else list(totals.values())


def share_near(totals: Sequence[float], whole: float) -> float:
    return sum(abs(total / whole - 1) < 0.025 for total in totals) / max(len(totals), 1)


def _from_sums(network: Network) -> Direction | None:
    """A consumer's diet shares add up to one."""
    totals = {forward: diet_totals(network, forward) for forward in (True, False)}
    near = {way: max(share_near(totals[way], whole) for whole in (1, 100)) for way in totals}
    forward = near[True] > near[False]
    if near[forward] < 0.6 or near[forward] - near[not forward] < 0.25:
        return None
    count = len(totals[forward])
    reason = (
        f"that way the shares of {round(near[forward] * count)} of {count} consumers add up to a "
        "whole diet"
    )
    return Direction(forward, reason, near[forward] > 0.8 and count > 2)


def _from_names(network: Network, arcs: Sequence[Arc]) -> Direction | None:
    """Plants and detritus eat nothing, and predators eat something."""
    pools = {name for name in network.names if network.kinds.get(name) == "pool"}
    links = [arc for arc in arcs if arc.first != arc.second and arc.weight != 0]
    # What dies flows into a pool, so those arcs do not count as a plant's food.
    among = [arc for arc in links if not {arc.first, arc.second} & pools]
    witnesses: dict[bool, list[str]] = {True: [], False: []}
    hunters: dict[bool, list[str]] = {True: [], False: []}
    ends = [({a.first for a in group}, {a.second for a in group}) for group in (among, links)]
    for name in network.names:
        firsts, seconds = ends[name in pools]
        if (name in firsts) == (name in seconds):
            continue
        if name in pools or words.is_producer(name):
            witnesses[name in firsts].append(name)
        elif words.is_predator(name) and (name in ends[1][0]) != (name in ends[1][1]):
            hunters[name in seconds].append(name)
    votes = {way: 2 * len(witnesses[way]) + len(hunters[way]) for way in (True, False)}
    if votes[True] == votes[False]:
        return None
    forward = votes[True] > votes[False]
    way = orientation_name(network.layout, not forward)
    if witnesses[forward]:
        reason = f"{way} would have {listed(witnesses[forward], 3)} eat others"
    else:
        reason = f"{way} would have {listed(hunters[forward], 3)} eat nothing"
    return Direction(forward, reason, certain=False)
