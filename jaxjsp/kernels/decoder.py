"""From machine orders to schedules: Giffler-Thompson (GT) repair, the LR evaluation, and plain timing.

All three build a schedule one operation per step, for T schedules at once. There is no argmin and no
scatter in that loop: a choice is a `min` over keys that carry the answer in their low bits.
On CUDA the kernels in `scalar` take their place, and give the same results.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxjsp.kernels import noise
from jaxjsp.kernels.lanes import (
    exchange,
    fused_scan,
    in_one_batch,
    in_tiles,
    least,
    native_on_cuda,
    one_hot,
    read,
)
from jaxjsp.kernels.packed import INFEASIBLE, NEVER, PackedShop, Size, Tree, iota, priority_limit, put, take


class Decoded(NamedTuple):
    """A feasible schedule. A backward one was built on the mirrored shop, so its clock runs from the end."""

    positions: Array  # [..., O] always read forwards
    makespan: Array  # [...]
    backward: Array  # [...]
    end: Array  # [..., O] on the schedule's own clock; 0 for a step of length 0


class _Tagged(NamedTuple):
    """A time or a duration with a small number, its tag. If it has bits to spare, they share an int32."""

    value: Array  # shifted by the tag's bits
    tag: Array | None


class _Front(NamedTuple):
    """Each job's next operation."""

    start: Array  # [J, T] its earliest, shifted by the tag's bits
    work: _Tagged  # [J, T] its duration, tagged with its machine
    key: Array  # [J, T] uint32: its priority, and the operation in the low bits


class _Partial(NamedTuple):
    """A schedule that is partly built."""

    front: _Front
    free: _Tagged  # [M+1, T] when each machine is free, tagged with its operations so far


_LAST_KEY = np.uint32(2**32 - 1)


class _Builder:
    """Builds schedules from [T, O] priorities: by GT if `repair`, else in exactly the given machine orders.

    In the second case a priority counts down the operations that are still ahead on the machine.
    """

    def __init__(
        self, shops: PackedShop, shop_of: Array, priority: Array, backward: Array, repair: bool
    ) -> None:
        self.shop, self.shop_of, self.priority, self.repair = shops, shop_of, priority, repair
        self.none, self.bits = none, bits = shops.num_operations, shops.tag_bits
        self.work = self._tagged((shops.duration << bits).at[:, none].set(NEVER), shops.machine)
        self.backward, self.direction = backward, backward.astype(jnp.int32)

    def build(self) -> Decoded:
        shop, backward, lanes = self.shop, self.backward, len(self.backward)
        built, (ops, placed, cyclic) = fused_scan(shop, self._step, self._opening(), self.none)
        # In the mirrored shop a release time is a wait after the job's last operation.
        job_ends = (built.front.start >> self.bits) + jnp.where(backward[None], self._rows(shop.release).T, 0)
        makespan = job_ends.max(axis=0)
        if not self.repair:
            makespan = jnp.where(cyclic.any(axis=0), INFEASIBLE, makespan)

        def by_operation(values: Array) -> Array:
            cells = jnp.where(ops < self.none, iota(lanes)[None] * self.none + ops, ops.size)
            return put(jnp.zeros(ops.size, jnp.int32), cells, values).reshape(lanes, self.none)

        end, rank = self._split(jax.tree.map(by_operation, placed))
        last = self._rows(jnp.maximum(jax.vmap(take)(shop.load, shop.machine[:, :-1]) - 1, 0))
        return Decoded(jnp.where(backward[:, None], last - rank, rank), makespan, backward, end >> self.bits)

    def _opening(self) -> _Partial:
        start = jnp.where(self.backward[None], 0, self._rows(self.shop.release).T << self.bits)
        op = self._look_up(self.shop.first, self.direction).T
        idle = jnp.zeros((self.shop.num_machines + 1, len(self.backward)), jnp.int32)
        return _Partial(_Front(start, self._look_up(self.work, op), self._key(op)), self._tagged(idle, idle))

    def _look_up(self, tables: Tree, *index: Array) -> Tree:
        """[..., T] the entries at `index` of [S, ...] tables, each lane's from its own shop."""
        if len(self.shop.job) == 1:
            return jax.tree.map(lambda table: take(table[0], index), tables)
        shop_of = jnp.broadcast_to(self.shop_of, index[0].shape)
        return jax.tree.map(lambda table: take(table, (shop_of, *index)), tables)

    def _rows(self, table: Array) -> Array:
        """[T, ...] each lane's row of an [S, ...] table. One shop's is left to broadcast."""
        return table if len(table) == 1 else take(table, self.shop_of)

    def _step(self, built: _Partial, _: None) -> tuple[_Partial, tuple[Array, _Tagged, Array]]:
        """Place one operation in each lane, and bring its job's next one to the front.

        Steps of length 0 leave idle steps at the end. Their operation is "none", and changes nothing.
        """
        shop, (front, free) = self.shop, built
        machine, key = self._settle_conflict(front) if self.repair else self._next_in_line(front)
        op = self._operation(key)
        job, real = self._look_up(shop.job, op), op < self.none
        start, duration = (
            read(front.start, jnp.minimum(job, shop.num_jobs - 1)),
            self._look_up(shop.duration, op),
        )
        end = jnp.where(real, start + (duration << self.bits), 0)
        was_free = read(free, machine)
        position = self._split(was_free)[1]
        free = exchange(free, machine, was_free, self._tagged(end, position + real))

        new = self._look_up(shop.successor, self.direction, op)
        new_work, new_key = self._look_up(self.work, new), self._key(new)
        new_free, passed = self._split(read(free, self._split(new_work)[1]))
        work = exchange(front.work, job, self._tagged(duration << self.bits, machine), new_work)
        waiting = self._split(work)[1] == machine[None]
        # Starts only rise. A select would become a masked store, which is slow on AMD's AVX2 processors.
        new_start = jnp.where(one_hot(front.start, job), jnp.maximum(end, new_free)[None], 0)
        starts = jnp.maximum(jnp.maximum(front.start, new_start), jnp.where(waiting, end[None], 0))
        keys = exchange(front.key, job, key, new_key)
        if not self.repair:
            served = jnp.where(one_hot(keys, job), passed[None], waiting & real[None])
            keys -= self._as_priority(served)
        too_soon = real & (key >= self._as_priority(jnp.array(1)))
        return _Partial(_Front(starts, work, keys), free), (op, self._tagged(end, position), too_soon)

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
        tag = None if self.bits else least(self.shop, machine_if_soonest, front)
        soonest, machine = self._split(_Tagged(soonest, tag))
        return machine, least(self.shop, key_if_rival, front)

    def _next_in_line(self, front: _Front) -> tuple[Array, Array]:
        key = least(self.shop, lambda f: f.key, front)
        return self._look_up(self.shop.machine, self._operation(key)), key

    def _tagged(self, value: Array, tag: Array) -> _Tagged:
        return _Tagged(value | tag, None) if self.bits else _Tagged(value, tag)

    def _split(self, time: _Tagged) -> tuple[Array, Array]:
        mask = (1 << self.bits) - 1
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


