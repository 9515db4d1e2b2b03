"""Shops that are given as operations and the precedences between them, as in assembly benchmarks."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxjsp.shop import graphs
from jaxjsp.shop.names import Name
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing


class Chains(NamedTuple):
    """A job's operations in chains. Each chain is a job of the shop, and may follow other chains."""

    routes: dict[Name, list[int]]
    after: dict[Name, list[Name]]


def chains(names: Sequence[object], arcs: Sequence[tuple[int, int]], job: Mapping[int, Name]) -> Chains:
    """Cut the operations into routes wherever the precedences branch or join, or lead to another job.

    `names` are the operations' own, and `arcs` are pairs of indices into them. A job that is one chain
    keeps its name, and the chains of any other are called `job part 1` and so on. An operation that
    `job` leaves out goes on with the chain before it, or else begins a job that gets a number.
    """
    array = np.unique(np.array(arcs, np.intp).reshape(-1, 2), axis=0)
    order = graphs.topological_order(len(names), array)
    if len(order) < len(names):
        members = [repr(names[one]) for one in graphs.circle(array, order)]
        raise InputError(f"these operations form a circle, each coming after the next: {listing(members)}")
    earlier = graphs.successors(len(names), array[:, ::-1])
    runs = graphs.runs(
        {one: earlier[one] for one in order}, lambda one, first: job.get(one) in (None, job.get(first))
    )
    routes = {run[0]: run for run in runs}
    first_of = {one: run[0] for run in runs for one in run}
    name = _chain_names(sorted(routes), job)
    return Chains(
        {name[first]: routes[first] for first in name},
        {name[first]: [name[first_of[one]] for one in earlier[first]] for first in name if earlier[first]},
    )


def index_of(operation: object, index: Mapping[str, int]) -> int:
    """The index of an operation that a precedence names."""
    if not isinstance(operation, str | int) or str(operation) not in index:
        raise InputError(f"a precedence names an operation that is not there: {operation!r}")
    return index[str(operation)]


def _chain_names(firsts: list[int], job: Mapping[int, Name]) -> dict[int, Name]:
    taken = set(map(str, job.values()))
    numbers = (number for number in range(len(firsts) + len(taken)) if str(number) not in taken)
    owner = {first: job[first] if first in job else next(numbers) for first in firsts}
    total, seen = Counter(owner.values()), Counter[Name]()
    names = {}
    for first, name in owner.items():
        seen[name] += 1
        names[first] = name if total[name] == 1 else f"{name} part {seen[name]}"
    if len(set(names.values())) < len(names):
        [(name, _)] = Counter(names.values()).most_common(1)
        raise InputError(f"a branch of a job would be called {name!r}, as another job is: rename that job")
    return names
