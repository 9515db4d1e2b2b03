"""The steps of Giffler-Thompson for one schedule: find the next conflict, and place one of its operations.

Each machine has a queue of the jobs whose next operation needs it, and knows how soon one of those could
end. So a step costs the number of machines plus the length of one queue, however many jobs there are.
"""

import warp as wp

from jaxjsp.kernels.native import Ints, at
from jaxjsp.kernels.packed import NEVER
from jaxjsp.kernels.scalar.memory import Memory, peek, poke

NO_JOB = -1

OPERATION, READY, DURATION, NEXT_IN_QUEUE, JOB_FIELDS = range(5)
"""What is kept of each job: its next operation, and when the job is ready for it. Kernels may add fields."""

FREE, SERVED, FIRST_IN_QUEUE, SOONEST_END, MACHINE_FIELDS = range(5)
"""What is kept of each machine."""


@wp.struct
class Builder:
    memory: Memory
    jobs: int
    machines: int
    job_base: int  # where the jobs' fields begin, after those of the machines
    none: int
    machine: Ints  # by operation
    duration: Ints
    successor: Ints


@wp.func
def new_builder(
    memory: Memory, machine_fields: int, counts: Ints, machine: Ints, duration: Ints, successor: Ints
) -> Builder:
    """A schedule with nothing placed, and no job in any queue."""
    machines = at(counts, 1)
    none = duration.shape[0] - 1
    b = Builder(
        memory, at(counts, 0), machines, machine_fields * machines, none, machine, duration, successor
    )
    for i in range(b.job_base):
        poke(memory, i, 0)
    for m in range(machines):
        set_machine(b, FIRST_IN_QUEUE, m, NO_JOB)
        set_machine(b, SOONEST_END, m, NEVER)
    return b


@wp.func
def of_job(b: Builder, field: int, job: int) -> int:
    return peek(b.memory, b.job_base + field * b.jobs + job)


@wp.func
def set_job(b: Builder, field: int, job: int, value: int) -> None:
    poke(b.memory, b.job_base + field * b.jobs + job, value)


@wp.func
def of_machine(b: Builder, field: int, m: int) -> int:
    return peek(b.memory, field * b.machines + m)


@wp.func
def set_machine(b: Builder, field: int, m: int, value: int) -> None:
    poke(b.memory, field * b.machines + m, value)


@wp.func
def earliest_start(b: Builder, job: int, m: int) -> int:
    return wp.max(of_job(b, READY, job), of_machine(b, FREE, m))


@wp.func
def enqueue(b: Builder, job: int, operation: int, ready: int) -> None:
    """Make `operation` the job's next one. If it is "none", the job has ended at `ready`."""
    set_job(b, OPERATION, job, operation)
    set_job(b, READY, job, ready)
    if operation != b.none:
        m = at(b.machine, operation)
        set_job(b, DURATION, job, at(b.duration, operation))
        set_job(b, NEXT_IN_QUEUE, job, of_machine(b, FIRST_IN_QUEUE, m))
        set_machine(b, FIRST_IN_QUEUE, m, job)
        end = earliest_start(b, job, m) + at(b.duration, operation)
        set_machine(b, SOONEST_END, m, wp.min(of_machine(b, SOONEST_END, m), end))


@wp.func
def conflict_machine(b: Builder) -> int:
    """The first of the machines on which an operation can end soonest."""
    soonest = int(NEVER)
    chosen = int(0)
    m = int(0)
    while m < b.machines:
        end = of_machine(b, SOONEST_END, m)
        chosen = wp.where(end < soonest, m, chosen)
        soonest = wp.min(soonest, end)
        m += 1
    return chosen


@wp.func
def is_rival(b: Builder, job: int, m: int) -> bool:
    """Whether a job in m's queue could start before the soonest end there."""
    return earliest_start(b, job, m) < of_machine(b, SOONEST_END, m)


@wp.func
def place(b: Builder, job: int, m: int) -> int:
    """Run the job's next operation on its machine m, queue the one after it, and give its end."""
    end = earliest_start(b, job, m) + of_job(b, DURATION, job)
    set_machine(b, FREE, m, end)
    set_machine(b, SERVED, m, of_machine(b, SERVED, m) + 1)

    # The queue is linked again without the job, which turns it round. Its order does not matter.
    other = of_machine(b, FIRST_IN_QUEUE, m)
    first = int(NO_JOB)
    soonest = int(NEVER)
    while other != NO_JOB:
        following = of_job(b, NEXT_IN_QUEUE, other)
        if other != job:
            set_job(b, NEXT_IN_QUEUE, other, first)
            first = other
            soonest = wp.min(soonest, wp.max(of_job(b, READY, other), end) + of_job(b, DURATION, other))
        other = following
    set_machine(b, FIRST_IN_QUEUE, m, first)
    set_machine(b, SOONEST_END, m, soonest)

    enqueue(b, job, at(b.successor, of_job(b, OPERATION, job)), end)
    return end
