"""Ordering things by their dependencies."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def blocks(needs: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components, each after all that it needs.

    Needs that are not keys are ignored. Nodes keep their given order within a component.
    This is Tarjan's algorithm without recursion, since a food chain may be thousands long.
    """
    position = {node: i for i, node in enumerate(needs)}
    nodes = list(needs)
    edges = [sorted(position[n] for n in needs[node] if n in position) for node in nodes]
    entered: dict[int, int] = {}
    lowest: dict[int, int] = {}
    finished: set[int] = set()
    stack: list[int] = []
    found = []
    for root in range(len(nodes)):
        path = [] if root in entered else [(root, iter(edges[root]))]
        while path:
            here, remaining = path[-1]
            if here not in entered:
                entered[here] = lowest[here] = len(entered)
                stack.append(here)
            for there in remaining:
                if there not in entered:
                    path.append((there, iter(edges[there])))
                    break
                if there not in finished:
                    lowest[here] = min(lowest[here], entered[there])
            else:
                path.pop()
                if path:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[here])
                if lowest[here] == entered[here]:
                    component = [stack.pop()]
                    while component[-1] != here:
                        component.append(stack.pop())
                    finished.update(component)
                    found.append([nodes[i] for i in sorted(component)])
    return found
