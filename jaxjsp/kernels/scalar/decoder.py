"""GT repair and plain timing, with the results of `kernels.decoder`."""

from functools import cache

import jax.numpy as jnp
import warp as wp
from jax import Array

from jaxjsp.kernels.native import Ints, Kernel, Table, Tables, at, claim, store
from jaxjsp.kernels.packed import INFEASIBLE, PackedShop, Size, priority_limit
from jaxjsp.kernels.scalar.builder import (
    FIRST_IN_QUEUE,
    FREE,
    JOB_FIELDS,
    MACHINE_FIELDS,
    NEXT_IN_QUEUE,
    NO_JOB,
    OPERATION,
    READY,
    SERVED,
    Builder,
    conflict_machine,
    enqueue,
    is_rival,
    new_builder,
    of_job,
    of_machine,
    place,
    set_job,
    set_machine,
)
from jaxjsp.kernels.scalar.memory import Memory, scratch_shape, shared_address, shared_words

KEY = JOB_FIELDS
"""One more field of a job: the priority of its next operation, with that operation in the low bits."""


@wp.struct
class Priorities:
    values: Ints
    flip: int  # the bits that are inverted in the mirrored shop
    shift: int  # the bits of an operation


@wp.func
def _note_key(b: Builder, priorities: Priorities, job: int) -> None:
    operation = of_job(b, OPERATION, job)
    if operation != b.none:
        priority = wp.uint32(at(priorities.values, operation) ^ priorities.flip)
        set_job(b, KEY, job, int(priority << wp.uint32(priorities.shift)) | operation)


@wp.func
def _first_in_order(b: Builder, m: int) -> int:
    """The rival for machine m with the lowest key."""
    chosen = int(NO_JOB)
    lowest = wp.uint32(-1)
    job = of_machine(b, FIRST_IN_QUEUE, m)
    while job != NO_JOB:
        key = wp.uint32(of_job(b, KEY, job))
        if key <= lowest and is_rival(b, job, m):
            chosen = job
            lowest = key
        job = of_job(b, NEXT_IN_QUEUE, job)
    return chosen


@wp.func
def _repair(
    b: Builder, priorities: Priorities, first: Ints, release: Ints, load: Ints, positions: Ints, end: Ints
) -> int:
    """Fill in the positions and ends of one schedule, and give its makespan."""
    backward = priorities.flip != 0
    count = int(0)
    for operation in range(b.none):
        if at(b.duration, operation) > 0:
            count += 1
        else:
            store(positions, operation, 0)
            store(end, operation, 0)
    for job in range(b.jobs):
        enqueue(b, job, at(first, job), wp.where(backward, 0, at(release, job)))
        _note_key(b, priorities, job)

    for _step in range(count):
        m = conflict_machine(b)
        chosen = _first_in_order(b, m)
        served = of_machine(b, SERVED, m)
        placed = of_job(b, OPERATION, chosen)
        store(positions, placed, wp.where(backward, at(load, m) - 1 - served, served))
        store(end, placed, place(b, chosen, m))
        _note_key(b, priorities, chosen)

    makespan = int(0)
    for job in range(b.jobs):  # in the mirrored shop a release time is a wait after the last operation
        makespan = wp.max(makespan, of_job(b, READY, job) + wp.where(backward, at(release, job), 0))
    return makespan


@wp.func
def _time(b: Builder, first: Ints, release: Ints, positions: Ints) -> int:
    """Take each job as far as the machine orders let it, until none can go on. Any job left is in a cycle."""
    for job in range(b.jobs):
        set_job(b, OPERATION, job, at(first, job))
        set_job(b, READY, job, at(release, job))
    makespan = int(0)
    moved = bool(True)
    while moved:
        moved = bool(False)
        makespan = int(0)
        for job in range(b.jobs):
            operation = of_job(b, OPERATION, job)
            ready = of_job(b, READY, job)
            while operation != b.none:
                m = at(b.machine, operation)
                if at(positions, operation) != of_machine(b, SERVED, m):
                    break
                ready = wp.max(ready, of_machine(b, FREE, m)) + at(b.duration, operation)
                set_machine(b, FREE, m, ready)
                set_machine(b, SERVED, m, at(positions, operation) + 1)
                operation = at(b.successor, operation)
                moved = True
            set_job(b, OPERATION, job, operation)
            set_job(b, READY, job, ready)
            makespan = wp.max(makespan, wp.where(operation == b.none, ready, INFEASIBLE))
    return makespan


