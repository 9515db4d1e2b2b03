"""A job of a shop is a chain of steps, so a job whose steps branch is cut into several linked chains."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.shop import graphs
from jaxjsp.shop.names import Name
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import counted, listing

Edge = tuple[Task, Task]
"""An earlier step and a later one."""
Graph = dict[Task, list[Task]]
"""The steps that each step waits for, with the steps in an order in which they can be done."""

_MANY_PREDECESSORS = 100  # a step with more is not searched for implied ones, which would be slow


class Chain(NamedTuple):
    name: Name
    job: Job
    tasks: list[Task]
    after: list[Name]
    is_last: bool = True
    """Whether its job is finished only once it is."""


def chains(every: list[Task], live: list[Task], edges: list[Edge], found: Findings) -> list[Chain]:
    """The chains of the `live` steps. `every` also holds the finished ones."""
    routes: dict[Job, list[Task]] = defaultdict(list)
    for task in live:
        routes[task.job].append(task)
    if not edges:
        present = {job.name for job in routes}
        return [
            Chain(job.name, job, own, [*filter(present.__contains__, job.after)])
            for job, own in routes.items()
        ]

    before = _graph(every, set(live), edges)
    runs: dict[Job, list[list[Task]]] = {job: [] for job in routes}
    for run in graphs.runs(before, lambda task, first: task.job is first.job):
        runs[run[0].job].append(run)
    branches = [run for own in runs.values() for run in own[:-1]]
    name_of: dict[Task, Name] = {task: str(task.job.name) if branches else task.job.name for task in live}
    name_of |= {task: f"{task.job.name}/{run[0].label}" for run in branches for task in run}
    awaited = {other for task, others in before.items() for other in others if other.job is task.job}
    last = {job.name: [name_of[run[0]] for run in own if run[-1] not in awaited] for job, own in runs.items()}
    if branches:
        found.notes.append(
            f"the steps of {counted(len({run[0].job for run in branches}), 'job')} branch, so each branch is "
            "planned as a job, named after its first step: "
            f"{listing([name_of[run[0]] for run in branches], most=4)}"
        )
    return [
        Chain(
            name_of[run[0]],
            job,
            run,
            [name_of[other] for other in before[run[0]]]
            + [one for name in job.after for one in last.get(name, ())],
            run[-1] not in awaited,
        )
        for job, own in runs.items()
        for run in own
    ]


def _graph(every: list[Task], live: set[Task], edges: list[Edge]) -> Graph:
    """What each live step waits for. A job that names no precedence between its steps keeps their order."""
    explicit = {a.job for a, b in edges if a.job is b.job}
    before: Graph = {task: [] for task in every}
    for earlier, later in (
        *edges,
        *((a, b) for a, b in pairwise(every) if a.job is b.job and a.job not in explicit),
    ):
        before[later].append(earlier)
    try:
        order = list(TopologicalSorter(before).static_order())
    except CycleError as error:
        circle = listing([f"job {task.job.name!r} step {task.label}" for task in error.args[1][1:]])
        raise InputError(f"these steps wait for each other in a circle: {circle}") from None
    for task in order:  # a finished step passes on what it waited for
        before[task] = [
            *dict.fromkeys(
                one for other in before[task] for one in ([other] if other in live else before[other])
            )
        ]
    graph = {task: before[task] for task in order if task in live}
    _drop_implied(graph)
    return graph


def _drop_implied(graph: Graph) -> None:
    """Drop the precedences that follow from others.

    In a job with only one possible order, those are all but the ones between direct neighbours.
    """
    routes: dict[Job, list[Task]] = defaultdict(list)
    for task in graph:
        routes[task.job].append(task)
    for job, route in routes.items():
        if all(a in graph[b] for a, b in pairwise(route)):
            for a, b in pairwise(route):
                graph[b] = [one for one in graph[b] if one is a or one.job is not job]
    for task in reversed(graph):
        if 1 < len(graph[task]) < _MANY_PREDECESSORS:
            implied = {one for other in graph[task] for one in graph[other][:_MANY_PREDECESSORS]}
            graph[task] = [one for one in graph[task] if one not in implied]
