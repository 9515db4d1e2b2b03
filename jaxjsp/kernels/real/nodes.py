"""A problem's operations as the nodes and options that `shop` describes.

Axes: N nodes in and between the routes, J jobs.
"""

from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np

from jaxjsp.kernels.real.shop import NOBODY
from jaxjsp.shop.problem import Problem


@dataclass(frozen=True)
class Routes:
    """The nodes along the routes. Each array is by node, unless it says otherwise."""

    jobs: np.ndarray  # [J] the problem's jobs in the kernel's order
    job: np.ndarray  # its number in that order, or -1 at a boundary
    operation: np.ndarray  # or -1
    leader: np.ndarray
    first: np.ndarray  # [J]
    last: np.ndarray  # [J]

    @classmethod
    def of(cls, problem: Problem) -> "Routes":
        """A route is: links from other jobs, free steps, links to others. An empty one has a blank node."""
        shop, count = problem.instance, problem.instance.num_jobs
        links = shop.links[~problem.kept[shop.last_operation[shop.links[:, 0]]]]
        jobs = _leaders_first(count, links)
        number = np.argsort(jobs)
        earlier, later = number[links].T
        free = np.flatnonzero(~problem.kept)
        idle = number[problem.kept[shop.last_operation]]
        owner = np.concatenate([later, number[shop.job[free]], idle, earlier])
        place = np.empty(len(owner), np.int64)
        place[np.argsort(owner, kind="stable")] = np.arange(len(owner))
        node = place + owner + 1
        job, operation = np.full((2, len(owner) + count + 1), -1)
        leader = np.full(len(job), NOBODY)
        job[node], operation[node[len(links) :][: len(free)]] = owner, free
        leader[node[: len(links)]] = node[len(node) - len(links) :]
        boundaries = np.flatnonzero(job < 0)
        return cls(jobs, job, operation, leader, boundaries[:-1] + 1, boundaries[1:] - 1)


def _leaders_first(count: int, links: np.ndarray) -> np.ndarray:
    if not len(links):
        return np.arange(count)
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    for earlier, later in links.tolist():
        sorter.add(later, earlier)
    return np.array(list(sorter.static_order()))


@dataclass(frozen=True)
class Options:
    """The ways to run each node, the fastest first. Each array is by option, but `first`."""

    first: np.ndarray  # [N + 1]
    node: np.ndarray
    duration: np.ndarray
    real_machine: np.ndarray  # the problem's, or -1
    machine: np.ndarray  # the kernel's

    @classmethod
    def of(cls, problem: Problem, routes: Routes) -> "Options":
        shop, operation = problem.instance, routes.operation
        counts = np.where(operation >= 0, np.diff(shop.option_offsets)[operation], routes.job >= 0)
        first = np.concatenate([[0], np.cumsum(counts)])
        node = np.repeat(np.arange(len(counts)), counts)
        real = operation[node] >= 0
        source = np.where(real, shop.option_offsets[operation[node]] + np.arange(len(node)) - first[node], 0)
        source = source[np.lexsort((shop.option_ticks[source], node))]
        duration = np.where(real, shop.option_ticks[source], 0)
        real_machine = np.where(real, shop.option_machine[source], -1)
        follows = routes.leader[node] != NOBODY
        machine = np.where(
            duration > 0, real_machine, shop.num_machines + np.cumsum((duration == 0) & ~follows) - 1
        )
        machine[follows] = machine[first[routes.leader[node[follows]]]]
        return cls(first, node, duration, real_machine, machine)
