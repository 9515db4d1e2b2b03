"""Distances between schedules.

I2 adds up how far operations have moved in their machine orders. The disjunctive-graph (DG) distance counts
the pairs of operations that a machine serves in opposite order.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxjsp.kernels import noise
from jaxjsp.kernels.packed import PackedShop, iota, put, slots, take
from jaxjsp.kernels.shards import gather_rows


def i2(a: Array, b: Array) -> Array:
    """[...] the distance between paired schedules. Leading axes broadcast."""
    return jnp.abs(jnp.subtract(*jnp.broadcast_arrays(a, b))).sum(axis=-1, dtype=jnp.int32)


def i2_matrix(a: Array, b: Array) -> Array:
    """[..., A, B] the distance from each of [..., A, O] schedules to each of [..., B, O]."""
    return i2(a[..., :, None, :], b[..., None, :, :])


def i2_per_job(shop: PackedShop, a: Array, b: Array) -> Array:
    """[J] each job's share of the distance."""
    # Telling XLA that the jobs are sorted would make it hold a whole batch in one accumulator on a GPU.
    return jnp.zeros(shop.num_jobs, jnp.int32).at[shop.job[:-1]].add(jnp.abs(a - b))


def disjunctive(shop: PackedShop, a: Array, b: Array) -> Array:
    """The DG distance: the inversions among b's slots, read in a's order.

    A radix sort from the highest bit down meets each inversion once, so this takes O log O and not O^2.
    """
    index = iota(shop.num_operations)

    def partition(values: Array, half: Array) -> tuple[Array, Array]:
        group, high = values & -2 * half, (values & half > 0).astype(jnp.int32)
        highs_before = jnp.cumsum(high) - high - group // 2  # each earlier group is full, and half high
        goal = jnp.where(high, group + half + highs_before, index - highs_before)
        return put(values, goal, values), jnp.where(high, 0, highs_before).sum()

    halves = 1 << iota(shop.num_operations.bit_length())[::-1]
    return lax.scan(partition, put(index, slots(shop, a), slots(shop, b)), halves)[1].sum()


def disjunctive_change(x: Array, y: Array, guide: Array) -> Array:
    """How much farther y is from `guide` than x is, by DG distance, where y is x with one operation moved."""
    mover = jnp.argmax(jnp.abs(y - x))
    passed = (y != x) & (iota(len(x)) != mover)
    agreed = (x < take(x, mover)) == (guide < take(guide, mover))
    return jnp.where(passed, jnp.where(agreed, 1, -1), 0).sum()


def digests(rows: Array) -> Array:
    """[2, P] 64 bits that tell [P, N] rows of integers apart."""
    salts = (noise.bits(jnp.uint32(word), rows.shape[1])[None] for word in range(2))
    return jnp.stack([noise.scramble(rows.astype(jnp.uint32) + salt).sum(axis=1) for salt in salts])


def duplicates(positions: Array) -> Array:
    """[P] true for each of [P, O] schedules that equals an earlier one.

    Sorting by a 64-bit digest brings equal schedules together, so the cost is P log P.
    """
    count, order = len(positions), jnp.lexsort(digests(positions)).astype(jnp.int32)
    before = put(jnp.zeros(count, jnp.int32), order, jnp.roll(order, 1))
    return (positions == gather_rows(positions, before)).all(axis=1) & (iota(count) != order[0])
