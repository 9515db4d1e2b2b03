"""Moves of whole jobs: inter-machine JOX, the transplant of dMSXF, and the job-based shift change.

All keep every machine order a permutation, but may break routes: GT repair comes next.
"""

import jax.numpy as jnp
from jax import Array

from jaxjsp.kernels import noise
from jaxjsp.kernels.packed import PackedShop, iota, put, slots, take

SELECTION_RULES = ("rank", "uniform", "largest")
"""The paper's ways to draw the job to transplant. Kernels take a rule's index."""


def place(shop: PackedShop, x: Array, donor: Array, chosen: Array) -> Array:
    """[O] the `chosen` operations at the donor's positions; the others fill the gaps in x's order."""
    size = shop.num_operations
    old, new = slots(shop, x), slots(shop, donor)
    leaving, taken = (put(jnp.zeros(size, jnp.int32), jnp.where(chosen, at, size), 1) for at in (old, new))
    # A machine loses as many operations as it gains, so the n-th that stays gets the n-th free slot overall.
    stayed_before, free_before = iota(size)[None] - jnp.cumsum(jnp.stack([leaving, taken]), axis=1)
    free_slots = put(jnp.zeros(size, jnp.int32), jnp.where(taken > 0, size, free_before), iota(size))
    nth = take(stayed_before, jnp.minimum(old, size - 1))
    filled = x + take(free_slots, jnp.maximum(nth, 0)) - old
    return jnp.where(shop.timed, jnp.where(chosen, donor, filled), 0)


def jox(shop: PackedShop, x: Array, donor: Array, seed: Array) -> Array:
    """[O] x, with each job at the positions that it has in `donor` by the toss of a coin."""
    return place(shop, x, donor, noise.below(noise.fold(seed, shop.job[:-1]), 2) == 0)


def transplant(shop: PackedShop, x: Array, donor: Array, job: Array) -> Array:
    """[O] x, with `job` at the positions that it has in `donor`."""
    return place(shop, x, donor, shop.job[:-1] == job)


def shifted(shop: PackedShop, x: Array, distance: Array) -> Array:
    """[O] where each operation lands if its job moves by `distance`: it stops at the machine's ends."""
    earlier_visits, later_visits = shop.visits
    return jnp.clip(x + distance, earlier_visits, take(shop.load, shop.machine[:-1]) - 1 - later_visits)


def shift(shop: PackedShop, x: Array, job: Array, distance: Array) -> Array:
    """[O] the feasible schedule x, with `job` moved by `distance` places on every machine."""
    return transplant(shop, x, shifted(shop, x, distance), job)


def draw_job(distances: Array, rule: Array, seed: Array) -> Array:
    """A job to transplant, given each job's [J] distance. One at distance 0 is drawn only if all are."""
    farthest_first = jnp.argsort(-distances).astype(jnp.int32)
    rank = iota(len(distances)) + 1
    # Whole-number weights give the same draw on every device.
    weights = take(jnp.stack([2**20 // rank, jnp.ones_like(rank), (rank == 1).astype(jnp.int32)]), rule)
    total = jnp.cumsum(jnp.where(rank <= jnp.maximum((distances > 0).sum(), 1), weights, 0))
    return take(farthest_first, (total <= noise.below(seed, total[-1])).sum())


def draw_shift(shop: PackedShop, seed: Array) -> tuple[Array, Array]:
    """A random job, and a distance of 1 to N/2 places, left or right."""
    job, distance, side = noise.bits(seed, 3)
    distance = 1 + noise.below(distance, jnp.maximum(shop.counts[0] // 2, 1))
    return noise.below(job, shop.counts[0]), jnp.where(noise.below(side, 2) == 0, -distance, distance)
