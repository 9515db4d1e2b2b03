"""From machine orders to schedules: Giffler-Thompson (GT) repair, the LR evaluation, and plain timing.

All three build a schedule one operation per step, for T schedules at once. There is no argmin and no
scatter in that loop: a choice is a `min` over keys that carry the answer in their low bits.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxjsp.kernels import noise
from jaxjsp.kernels.lanes import exchange, fused_scan, in_lanes, least, one_hot, read
from jaxjsp.kernels.packed import INFEASIBLE, NEVER, PackedShop, Size, iota, pick, priority_limit, put, take


class Decoded(NamedTuple):
    """A feasible schedule. A backward one was built on the mirrored shop, so its clock runs from the end."""

    positions: Array  # [..., O] always read forwards
    makespan: Array  # [...]
    backward: Array  # [...]
    end: Array  # [..., O] on the schedule's own clock; 0 for a step of length 0


class _Time(NamedTuple):
    """A time or a duration with a small number, its tag. Where the shop leaves room, they share one int32."""

    value: Array  # shifted by the room
    tag: Array | None


class _Front(NamedTuple):
    """Each job's next operation."""

    start: Array  # [J, T] its earliest, shifted by the room
    work: _Time  # [J, T] its duration, tagged with its machine
    key: Array  # [J, T] uint32: its priority, and the operation in the low bits


class _Floor(NamedTuple):
    front: _Front
    free: _Time  # [M+1, T] when each machine is free, tagged with its operations so far


_LAST_KEY = np.uint32(2**32 - 1)


class _Builder:
    """Builds schedules from [T, O] priorities: by GT if `repair`, else in exactly the given machine orders.

    In the second case a priority counts down the operations that are still ahead on the machine.
    """

    def __init__(self, shop: PackedShop, priority: Array, backward: Array, repair: bool) -> None:
        self.shop, self.priority, self.backward, self.repair = shop, priority, backward, repair
        self.none, self.room = none, room = shop.num_operations, shop.room
        self.work = self._tagged((shop.duration << room).at[none].set(NEVER), shop.machine)
        self.direction = backward.astype(jnp.int32)

    def build(self) -> Decoded:
        shop, backward, lanes = self.shop, self.backward, len(self.backward)
        floor, (ops, placed, cyclic) = fused_scan(shop, self._step, self._opening(), self.none)
        # In the mirrored shop a release time is a wait after the job's last operation.
        job_ends = (floor.front.start >> self.room) + jnp.where(backward[None], shop.release[:, None], 0)
        makespan = job_ends.max(axis=0)
        if not self.repair:
            makespan = jnp.where(cyclic.any(axis=0), INFEASIBLE, makespan)

        def by_operation(values: Array) -> Array:
            cells = jnp.where(ops < self.none, iota(lanes)[None] * self.none + ops, ops.size)
            return put(jnp.zeros(ops.size, jnp.int32), cells, values).reshape(lanes, self.none)

        end, rank = self._split(jax.tree.map(by_operation, placed))
        last = jnp.maximum(take(shop.load, shop.machine[:-1]) - 1, 0)
        return Decoded(
            jnp.where(backward[:, None], last[None] - rank, rank), makespan, backward, end >> self.room
        )

    def _opening(self) -> _Floor:
        start = jnp.where(self.backward[None], 0, self.shop.release[:, None] << self.room)
        op = take(self.shop.first, self.direction).T
        idle = jnp.zeros((self.shop.num_machines + 1, len(self.backward)), jnp.int32)
        return _Floor(_Front(start, pick(self.work, op), self._key(op)), self._tagged(idle, idle))

    def _step(self, floor: _Floor, _: None) -> tuple[_Floor, tuple[Array, _Time, Array]]:
        """Place one operation in each lane, and bring its job's next one to the front.

        Steps of length 0 leave idle steps at the end. Their operation is "none", and changes nothing.
        """
        shop, (front, free) = self.shop, floor
        machine, key = self._settle_conflict(front) if self.repair else self._next_in_line(front)
        op = self._operation(key)
        job, real = take(shop.job, op), op < self.none
        start, duration = read(front.start, jnp.minimum(job, shop.num_jobs - 1)), take(shop.duration, op)
        end = jnp.where(real, start + (duration << self.room), 0)
        was_free = read(free, machine)
        position = self._split(was_free)[1]
        free = exchange(free, machine, was_free, self._tagged(end, position + real))

        new = take(shop.successor, (self.direction, op))
        new_work, new_key = pick(self.work, new), self._key(new)
        new_free, passed = self._split(read(free, self._split(new_work)[1]))
        work = exchange(front.work, job, self._tagged(duration << self.room, machine), new_work)
        waiting = self._split(work)[1] == machine[None]
        starts = jnp.where(waiting, jnp.maximum(front.start, end[None]), front.start)
        starts = jnp.where(one_hot(starts, job), jnp.maximum(end, new_free)[None], starts)
        keys = exchange(front.key, job, key, new_key)
        if not self.repair:
            served = jnp.where(one_hot(keys, job), passed[None], waiting & real[None])
            keys -= self._as_priority(served)
        too_soon = real & (key >= self._as_priority(jnp.array(1)))
        return _Floor(_Front(starts, work, keys), free), (op, self._tagged(end, position), too_soon)

    def _settle_conflict(self, front: _Front) -> tuple[Array, Array]:
        """The machine where an operation can end first, and the first in order that could start by then."""

        def end(f: _Front) -> Array:
            return f.start + f.work.value

        def machine_if_soonest(f: _Front) -> Array:
            return jnp.where(end(f) == jnp.broadcast_to(soonest, f.key.shape), self._split(f.work)[1], NEVER)

        def key_if_rival(f: _Front) -> Array:
            here = self._split(f.work)[1] == jnp.broadcast_to(machine, f.key.shape)
            return jnp.where(here & (f.start < jnp.broadcast_to(soonest, f.key.shape)), f.key, _LAST_KEY)

        soonest = least(self.shop, end, front)
        tag = None if self.room else least(self.shop, machine_if_soonest, front)
        soonest, machine = self._split(_Time(soonest, tag))
        return machine, least(self.shop, key_if_rival, front)

    def _next_in_line(self, front: _Front) -> tuple[Array, Array]:
        key = least(self.shop, lambda f: f.key, front)
        return take(self.shop.machine, self._operation(key)), key

    def _tagged(self, value: Array, tag: Array) -> _Time:
        return _Time(value | tag, None) if self.room else _Time(value, tag)

    def _split(self, time: _Time) -> tuple[Array, Array]:
        mask = (1 << self.room) - 1
        return (time.value & ~mask, time.value & mask) if time.tag is None else (time.value, time.tag)

    def _key(self, op: Array) -> Array:
        lane = jnp.broadcast_to(iota(len(self.priority)), op.shape)
        flip = jnp.broadcast_to(self.direction * (priority_limit(self.none) - 1), op.shape)
        priority = take(self.priority, (lane, jnp.minimum(op, self.none - 1))) ^ flip
        return jnp.where(op == self.none, _LAST_KEY, self._as_priority(priority) | op.astype(jnp.uint32))

    def _operation(self, key: Array) -> Array:
        return jnp.minimum((key & (1 << self.none.bit_length()) - 1).astype(jnp.int32), self.none)

    def _as_priority(self, count: Array) -> Array:
        return count.astype(jnp.uint32) << self.none.bit_length()


def _build(shop: PackedShop, priority: Array, backward: Array, *, repair: bool) -> Decoded:
    return _Builder(shop, priority, backward, repair).build()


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