def _build(shops: PackedShop, shop_of: Array, priority: Array, backward: Array, *, repair: bool) -> Decoded:
    def tile(shops: PackedShop, shop_of: Array, priority: Array, backward: Array) -> Decoded:
        return _Builder(shops, shop_of, priority, backward, repair).build()

    return in_tiles(tile, shops, shop_of, priority, backward)


@in_one_batch
def repair(shops: PackedShop, shop_of: Array, priority: Array, backward: Array) -> Decoded:
    """`(shop, priorities, backward)`: GT, where the first in the given order wins each conflict."""

    def native(platform: str, *arguments: Any) -> Decoded:
        from jaxjsp.kernels.scalar.decoder import decode

        return Decoded(*decode(platform, *arguments))

    return native_on_cuda(
        shops.layout, partial(_build, repair=True), native, shops, shop_of, priority, backward
    )


@in_one_batch
def makespan_of(shops: PackedShop, shop_of: Array, positions: Array) -> Array:
    """`(shop, positions)`: the makespan if nothing waits longer than it must, or `INFEASIBLE` on a cycle."""

    def reference(shops: PackedShop, shop_of: Array, positions: Array) -> Array:
        return _build(shops, shop_of, positions, jnp.zeros(len(positions), bool), repair=False).makespan

    def native(platform: str, *arguments: Any) -> Array:
        from jaxjsp.kernels.scalar.decoder import time

        return time(platform, *arguments)

    return native_on_cuda(shops.layout, reference, native, shops, shop_of, positions)


def native_kernels(shop: PackedShop) -> list[Any]:
    """The Warp kernel that `repair` calls on this shop, if it calls one."""
    if shop.layout == "cpu":
        return []
    from jaxjsp.kernels.scalar.decoder import kernels

    return [kernels(shop)[0]]


def evaluate(shop: PackedShop, priorities: Array, backward: Array) -> Decoded:
    """The LR method: repair in the given direction, then in the other, and keep that one."""

    def mirror(last: Decoded, _: None) -> tuple[Decoded, None]:  # a loop, so that GT is compiled once
        return repair(shop, last.positions, ~last.backward), None

    return lax.scan(mirror, Decoded(priorities, jnp.int32(0), ~backward, priorities), length=2)[0]


def random_priorities(shop: PackedShop, seed: Array) -> Array:
    """[O] priorities that GT turns into a random active schedule."""
    return noise.below(noise.bits(seed, shop.num_operations), priority_limit(shop.num_operations) - 1)


def decode_seconds(size: Size) -> float:
    """Roughly what one GT decode takes on a CPU core."""
    return size.num_operations * (8 + 0.5 * size.num_jobs) * 1e-9
