"""A lower bound on the makespan."""

import heapq

import numpy as np
from numpy.typing import NDArray


def lower_bound(
    job: NDArray[np.int32],
    machine: NDArray[np.int32],
    duration: NDArray[np.int64],
    release: NDArray[np.int64],
) -> int:
    """The larger of the longest job and the preemptive one-machine bound of every machine, in ticks."""
    done = np.cumsum(duration)
    head = release[job] + (done - duration) - (done - duration)[np.searchsorted(job, job)]
    tail = done[np.searchsorted(job, job, side="right") - 1] - done

    order = np.lexsort((head, machine))
    order = order[duration[order] > 0]
    rows = np.stack([head, duration, tail], axis=1)[order]
    per_machine = np.split(rows, np.flatnonzero(np.diff(machine[order])) + 1)
    return max(int((head + duration + tail).max()), *(jackson(rows.tolist()) for rows in per_machine))


def jackson(operations: list[list[int]]) -> int:
    """Jackson's preemptive schedule of (head, duration, tail) rows sorted by head: longest tail first."""
    waiting: list[tuple[int, int]] = []  # (-tail, work left)
    now = bound = 0
    for head, duration, tail in [*operations, [2**62, 0, 0]]:
        while waiting and now < head:
            urgency, left = heapq.heappop(waiting)
            if now + left > head:
                heapq.heappush(waiting, (urgency, now + left - head))
                break
            now += left
            bound = max(bound, now - urgency)
        now = head
        heapq.heappush(waiting, (-tail, duration))
    return bound
