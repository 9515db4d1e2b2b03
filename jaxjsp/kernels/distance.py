"""The I2 distance: how far operations have moved in their machine orders."""

import jax.numpy as jnp
from jax import Array

from jaxjsp.kernels import noise
from jaxjsp.kernels.packed import PackedShop, iota, put, take


def i2(a: Array, b: Array) -> Array:
    """[...] the distance between paired schedules. Leading axes broadcast."""
    return jnp.abs(jnp.subtract(*jnp.broadcast_arrays(a, b))).sum(axis=-1, dtype=jnp.int32)


def i2_matrix(a: Array, b: Array) -> Array:
    """[..., A, B] the distance from each of [..., A, O] schedules to each of [..., B, O]."""
    return i2(a[..., :, None, :], b[..., None, :, :])


def i2_per_job(shop: PackedShop, a: Array, b: Array) -> Array:
    """[J] each job's share of the distance."""
    return jnp.zeros(shop.num_jobs, jnp.int32).at[shop.job[:-1]].add(jnp.abs(a - b), indices_are_sorted=True)


def duplicates(positions: Array) -> Array:
    """[P] true for each of [P, O] schedules that equals an earlier one.

    Sorting by a 64-bit digest brings equal schedules together, so the cost is P log P.
    """
    count, size = positions.shape
    salts = (noise.bits(jnp.uint32(word), size)[None] for word in range(2))
    digests = [noise.scramble(positions.astype(jnp.uint32) + salt).sum(axis=1) for salt in salts]
    order = jnp.lexsort(digests).astype(jnp.int32)
    repeated = (take(positions, order) == take(positions, jnp.roll(order, 1))).all(axis=1) & (iota(count) > 0)
    return put(jnp.zeros(count, bool), order, repeated)
