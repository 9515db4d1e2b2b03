"""From machine orders to schedules: Giffler-Thompson (GT) repair, the LR evaluation, and plain timing.

All three build a schedule one operation per step, for T schedules at once. There is no argmin and no
scatter in that loop: a choice is a `min` over keys that carry the answer in their low bits.
"""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxjsp.kernels import noise
from jaxjsp.kernels.lanes import fused_scan, in_lanes, least, read, write
from jaxjsp.kernels.packed import INFEASIBLE, NEVER, PackedShop, Size, iota, priority_limit, put, take


class Decoded(NamedTuple):
    """A feasible schedule. A backward one was built on the mirrored shop, so its clock runs from the end."""

    positions: Array  # [..., O] always read forwards
    makespan: Array  # [...]
    backward: Array  # [...]
    end: Array  # [..., O] on the schedule's own clock; 0 for a step of length 0


class _Front(NamedTuple):
    """Each job's next operation."""

    start: Array  # [J, T] earliest, shifted to leave room for a machine where times are short
    work: Array  # [J, T] its duration, shifted likewise, with its machine in that room
    machine: Array  # [J, T] used only where times are long
    key: Array  # [J, T] uint32: its priority, and the operation in the low bits


class _Builder(NamedTuple):
    front: _Front
    free: Array  # [M+1, T] when each machine is free, shifted like `start`
    served: Array  # [M+1, T] the operations on each machine so far


