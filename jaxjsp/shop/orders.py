"""Machine orders: from each operation's position on its machine to start times, and back."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxjsp.shop.checker import label
from jaxjsp.shop.instance import Instance
from jaxjsp.support.errors import InputError, InvalidSchedule, listing

NONE = -1
"""In place of an operation, where there is none before or after."""


def positions_by(instance: Instance, key: NDArray[np.integer]) -> NDArray[np.int32]:
    """Each operation's place when every machine takes its steps of positive length in order of `key`."""
    order = _machine_by_machine(instance, key)
    machine = instance.machine[order]
    positions = np.zeros(instance.num_operations, np.int32)
    positions[order] = np.arange(len(order)) - np.searchsorted(machine, machine)
    return positions


def machine_predecessors(instance: Instance, key: NDArray[np.integer]) -> NDArray[np.intp]:
    """The operation before each one on its machine, in order of `key`."""
    order = _machine_by_machine(instance, key)
    same_machine = np.diff(instance.machine[order]) == 0
    before = np.full(instance.num_operations, NONE)
    before[order[1:][same_machine]] = order[:-1][same_machine]
    return before


def job_predecessors(instance: Instance) -> NDArray[np.intp]:
    return np.where(instance.step > 0, np.arange(instance.num_operations) - 1, NONE)


def earliest_starts(instance: Instance, positions: ArrayLike) -> NDArray[np.int64]:
    """Start times in ticks when nothing waits longer than its route, release and machine order demand."""
    before = np.stack(
        [job_predecessors(instance), machine_predecessors(instance, _valid(instance, positions))]
    )
    after = np.full_like(before, NONE)
    kind, operations = np.nonzero(before != NONE)
    after[kind, before[kind, operations]] = operations

    waits_for = (before != NONE).sum(axis=0).tolist()
    start = instance.release_ticks[instance.job].tolist()
    duration = instance.duration_ticks.tolist()
    next_in_job, next_on_machine = after.tolist()
    ready = [operation for operation, count in enumerate(waits_for) if not count]
    while ready:
        operation = ready.pop()
        end = start[operation] + duration[operation]
        for successor in (next_in_job[operation], next_on_machine[operation]):
            if successor != NONE:
                start[successor] = max(start[successor], end)
                waits_for[successor] -= 1
                if not waits_for[successor]:
                    ready.append(successor)
    if any(waits_for):
        cycle = [label(instance, operation) for operation in _cycle(before, waits_for)]
        raise InvalidSchedule(
            [f"the machine orders form a cycle, each waiting for the next: {listing(cycle)}"]
        )
    return np.array(start, np.int64)


def _machine_by_machine(instance: Instance, key: NDArray[np.integer]) -> NDArray[np.intp]:
    timed = np.flatnonzero(instance.duration_ticks > 0)
    return timed[np.lexsort((key[timed], instance.machine[timed]))]


def _valid(instance: Instance, positions: ArrayLike) -> NDArray[np.integer]:
    array = np.asarray(positions)
    if array.shape != (instance.num_operations,) or array.dtype.kind not in "iu":
        raise InputError(
            f"positions must be {instance.num_operations} integers, one per operation, "
            f"not an array of {array.dtype} with shape {array.shape}"
        )
    if len(wrong := np.flatnonzero(array != positions_by(instance, array))):
        raise InputError(
            f"{label(instance, wrong[0])} has position {array[wrong[0]]}, but a machine's steps must be "
            "numbered 0, 1, 2, ... with no gap or repeat, and a step of length 0 has position 0"
        )
    return array


def _cycle(before: NDArray[np.intp], waits_for: list[int]) -> list[int]:
    """Walk back through operations that never became ready, until one comes up again."""
    visited: dict[int, int] = {}
    operation = next(operation for operation, count in enumerate(waits_for) if count)
    while operation not in visited:
        visited[operation] = len(visited)
        operation = next(
            other for other in before[:, operation].tolist() if other != NONE and waits_for[other]
        )
    return list(visited)[visited[operation] :]
