"""Things that wait for one another: their order, the circle that forbids one, and their unbranched runs."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Node = TypeVar("Node", bound=Hashable)


def successors(count: int, arcs: NDArray[np.integer]) -> list[list[int]]:
    """For each of `count` nodes, the nodes that wait for it. `arcs` has rows of (earlier, later)."""
    later: list[list[int]] = [[] for _ in range(count)]
    for first, second in zip(*arcs.T.tolist(), strict=True):
        later[first].append(second)
    return later


def topological_order(count: int, arcs: NDArray[np.integer]) -> list[int]:
    """The nodes, each after all that it waits for. Those in or behind a circle are left out."""
    later = successors(count, arcs)
    waits_for = np.bincount(arcs[:, 1], minlength=count).tolist()
    order = [node for node in range(count) if not waits_for[node]]
    for node in order:  # the list grows as nodes become ready
        for successor in later[node]:
            waits_for[successor] -= 1
            if not waits_for[successor]:
                order.append(successor)
    return order


def circle(arcs: NDArray[np.integer], order: list[int]) -> list[int]:
    """Nodes that each wait for the next, and the last for the first, among those missing from `order`."""
    stuck = arcs[~np.isin(arcs, order).any(axis=1)]
    waits_for = {later: earlier for earlier, later in stuck[::-1].tolist()}
    visited: dict[int, int] = {}
    node = min(waits_for)
    while node not in visited:
        visited[node] = len(visited)
        node = waits_for[node]
    return list(visited)[visited[node] :]


def runs(before: Mapping[Node, Sequence[Node]], belongs: Callable[[Node, Node], bool]) -> list[list[Node]]:
    """The longest runs of nodes in which each waits only for the last, and no other node waits for that one.

    `before` gives what each node waits for, in topological order. A node joins a run only if
    `belongs(node, first)` holds with the run's first node.
    """
    followers = Counter(other for others in before.values() for other in others)
    run_of: dict[Node, list[Node]] = {}
    for node, others in before.items():
        goes_on = len(others) == 1 and followers[others[0]] == 1 and belongs(node, run_of[others[0]][0])
        run_of[node] = run_of[others[0]] if goes_on else []
        run_of[node].append(node)
    return [run for node, run in run_of.items() if node == run[0]]
