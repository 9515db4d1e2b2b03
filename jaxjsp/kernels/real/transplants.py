"""The distance between schedules of a real shop, and the job transplants that lead from one to another."""

import jax.numpy as jnp
from jax import Array

from jaxjsp.kernels import noise
from jaxjsp.kernels.packed import iota, put, take
from jaxjsp.kernels.real.launch import RealIndividual
from jaxjsp.kernels.real.packing import RealShop

_OTHER_MACHINE = 3  # what an operation on another machine adds to the distance


def displacements(a: RealIndividual, b: RealIndividual) -> Array:
    """[..., O] each operation's share of the distance: I2, where both schedules give it the same machine."""
    moved = jnp.minimum(jnp.abs(a.positions - b.positions), (2**31 - 1) // a.positions.shape[-1])
    return jnp.where(a.machines == b.machines, moved, _OTHER_MACHINE)


def distance(a: RealIndividual, b: RealIndividual) -> Array:
    """[...] between paired schedules. Leading axes broadcast."""
    return displacements(a, b).sum(axis=-1, dtype=jnp.int32)


def per_job(shop: RealShop, values: Array) -> Array:
    """[O] the sums of [O] values by job. There are never more jobs than operations."""
    return jnp.zeros_like(values).at[jnp.maximum(shop.job, 0)].add(jnp.where(shop.job >= 0, values, 0))


def transplant(shop: RealShop, x: RealIndividual, donor: RealIndividual, job: Array) -> RealIndividual:
    """x, with `job` on the donor's machines and at its ranks. The search repairs the order, and the rest."""
    moving = shop.job == job
    return x._replace(
        machines=jnp.where(moving, donor.machines, x.machines), ranks=jnp.where(moving, donor.ranks, x.ranks)
    )


def shifted(shop: RealShop, x: RealIndividual, seed: Array) -> RealIndividual:
    """A donor for walks away from x: each job is earlier or later by up to half a machine's operations."""
    reach = jnp.maximum(shop.free_operations // (2 * shop.busy_machines), 1)
    draw = noise.below(noise.fold(seed, shop.job), 2 * reach) - reach
    places = draw + (draw >= 0)
    ranks = jnp.clip(x.ranks + places * shop.busy_machines, 0)
    return x._replace(ranks=ranks, positions=x.positions + places)


def job_order(distances: Array, rule: Array, seed: Array) -> Array:
    """[O] the jobs in the order in which a walk transplants them, given each job's [O] distance.

    It is the order of draws without replacement by `moves.SELECTION_RULES`. Jobs at distance 0 come last.
    """
    count = len(distances)
    rank = put(iota(count), jnp.argsort(-distances), iota(count)).astype(jnp.float32) + 1
    wait = -jnp.log1p(-noise.unit(noise.bits(seed, count)))
    turn = take(jnp.stack([wait * rank, wait, rank]), rule)
    return jnp.argsort(jnp.where(distances > 0, turn, jnp.inf)).astype(jnp.int32)
