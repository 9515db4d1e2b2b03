"""The judge of every schedule. It works on exact ticks and shares no code with the kernels."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.times import from_ticks

_MOST_NAMED = 10  # overlaps named for one operation: a pile of n operations has n^2 / 2 of them


def violations(
    instance: Instance,
    start: NDArray[np.int64],
    ticks_per_unit: int,
    present: NDArray[np.bool_] | None = None,
) -> list[str]:
    """A sentence for each broken rule, given the operations' start times in ticks.

    `ticks_per_unit` is a multiple of the instance's. Only operations that are `present` are judged.
    """
    scale = ticks_per_unit // instance.ticks_per_unit
    plan = _Plan(
        instance,
        operations=np.arange(instance.num_operations) if present is None else np.flatnonzero(present),
        start=start,
        end=start + instance.duration_ticks * scale,
        release=instance.release_ticks[instance.job] * scale,
        ticks_per_unit=ticks_per_unit,
    )
    return [*_early_starts(plan), *_broken_routes(plan), *_overlaps(plan)]


def label(instance: Instance, operation: int) -> str:
    """An operation in the user's words."""
    job = instance.job_names[instance.job[operation]]
    machine = instance.machine_names[instance.machine[operation]]
    return f"job {job!r} step {instance.step[operation]} on machine {machine!r}"


@dataclass(frozen=True)
class _Plan:
    instance: Instance
    operations: NDArray[np.intp]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    release: NDArray[np.int64]
    ticks_per_unit: int

    def describe(self, operation: int) -> str:
        start, end = (from_ticks(times[operation], self.ticks_per_unit) for times in (self.start, self.end))
        return f"{label(self.instance, operation)} ({start} to {end})"


def _early_starts(plan: _Plan) -> Iterator[str]:
    for operation in plan.operations[(plan.start < plan.release)[plan.operations]]:
        release = from_ticks(plan.release[operation], plan.ticks_per_unit)
        yield f"{plan.describe(operation)} starts before its job's release time, {release}"


def _broken_routes(plan: _Plan) -> Iterator[str]:
    earlier, later = plan.operations[:-1], plan.operations[1:]
    broken = (plan.instance.job[earlier] == plan.instance.job[later]) & (
        plan.start[later] < plan.end[earlier]
    )
    for first, second in zip(earlier[broken], later[broken], strict=True):
        yield f"{plan.describe(second)} starts before the end of {plan.describe(first)}"


def _overlaps(plan: _Plan) -> Iterator[str]:
    machine = plan.instance.machine
    timed = plan.operations[(plan.end > plan.start)[plan.operations]]  # a step of length 0 needs no machine
    order = timed[np.lexsort((plan.start[timed], machine[timed]))]
    earlier, later = order[:-1], order[1:]
    if not np.any((machine[earlier] == machine[later]) & (plan.start[later] < plan.end[earlier])):
        return
    for queue in np.split(order, np.flatnonzero(np.diff(machine[order])) + 1):
        yield from _overlaps_on_one_machine(plan, queue.tolist())


def _overlaps_on_one_machine(plan: _Plan, queue: list[int]) -> Iterator[str]:
    running: list[tuple[int, int]] = []  # a heap of (end, operation)
    for operation in queue:
        while running and running[0][0] <= plan.start[operation]:
            heapq.heappop(running)
        for _, other in running[:_MOST_NAMED]:
            yield f"{plan.describe(operation)} overlaps {plan.describe(other)}"
        if len(running) > _MOST_NAMED:
            yield f"{plan.describe(operation)} overlaps {len(running) - _MOST_NAMED} more on that machine"
        heapq.heappush(running, (int(plan.end[operation]), operation))
