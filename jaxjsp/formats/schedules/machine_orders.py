"""A schedule as a line per machine, which lists the jobs in the order in which that machine takes them."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from jaxjsp.formats.text import lines
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.orders import positions_by
from jaxjsp.shop.schedule import Schedule
from jaxjsp.support.errors import InputError, InvalidSchedule


def read(text: str, instance: Instance) -> Schedule:
    rows = [line for block in lines.blocks(text) for line in block.lines]
    if len(rows) != instance.num_machines:
        raise InputError(
            "expected a table with the columns job, step and start, or a line of jobs for each of the "
            f"{instance.num_machines} machines, but found {len(rows)} lines of numbers"
        )
    orders = [[line.whole(value, "a job") for value in line.values()] for line in rows]
    job_numbers = _job_numbers(instance, {job for order in orders for job in order})
    by_machine = np.argsort(instance.machine, kind="stable")
    queues = np.split(by_machine, np.flatnonzero(np.diff(instance.machine[by_machine])) + 1)

    place = np.zeros(instance.num_operations, np.int64)
    violations: list[str] = []
    for machine, line, order, queue in zip(instance.machine_names, rows, orders, queues, strict=True):
        if len(order) != len(queue):  # steps of length 0 may be listed or not
            timed = queue[instance.duration_ticks[queue] > 0]
            queue = timed if len(order) == len(timed) else queue
        visits = [job_numbers[job] for job in instance.job[queue].tolist()]
        if wrong := [*_miscounts(order, visits)]:
            violations += [f"line {line.number}: machine {machine!r} {problem}" for problem in wrong]
        else:  # a job's k-th mention is its k-th visit
            place[queue[np.argsort(visits, kind="stable")]] = np.argsort(order, kind="stable")
    if violations:
        raise InvalidSchedule(violations)
    return Schedule.from_positions(instance, positions_by(instance, place))


def _job_numbers(instance: Instance, listed: set[int]) -> Sequence[int]:
    """What the file calls each job: its number in the shop, or else its place counted from 0 or from 1."""
    if listed == set(instance.job_names):
        return [int(job) for job in instance.job_names]
    first = int(0 not in listed and instance.num_jobs in listed)
    return range(first, first + instance.num_jobs)


def _miscounts(order: list[int], visits: list[int]) -> Iterator[str]:
    listed, needed = Counter(order), Counter(visits)
    for job in sorted(listed | needed):
        if listed[job] != needed[job]:
            yield f"lists job {job} {listed[job]} times, but the job has {needed[job]} steps there"