def kernels(size: Size) -> tuple[Kernel, Kernel]:
    """The kernels that decode and time shops of this size."""
    return _kernels(shared_words(_words(size)))


@cache
def _kernels(shared: int) -> tuple[Kernel, Kernel]:
    address = shared_address(shared)

    @wp.kernel(enable_backward=False, module=f"{__name__}_{shared}")
    def decode_kernel(
        todo: Ints,
        shop_of: Ints,
        counts: Table,
        machine: Table,
        duration: Table,
        successor: Tables,
        first: Tables,
        release: Table,
        load: Table,
        priority: Table,
        flip: Ints,
        shift: Ints,
        positions: Table,
        makespan: Ints,
        end: Table,
        scratch: Table,
    ) -> None:
        row = wp.tid()
        if claim(todo, row):
            s = at(shop_of, row)
            direction = wp.where(at(flip, row) != 0, 1, 0)
            memory = Memory(address(scratch, row), scratch.shape[1])
            b = new_builder(
                memory, MACHINE_FIELDS, counts[s], machine[s], duration[s], successor[s, direction]
            )
            priorities = Priorities(priority[row], at(flip, row), at(shift, 0))
            length = _repair(
                b, priorities, first[s, direction], release[s], load[s], positions[row], end[row]
            )
            store(makespan, row, length)

    @wp.kernel(enable_backward=False, module=f"{__name__}_{shared}")
    def time_kernel(
        todo: Ints,
        shop_of: Ints,
        counts: Table,
        machine: Table,
        duration: Table,
        successor: Tables,
        first: Tables,
        release: Table,
        positions: Table,
        makespan: Ints,
        scratch: Table,
    ) -> None:
        row = wp.tid()
        if claim(todo, row):
            s = at(shop_of, row)
            memory = Memory(address(scratch, row), scratch.shape[1])
            b = new_builder(memory, MACHINE_FIELDS, counts[s], machine[s], duration[s], successor[s, 0])
            store(makespan, row, _time(b, first[s, 0], release[s], positions[row]))

    return Kernel(decode_kernel, outputs=4), Kernel(time_kernel, outputs=2)


def decode(
    platform: str, shops: PackedShop, shop_of: Array, priority: Array, backward: Array
) -> tuple[Array, Array, Array, Array]:
    """The fields of `Decoded`, for [T] schedules."""
    flip = backward.astype(jnp.int32) * (priority_limit(shops.num_operations) - 1)
    shift = jnp.full(1, shops.num_operations.bit_length(), jnp.int32)
    inputs = *_inputs(shops, shop_of), shops.load, priority, flip, shift
    outputs = priority.shape, shop_of.shape, priority.shape, _scratch(platform, shops, len(shop_of))
    positions, makespan, end, _ = kernels(shops)[0](*inputs, outputs=outputs, platform=platform)
    return positions, makespan, backward, end


def time(platform: str, shops: PackedShop, shop_of: Array, positions: Array) -> Array:
    """[T] makespans."""
    outputs = shop_of.shape, _scratch(platform, shops, len(shop_of))
    return kernels(shops)[1](*_inputs(shops, shop_of), positions, outputs=outputs, platform=platform)[0]


def _inputs(shops: PackedShop, shop_of: Array) -> tuple[Array, ...]:
    tables = shops.counts, shops.machine, shops.duration, shops.successor, shops.first, shops.release
    return jnp.ones_like(shop_of), shop_of, *tables


def _words(size: Size) -> int:
    return (KEY + 1) * size.num_jobs + MACHINE_FIELDS * size.num_machines


def _scratch(platform: str, size: Size, rows: int) -> tuple[int, int]:
    """A kernel that works in shared memory reads only the array's width, as the size of its memory."""
    shared = shared_words(_words(size))
    if shared and platform == "cuda":
        return 1, shared
    return scratch_shape(rows, shared or _words(size))
