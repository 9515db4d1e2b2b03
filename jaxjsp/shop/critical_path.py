"""What each step of a schedule waited for, and the chains of such waits."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop import open_time
from jaxjsp.shop.names import NONE
from jaxjsp.shop.schedule import Schedule


class Cause(IntEnum):
    """Why a step starts no earlier. Closed time may lie between the cause and the start."""

    NOTHING = 0
    """It starts at time 0, or later than the shop's rules demand, as a step that is held back by `now`."""
    RELEASE = 1
    ROUTE = 2
    """The step before it in its job, with its wait."""
    OTHER_JOB = 3
    """A job that its own job follows."""
    MACHINE = 4
    """The step before it on its machine, and the setup. A machine's first setup has no step before it."""


def causes(schedule: Schedule) -> tuple[NDArray[np.int32], NDArray[np.int8]]:
    """For each operation, the operation that set its start or `NONE`, and the `Cause`."""
    shop, previous = schedule.shop_in_ticks, schedule.previous_on_machine
    ready, before, why = _job_ready(schedule)

    # With a calendar, the later of the two causes is the one that set the start.
    free = np.where(previous == NONE, 0, schedule.end_ticks[previous])
    set_up = open_time.ends(shop, schedule.machine, free, schedule.setup_ticks)
    by_machine = (set_up >= ready) & (set_up > 0)
    before, why = np.where(by_machine, previous, before), np.where(by_machine, Cause.MACHINE, why)

    needless = _earliest(schedule, np.maximum(ready, set_up)) < schedule.start_ticks
    before[needless], why[needless] = NONE, Cause.NOTHING
    return before.astype(np.int32), why.astype(np.int8)


def chain(schedule: Schedule, last_operation: int, before: NDArray[np.int32] | None = None) -> list[int]:
    """The operations that lead up to one, each having set the next one's start.

    For many chains, pass the first array of `causes` as `before`.
    """
    before = causes(schedule)[0] if before is None else before
    path = [int(last_operation)]
    while before[path[-1]] != NONE:
        path.append(int(before[path[-1]]))
    return path[::-1]


def critical_path(schedule: Schedule) -> list[int]:
    """The chain that ends at the makespan. It begins at time 0, at a release, or after a needless wait."""
    return chain(schedule, int((schedule.end_ticks + schedule.shop_in_ticks.wait_ticks).argmax()))


def _job_ready(schedule: Schedule) -> tuple[NDArray[np.int64], NDArray[np.intp], NDArray[np.intp]]:
    """When each operation's job was ready for it, after which operation, and by which `Cause`."""
    shop = schedule.shop_in_ticks
    ready = shop.release_ticks[shop.job]
    why = np.where(ready > 0, Cause.RELEASE, Cause.NOTHING)
    before = np.full(shop.num_operations, NONE)
    earlier, later = shop.precedences.T
    done = (schedule.end_ticks + shop.wait_ticks)[earlier]
    np.maximum.at(ready, later, done)
    earlier, later = shop.precedences[done == ready[later]].T
    before[later] = earlier
    why[later] = np.where(shop.step[later] > 0, Cause.ROUTE, Cause.OTHER_JOB)
    return ready, before, why


def _earliest(schedule: Schedule, ready: NDArray[np.int64]) -> NDArray[np.int64]:
    """The first start from `ready` on that each step's calendar allows."""
    shop, machine, duration = schedule.shop_in_ticks, schedule.machine, schedule.duration_ticks
    opens = open_time.open_tick(shop, machine, open_time.open_before(shop, machine, ready))
    start = np.where(duration > 0, opens, ready)
    for one in np.flatnonzero(shop.unbroken & (start < schedule.start_ticks) & (duration > 0)).tolist():
        calendar = shop.calendars[shop.calendar_index[machine[one]]]
        start[one] = calendar.fit(int(start[one]), int(duration[one]))
    return start
