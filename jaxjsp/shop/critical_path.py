"""The chain of operations that sets the makespan."""

import numpy as np

from jaxjsp.shop.orders import NONE, job_predecessors, machine_predecessors
from jaxjsp.shop.schedule import Schedule


def critical_path(schedule: Schedule) -> list[int]:
    """Operations that each start as the one before them ends, on their machine or in their job.

    The chain ends at the makespan. It begins at time 0, at a release time, or after a needless wait.
    """
    start, end = schedule.start_ticks, schedule.end_ticks
    before = np.full(len(start), NONE)
    for candidate in (job_predecessors(schedule.instance), machine_predecessors(schedule.instance, start)):
        before = np.where((candidate != NONE) & (end[candidate] == start), candidate, before)
    path = [int(end.argmax())]
    while before[path[-1]] != NONE:
        path.append(int(before[path[-1]]))
    return path[::-1]
