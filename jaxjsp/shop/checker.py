"""Checks a schedule against every rule of its shop, in exact ticks. It shares no code with the kernels."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop import open_time
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.messages import label, length_in_words, tick_in_words, where_it_belongs
from jaxjsp.shop.names import NONE

_MOST_NAMED = 10  # overlaps named for one operation: a pile of n operations has n^2 / 2 of them


def violations(
    instance: Instance,
    start: NDArray[np.int64],
    ticks_per_unit: int,
    present: NDArray[np.bool_] | None = None,
    machine: NDArray[np.integer] | None = None,
) -> list[str]:
    """A sentence for each broken rule, given the operations' start times in ticks and their machines.

    `ticks_per_unit` is a multiple of the instance's. Only operations that are `present` are judged.
    Without `machine`, each step is on its fastest.
    """
    shop = instance.in_ticks(ticks_per_unit)
    machine = shop.machine if machine is None else machine
    present = np.ones(shop.num_operations, bool) if present is None else present
    duration = shop.durations_on(machine)
    misplaced = [
        f"{label(shop, operation, machine[operation])} {where_it_belongs(shop, operation)}"
        for operation in np.flatnonzero(present & (duration == NONE)).tolist()
    ]
    present = present & (duration != NONE)
    timed = np.flatnonzero(present & (duration > 0))  # a step of length 0 needs no machine
    end = open_time.ends(shop, machine, start, duration)
    plan = _Plan(shop, present, timed[np.lexsort((start[timed], machine[timed]))], machine, start, end)
    rules = _early_starts, _broken_routes, _broken_links, _overlaps, _closed_machines, _short_setups
    return misplaced + [violation for rule in rules for violation in rule(plan)]


@dataclass(frozen=True)
class _Plan:
    shop: Instance
    present: NDArray[np.bool_]
    queues: NDArray[np.intp]
    """The operations that take time, machine by machine in order of start."""
    machine: NDArray[np.integer]
    start: NDArray[np.int64]
    end: NDArray[np.int64]

    def describe(self, operation: int) -> str:
        start, end = (tick_in_words(self.shop, times[operation]) for times in (self.start, self.end))
        return f"{label(self.shop, operation, self.machine[operation])} ({start} to {end})"

    def open_before(self, operations: NDArray[np.intp], time: NDArray[np.int64]) -> NDArray[np.int64]:
        return open_time.open_before(self.shop, self.machine[operations], time)


def _early_starts(plan: _Plan) -> Iterator[str]:
    release = plan.shop.release_ticks[plan.shop.job]
    for operation in np.flatnonzero(plan.present & (plan.start < release)).tolist():
        time = tick_in_words(plan.shop, release[operation])
        yield f"{plan.describe(operation)} starts before its job's release time, {time}"


def _broken_routes(plan: _Plan) -> Iterator[str]:
    operations = np.flatnonzero(plan.present)
    earlier, later = operations[:-1], operations[1:]
    same_job = plan.shop.job[earlier] == plan.shop.job[later]
    yield from _too_soon(plan, earlier[same_job], later[same_job])


def _broken_links(plan: _Plan) -> Iterator[str]:
    shop = plan.shop
    earlier, later = shop.last_operation[shop.links[:, 0]], shop.first_operation[shop.links[:, 1]]
    both = plan.present[earlier] & plan.present[later]
    for violation in _too_soon(plan, earlier[both], later[both]):
        yield f"{violation}, whose job must be finished first"


def _too_soon(plan: _Plan, earlier: NDArray[np.integer], later: NDArray[np.integer]) -> Iterator[str]:
    wait = plan.shop.wait_ticks
    broken = plan.start[later] < plan.end[earlier] + wait[earlier]
    for first, second in zip(earlier[broken].tolist(), later[broken].tolist(), strict=True):
        if plan.start[second] < plan.end[first]:
            when = "before the end of"
        else:
            when = f"during the wait of {length_in_words(plan.shop, wait[first])} after"
        yield f"{plan.describe(second)} starts {when} {plan.describe(first)}"


def _overlaps(plan: _Plan) -> Iterator[str]:
    earlier, later = plan.queues[:-1], plan.queues[1:]
    if not np.any((plan.machine[earlier] == plan.machine[later]) & (plan.start[later] < plan.end[earlier])):
        return
    for queue in np.split(plan.queues, np.flatnonzero(np.diff(plan.machine[plan.queues])) + 1):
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


def _closed_machines(plan: _Plan) -> Iterator[str]:
    if len(plan.shop.calendars) == 1:
        return
    operations = plan.queues
    start, end = plan.start[operations], plan.end[operations]
    at_start = plan.open_before(operations, start)
    starts_closed = plan.open_before(operations, start + 1) == at_start
    pauses = plan.open_before(operations, end) - at_start < end - start
    for operation in operations[starts_closed].tolist():
        yield f"{plan.describe(operation)} starts while its machine is closed"
    for operation in operations[plan.shop.unbroken[operations] & pauses & ~starts_closed].tolist():
        yield f"{plan.describe(operation)} is unbroken, but pauses while its machine is closed"


def _short_setups(plan: _Plan) -> Iterator[str]:
    shop, operations = plan.shop, plan.queues
    if not len(shop.setups):
        return
    previous = np.roll(operations, 1)
    is_first = np.diff(plan.machine[operations], prepend=NONE) != 0
    free = np.where(is_first, 0, plan.end[previous])
    family_before = np.where(is_first, NONE, shop.family[previous])
    needed = shop.setup_ticks(plan.machine[operations], family_before, shop.family[operations])
    left = plan.open_before(operations, plan.start[operations]) - plan.open_before(operations, free)
    for i in np.flatnonzero((left < needed) & (free <= plan.start[operations])).tolist():
        after = "as the machine's first step" if is_first[i] else f"after {plan.describe(previous[i])}"
        yield (
            f"{plan.describe(operations[i])} needs a setup of {length_in_words(shop, needed[i])} {after}, "
            f"but only {length_in_words(shop, left[i])} of open time is left for it"
        )
