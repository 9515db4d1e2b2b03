"""The critical-block (CB) neighbourhood: on one critical path, move an operation to an end of its block."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxjsp.kernels import noise
from jaxjsp.kernels.decoder import Decoded
from jaxjsp.kernels.packed import PackedShop, iota, put, slots, take


def critical_path(shop: PackedShop, schedule: Decoded, seed: Array) -> Array:
    """[O] the operations of one critical path, ties broken at random; padded with O.

    It runs against the schedule's clock, from the operation that ends last.
    """
    none, backward = shop.num_operations, schedule.backward
    random = noise.bits(seed, none)
    end = jnp.append(schedule.end, -1)
    start = schedule.end - shop.duration[:-1]

    on_job = jnp.where(backward, shop.successor[0], shop.successor[1])[:-1]
    slot = slots(shop, schedule.positions)
    beside = jnp.clip(slot + jnp.where(backward, 1, -1), 0, none - 1)
    on_machine = take(put(jnp.full(none, none, jnp.int32), slot, iota(none)), beside)
    by_job = take(end, on_job) == start
    by_machine = (take(end, on_machine) == start) & (take(shop.machine, on_machine) == shop.machine[:-1])
    cause = jnp.where(
        by_job & (~by_machine | (random & 1 == 0)), on_job, jnp.where(by_machine, on_machine, none)
    )

    wait = jnp.where(backward, take(shop.release, shop.job[:-1]), 0)
    ends_last = shop.timed & (schedule.end + wait == schedule.makespan)
    last = jnp.where(ends_last.any(), jnp.argmax(jnp.where(ends_last, random | 1, 0)), none)

    # Pointer doubling: each round doubles the known path, where a walk along it would take O steps.
    path, leap = last.astype(jnp.int32)[None], jnp.append(cause, none)
    while len(path) < none:
        path, leap = jnp.concatenate([path, take(leap, path)]), take(leap, leap)
    return path[:none]


def neighbours(shop: PackedShop, schedule: Decoded, seed: Array, count: int) -> tuple[Array, Array]:
    """[count, O] different random CB neighbours, not yet repaired, and [count] flags for those that exist."""
    size = shop.num_operations
    path_seed, draw_seed = noise.bits(seed, 2)
    path = critical_path(shop, schedule, path_seed)
    machine = take(shop.machine, path)
    place = take(jnp.append(schedule.positions, 0), path)

    joins_next = (machine == jnp.append(machine[1:], -1)) & (path < size)
    joins_previous = jnp.roll(joins_next, 1)
    second_of_two = joins_previous & ~joins_next & ~jnp.roll(joins_previous, 1)  # the same swap again
    allowed = jnp.concatenate([joins_next, joins_previous & ~second_of_two])
    lots = jnp.where(allowed, noise.unit(noise.bits(draw_seed, 2 * size)), -1)
    lots, drawn = lax.top_k(jnp.pad(lots, (0, max(count - 2 * size, 0)), constant_values=-1), count)

    def move(number: Array, exists: Array) -> Array:
        index = number % size
        block_end = jnp.where(~joins_next & (iota(size) >= index), iota(size), size - 1).min()
        block_start = jnp.where(~joins_previous & (iota(size) <= index), iota(size), 0).max()
        source = take(place, index)
        goal = jnp.where(exists, take(place, jnp.where(number < size, block_end, block_start)), source)
        x = schedule.positions
        passed = (x >= jnp.minimum(source, goal)) & (x <= jnp.maximum(source, goal))
        moved = jnp.where(x == source, goal, jnp.where(passed, x - jnp.sign(goal - source), x))
        return jnp.where(shop.machine[:-1] == take(machine, index), moved, x)

    return jax.vmap(move)(drawn, lots >= 0), lots >= 0
