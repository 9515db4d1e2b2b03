"""Machine orders: from each operation's machine and position on it to start times, and back.

Where `machine` is left out, each step is on its fastest.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxjsp.shop import graphs
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.messages import label, where_it_belongs
from jaxjsp.shop.names import NONE
from jaxjsp.shop.times import MAX_SCHEDULE_TICKS, TOO_LATE
from jaxjsp.shop.timing import Machines, Successors
from jaxjsp.support.errors import InputError, InvalidSchedule
from jaxjsp.support.phrases import listing

Indices = NDArray[np.integer]


def positions_by(instance: Instance, key: Indices, machine: Indices | None = None) -> NDArray[np.int32]:
    """Each operation's place when every machine takes its steps of positive length in order of `key`."""
    order, machines = _machine_by_machine(instance, key, machine)
    positions = np.zeros(instance.num_operations, np.int32)
    positions[order] = np.arange(len(order)) - np.searchsorted(machines, machines)
    return positions


def machine_predecessors(
    instance: Instance, key: Indices, machine: Indices | None = None
) -> NDArray[np.intp]:
    """The operation before each one on its machine, in order of `key`."""
    order, machines = _machine_by_machine(instance, key, machine)
    same_machine = np.diff(machines) == 0
    before = np.full(instance.num_operations, NONE)
    before[order[1:][same_machine]] = order[:-1][same_machine]
    return before


def earliest_starts(
    instance: Instance, positions: ArrayLike, machine: ArrayLike | None = None, ready: Indices | None = None
) -> NDArray[np.int64]:
    """Start times in ticks when nothing waits longer than the shop's rules and the machine orders demand.

    No operation starts before it is `ready`, which by default is its job's release time.
    """
    chosen = checked_machines(instance, machine)
    before = machine_predecessors(instance, _checked_positions(instance, positions, chosen), chosen)
    queued = np.flatnonzero(before != NONE)
    arcs = np.concatenate([instance.precedences, np.stack([before[queued], queued], 1)])
    waits_for = np.bincount(arcs[:, 1], minlength=instance.num_operations).tolist()
    next_on_machine = np.full(instance.num_operations, NONE)
    next_on_machine[before[queued]] = queued

    machines, later, behind = Machines(instance), Successors(instance), next_on_machine.tolist()
    start = (instance.release_ticks[instance.job] if ready is None else ready).tolist()
    runs_on, duration = chosen.tolist(), instance.durations_on(chosen).tolist()
    wait = instance.wait_ticks.tolist()
    order = [one for one, count in enumerate(waits_for) if not count]
    for one in order:  # the list grows as operations become ready
        start[one], end = machines.run(one, runs_on[one], duration[one], start[one])
        for successor in later.of(one):
            start[successor] = max(start[successor], end + wait[one])
            waits_for[successor] -= 1
            if not waits_for[successor]:
                order.append(successor)
        if (successor := behind[one]) != NONE:
            waits_for[successor] -= 1
            if not waits_for[successor]:
                order.append(successor)
    if len(order) < instance.num_operations:
        cycle = [label(instance, one, chosen[one]) for one in graphs.circle(arcs, order)]
        raise InvalidSchedule(
            [f"the machine orders form a cycle, each waiting for the next: {listing(cycle)}"]
        )
    return start_array(start)


def start_array(start: list[int]) -> NDArray[np.int64]:
    if max(start) > MAX_SCHEDULE_TICKS:
        raise InputError(TOO_LATE)
    return np.array(start, np.int64)


def checked_machines(instance: Instance, machine: ArrayLike | None) -> NDArray[np.int32]:
    """A copy of the chosen machines, each of which is one of its step's options."""
    if machine is None:
        return instance.machine
    chosen = _one_per_operation(instance, machine, "machine")
    if chosen.min() < 0 or chosen.max() >= instance.num_machines:
        raise InputError(f"machine must hold indices from 0 to {instance.num_machines - 1}")
    if wrong := np.flatnonzero(instance.durations_on(chosen) == NONE).tolist():
        raise InvalidSchedule(
            [f"{label(instance, one, chosen[one])} {where_it_belongs(instance, one)}" for one in wrong]
        )
    return chosen.astype(np.int32)


def _machine_by_machine(instance: Instance, key: Indices, machine: Indices | None) -> tuple[Indices, Indices]:
    """The steps of positive length in order, and their machines."""
    machine = instance.machine if machine is None else machine
    timed = np.flatnonzero(instance.durations_on(machine) > 0)
    order = timed[np.lexsort((key[timed], machine[timed]))]
    return order, machine[order]


def _one_per_operation(instance: Instance, values: ArrayLike, what: str) -> Indices:
    array = np.asarray(values)
    if array.shape != (instance.num_operations,) or array.dtype.kind not in "iu":
        raise InputError(
            f"{what} must be {instance.num_operations} integers, one per operation, "
            f"not an array of {array.dtype} with shape {array.shape}"
        )
    return array


def _checked_positions(instance: Instance, positions: ArrayLike, machine: Indices) -> Indices:
    array = _one_per_operation(instance, positions, "positions")
    if len(wrong := np.flatnonzero(array != positions_by(instance, array, machine))):
        raise InputError(
            f"{label(instance, wrong[0], machine[wrong[0]])} has position {array[wrong[0]]}, but a machine's "
            "steps must be numbered 0, 1, 2, ... with no gap or repeat, and a step of length 0 has position 0"
        )
    return array
