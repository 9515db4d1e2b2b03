"""A plain schedule for any shop, built in one pass. It is valid, and a search improves on it."""

import heapq

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import NONE
from jaxjsp.shop.orders import start_array
from jaxjsp.shop.timing import Machines, Successors


def dispatch(
    shop: Instance,
    ready: NDArray[np.int64],
    kept: NDArray[np.bool_],
    machine: NDArray[np.int32],
    planned_start: NDArray[np.int64],
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """Each operation's machine and start. Kept steps go first, and start when they are `ready`.

    A step that has a `machine` stays there, and takes its turn by its `planned_start`. Any other takes its
    turn when its job is ready, with earlier due times first, on the machine where it would end soonest.
    """
    machines, options = Machines(shop), shop.options
    successors = Successors(shop)
    waits_for = np.bincount(shop.precedences[:, 1], minlength=shop.num_operations).tolist()
    start, chosen, wait = ready.tolist(), machine.tolist(), shop.wait_ticks.tolist()
    is_free, planned = (~kept).tolist(), np.where(kept, ready, planned_start).tolist()
    due = np.where(shop.has_due, shop.due_ticks, np.iinfo(np.int64).max)[shop.job].tolist()

    def turn(one: int) -> tuple[bool, int, int, int]:
        return is_free[one], start[one] if chosen[one] == NONE else planned[one], due[one], one

    def choose(one: int) -> tuple[int, int]:
        allowed = [option for option in options[one] if chosen[one] in (NONE, option[0])]
        if len(allowed) == 1:
            return allowed[0]
        return min(allowed, key=lambda option: machines.earliest(one, option[0], option[1], start[one])[1])

    queue = sorted(turn(one) for one, count in enumerate(waits_for) if not count)
    while queue:
        one = heapq.heappop(queue)[-1]
        chosen[one], duration = choose(one)
        start[one], end = machines.run(one, chosen[one], duration, start[one])
        for successor in successors.of(one):
            start[successor] = max(start[successor], end + wait[one])
            waits_for[successor] -= 1
            if not waits_for[successor]:
                heapq.heappush(queue, turn(successor))
    return np.array(chosen, np.int32), start_array(start)
