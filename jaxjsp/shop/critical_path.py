"""What each step of a schedule waited for, and the chain of such waits that sets the makespan."""

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop import open_time
from jaxjsp.shop.names import NONE
from jaxjsp.shop.schedule import Schedule


def critical_path(schedule: Schedule) -> list[int]:
    """The chain that ends at the makespan. It begins at time 0, at a release, or after a needless wait."""
    before = causes(schedule)
    path = [int((schedule.end_ticks + schedule.shop_in_ticks.wait_ticks).argmax())]
    while before[path[-1]] != NONE:
        path.append(int(before[path[-1]]))
    return path[::-1]


def causes(schedule: Schedule) -> NDArray[np.int32]:
    """For each operation, the operation that set its start. Closed time may lie between the two.

    It is `NONE` for a step that starts at its release or after its machine's first setup, and for one that
    starts later than the shop's rules demand, such as a step that is held back by `now`.
    """
    shop, previous = schedule.shop_in_ticks, schedule.previous_on_machine
    ready, before = _job_ready(schedule)

    # With a calendar, the later of the two causes is the one that set the start.
    free = np.where(previous == NONE, 0, schedule.end_ticks[previous])
    set_up = open_time.ends(shop, schedule.machine, free, schedule.setup_ticks)
    before = np.where((set_up >= ready) & (set_up > 0), previous, before)

    before[_earliest(schedule, np.maximum(ready, set_up)) < schedule.start_ticks] = NONE
    return before.astype(np.int32)


def _job_ready(schedule: Schedule) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """When each operation's job was ready for it, and after which operation."""
    shop = schedule.shop_in_ticks
    ready = shop.release_ticks[shop.job]
    before = np.full(shop.num_operations, NONE)
    earlier, later = shop.precedences.T
    done = (schedule.end_ticks + shop.wait_ticks)[earlier]
    np.maximum.at(ready, later, done)
    earlier, later = shop.precedences[done == ready[later]].T
    before[later] = earlier
    return ready, before


def _earliest(schedule: Schedule, ready: NDArray[np.int64]) -> NDArray[np.int64]:
    """The first start from `ready` on that each step's calendar allows."""
    shop, machine, duration = schedule.shop_in_ticks, schedule.machine, schedule.duration_ticks
    opens = open_time.open_tick(shop, machine, open_time.open_before(shop, machine, ready))
    start = np.where(duration > 0, opens, ready)
    for one in np.flatnonzero(shop.unbroken & (start < schedule.start_ticks) & (duration > 0)).tolist():
        calendar = shop.calendars[shop.calendar_index[machine[one]]]
        start[one] = calendar.fit(int(start[one]), int(duration[one]))
    return start