def _build(shop: PackedShop, priority: Array, backward: Array, *, repair: bool) -> Decoded:
    """Schedules from [T, O] priorities: by GT if `repair`, else in exactly the given machine orders."""
    none, width = shop.num_operations, len(priority)
    op_bits = none.bit_length()
    room = shop.num_machines.bit_length() if shop.short_times else 0
    work = (shop.duration << room | shop.machine & (1 << room) - 1).at[none].add(NEVER)
    lane, direction = iota(width), backward.astype(jnp.int32)
    flip = direction * (priority_limit(none) - 1)  # xor with it reverses the priorities
    last_key = jnp.uint32(2**32 - 1)

    def key_of(rank: Array, op: Array) -> Array:
        return rank.astype(jnp.uint32) << op_bits | op.astype(jnp.uint32)

    def split(key: Array) -> tuple[Array, Array]:
        op = (key & (1 << op_bits) - 1).astype(jnp.int32)
        return (key >> op_bits).astype(jnp.int32), jnp.minimum(op, none)

    def machine_of(front: _Front) -> Array:
        return front.work & (1 << room) - 1 if shop.short_times else front.machine

    def like(x: Array, rows: Array) -> Array:
        return jnp.broadcast_to(x, rows.shape)

    def enter(op: Array, start: Array) -> _Front:
        rank = take(priority.reshape(-1), like(lane, op) * none + jnp.minimum(op, none - 1)) ^ like(flip, op)
        key = jnp.where(op == none, last_key, key_of(rank, op))
        return _Front(start, take(work, op), take(shop.machine, op), key)

    def giffler_thompson(front: _Front) -> tuple[Array, Array]:
        """The machine where an operation can end first, and the first in order that could start by then."""
        soonest = least(shop, lambda f: f.start + f.work, front)
        if shop.short_times:
            machine = soonest & (1 << room) - 1
            soonest -= machine
        else:
            machine = least(
                shop, lambda f: jnp.where(f.start + f.work == like(soonest, f.key), f.machine, NEVER), front
            )

        def rival(f: _Front) -> Array:
            in_conflict = (machine_of(f) == like(machine, f.key)) & (f.start < like(soonest, f.key))
            return jnp.where(in_conflict, f.key, last_key)

        return machine, least(shop, rival, front)

    def next_in_line(front: _Front) -> tuple[Array, Array]:
        """Here a priority counts down the operations still ahead on the machine."""
        key = least(shop, lambda f: f.key, front)
        return take(shop.machine, split(key)[1]), key

    def step(builder: _Builder, _: None) -> tuple[_Builder, tuple[Array, Array, Array]]:
        front, free, served = builder
        machine, key = giffler_thompson(front) if repair else next_in_line(front)
        ahead, op = split(key)
        job = take(shop.job, op)
        # Steps of length 0 leave idle steps at the end. Their job matches no row, and their end is 0.
        start = read(front.start, jnp.minimum(job, shop.num_jobs - 1))
        end = jnp.where(op == none, 0, start + (take(shop.duration, op) << room))
        free = write(free, machine, end)
        served += iota(len(served))[:, None] == machine[None]

        new = enter(take(shop.successor.reshape(-1), direction * (none + 1) + op), end)
        new = new._replace(start=jnp.maximum(end, read(free, machine_of(new))))
        start, *rest = front
        front = _Front(start, *(write(rows, job, row) for rows, row in zip(rest, new[1:], strict=True)))
        waiting = machine_of(front) == machine[None]
        start = write(jnp.where(waiting, jnp.maximum(start, end[None]), start), job, new.start)
        front = front._replace(start=start)
        if not repair:
            passed = jnp.where(machine_of(new) == shop.num_machines, 0, read(served, machine_of(new)))
            moved_up = front.key - key_of((waiting & (op < none)[None]), jnp.uint32(0))
            front = front._replace(key=write(moved_up, job, new.key - key_of(passed, jnp.uint32(0))))
        record = key_of(read(served, machine) - 1, op), end, (ahead > 0) & (op < none)
        return _Builder(front, free, served), record

    # In the mirrored shop a release time is a wait after the job's last operation.
    release = shop.release[:, None]
    front = enter(take(shop.first, direction).T, jnp.where(backward[None], 0, release << room))
    idle = jnp.zeros((shop.num_machines + 1, width), jnp.int32)
    builder, (keys, ends, early) = fused_scan(shop, step, _Builder(front, idle, idle), none)

    makespan = ((builder.front.start >> room) + jnp.where(backward[None], release, 0)).max(axis=0)
    if not repair:
        makespan = jnp.where(early.any(axis=0), INFEASIBLE, makespan)
    rank, op = split(keys)

    def by_operation(values: Array) -> Array:
        table = put(jnp.zeros(width * (none + 1), jnp.int32), lane[None] * (none + 1) + op, values)
        return table.reshape(width, none + 1)[:, :none]

    rank = by_operation(rank)
    mirrored = jnp.maximum(take(shop.load, shop.machine[:-1]) - 1, 0)[None] - rank
    return Decoded(
        jnp.where(backward[:, None], mirrored, rank), makespan, backward, by_operation(ends >> room)
    )


repair = in_lanes(partial(_build, repair=True))
"""`(shop, priorities, backward)`: GT, with each conflict going to the operation that the order puts first."""

_replay = in_lanes(partial(_build, repair=False))


def replay(shop: PackedShop, positions: Array) -> Decoded:
    """Every operation as early as the machine orders allow. On a cycle the makespan is `INFEASIBLE`."""
    return _replay(shop, positions, jnp.bool_(False))


def evaluate(shop: PackedShop, priorities: Array, backward: Array) -> Decoded:
    """The LR method: repair in the given direction, then in the other, and keep that one."""

    def turn(last: Decoded, _: None) -> tuple[Decoded, None]:  # a loop, so that GT is compiled once
        return repair(shop, last.positions, ~last.backward), None

    return lax.scan(turn, Decoded(priorities, jnp.int32(0), ~backward, priorities), length=2)[0]


def random_priorities(shop: PackedShop, seed: Array) -> Array:
    """[O] priorities that GT turns into a random active schedule."""
    return noise.below(noise.bits(seed, shop.num_operations), priority_limit(shop.num_operations) - 1)


def decode_seconds(size: Size) -> float:
    """Roughly what one GT decode takes on a CPU core."""
    return size.num_operations * (8 + 0.5 * size.num_jobs) * 1e-9
