"""The public kernels: the ones for a single schedule, over any leading axes.

A population is `int32[..., operations]`: each operation's position on its machine, with operations in job
and route order. A step of length 0 takes no place on its machine and has position 0. Times are in ticks.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxjsp.kernels import blocks, distance, moves, noise
from jaxjsp.kernels.decoder import Decoded, evaluate, makespan_of, random_priorities, repair
from jaxjsp.kernels.packed import INFEASIBLE, PackedShop, Tree
from jaxjsp.support.errors import InputError


def _over(kernel: Callable[..., Tree], shop: PackedShop, rows: list[ArrayLike], *scalars: ArrayLike) -> Tree:
    """`kernel(shop, *rows, *scalars)` over the broadcast leading axes of [..., O] rows and [...] scalars."""
    size = shop.num_operations
    for row in rows:
        if jnp.shape(row)[-1:] != (size,) or not jnp.issubdtype(jnp.result_type(row), jnp.integer):
            raise InputError(f"positions must be integers of shape [..., {size}], not {jax.typeof(row)}")
    batch = jnp.broadcast_shapes(*(jnp.shape(row)[:-1] for row in rows), *map(jnp.shape, scalars))
    flat = [jnp.broadcast_to(row, (*batch, size)).reshape(-1, size).astype(jnp.int32) for row in rows]
    flat += [jnp.broadcast_to(scalar, batch).reshape(-1) for scalar in scalars]
    return jax.tree.map(lambda x: x.reshape(batch + x.shape[1:]), jax.vmap(partial(kernel, shop))(*flat))


def _seeds(key: Array, batch: tuple[int, ...]) -> Array:
    return noise.bits(noise.seed_of(key), math.prod(batch)).reshape(batch)


@partial(jax.jit, static_argnames="size")
def random_population(shop: PackedShop, key: Array, size: int) -> Array:
    """[size, O] random active schedules."""
    return decode(shop, jax.vmap(partial(random_priorities, shop))(_seeds(key, (size,)))).positions


@jax.jit
def makespan(shop: PackedShop, positions: ArrayLike) -> Array:
    """[...] the makespan of exactly these machine orders, or `INFEASIBLE` where they hold a cycle."""
    return _over(makespan_of, shop, [positions])


@jax.jit
def decode(shop: PackedShop, positions: ArrayLike, backward: ArrayLike = False) -> Decoded:
    """Repair any machine orders into active schedules by Giffler-Thompson; `backward` mirrors the shop."""
    return _over(repair, shop, [positions], jnp.asarray(backward, bool))


@jax.jit
def score(shop: PackedShop, positions: ArrayLike, backward: ArrayLike = False) -> Decoded:
    """The LR evaluation: `decode` in the given direction, then in the other."""
    return _over(evaluate, shop, [positions], jnp.asarray(backward, bool))


@jax.jit
def i2_per_job(shop: PackedShop, a: ArrayLike, b: ArrayLike) -> Array:
    """[..., J] each job's I2 distance between paired schedules."""
    return _over(distance.i2_per_job, shop, [a, b])


@jax.jit
def disjunctive(shop: PackedShop, a: ArrayLike, b: ArrayLike) -> Array:
    """[...] the disjunctive-graph distance: pairs of operations that a machine serves in opposite order."""
    return _over(distance.disjunctive, shop, [a, b])


@jax.jit
def jox(shop: PackedShop, positions: ArrayLike, donor: ArrayLike, jobs: ArrayLike) -> Array:
    """[..., O] inter-machine JOX: `transplant` for all jobs that are flagged in [..., J] `jobs`."""
    if jnp.shape(jobs)[-1:] != (shop.num_jobs,) or jnp.result_type(jobs) != jnp.bool_:
        raise InputError(f"jobs must be flags of shape [..., {shop.num_jobs}], not {jax.typeof(jobs)}")
    return _over(moves.place, shop, [positions, donor, jnp.asarray(jobs, jnp.int32)[..., shop.job[:-1]]])


@jax.jit
def transplant(shop: PackedShop, positions: ArrayLike, donor: ArrayLike, job: ArrayLike) -> Array:
    """[..., O] `job` at the donor's positions, the other jobs in their own order. Not yet repaired."""
    return _over(moves.transplant, shop, [positions, donor], job)


@jax.jit
def shift(shop: PackedShop, positions: ArrayLike, job: ArrayLike, places: ArrayLike) -> Array:
    """[..., O] feasible schedules with `job` moved later by `places` on each machine. Not yet repaired."""
    return _over(moves.shift, shop, [positions], job, jnp.asarray(places, jnp.int32))


@partial(jax.jit, static_argnames="count")
def neighbours(shop: PackedShop, schedules: Decoded, key: Array, count: int) -> tuple[Array, Array]:
    """[..., count, O] different random critical-block neighbours, not yet repaired.

    A schedule may have fewer than `count`: the second result, [..., count], flags those that exist.
    """

    def of_one(shop: PackedShop, positions: Array, end: Array, *rest: Any) -> tuple[Array, Array]:
        length, backward, seed = rest
        return blocks.neighbours(shop, Decoded(positions, length, backward, end), seed, count)

    positions, length, backward, end = schedules
    return _over(of_one, shop, [positions, end], length, backward, _seeds(key, length.shape))


@partial(jax.jit, static_argnames="count")
def score_neighbours(shop: PackedShop, schedules: Decoded, key: Array, count: int) -> Decoded:
    """[..., count] the `neighbours`, scored by LR. One that does not exist has makespan `INFEASIBLE`."""
    positions, exists = neighbours(shop, schedules, key, count)
    scored = score(shop, positions, schedules.backward[..., None])
    return scored._replace(makespan=jnp.where(exists, scored.makespan, INFEASIBLE))
