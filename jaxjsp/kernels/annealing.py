"""The walk of MSXF and EDX: Metropolis steps over CB neighbours, leaning towards a guide or away from it."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxjsp.kernels import blocks, noise
from jaxjsp.kernels.decoder import Decoded, evaluate
from jaxjsp.kernels.distance import disjunctive_change
from jaxjsp.kernels.packed import NEVER, PackedShop, choose, take

TOWARDS, NEUTRAL, AWAY = 1, 0, -1
"""How a walk leans."""


class Heat(NamedTuple):
    """A walk's length, and its temperature in the shop's time unit. That falls evenly from first to last."""

    length: Any
    first: Any
    last: Any


class Walk(NamedTuple):
    x: Decoded
    best: Decoded  # the start included
    evaluations: Array

    @classmethod
    def at(cls, start: Decoded) -> "Walk":
        return cls(start, start, jnp.int32(1))


def anneal(
    shop: PackedShop, guide: Array, lean: Array, heat: Heat, seed: Array, mu: int, walk: Walk, k: Array
) -> Walk:
    """Step k: draw `mu` neighbours, and score the nearest to [O] `guide`, or the farthest, or any."""
    x = walk.x
    neighbour_seed, acceptance_seed = noise.bits(noise.fold(seed, k), 2)
    drawn, exists = blocks.neighbours(shop, x, neighbour_seed, mu)
    change = jax.vmap(disjunctive_change, (None, 0, None))(x.positions, drawn, guide)
    y = evaluate(shop, take(drawn, jnp.argmin(jnp.where(exists, lean * change, NEVER))), x.backward)

    # Metropolis: a loss d passes with probability exp(-d / temperature).
    temperature = heat.first + (heat.last - heat.first) * k / heat.length
    tolerance = -temperature * shop.ticks_per_unit * jnp.log1p(-noise.unit(acceptance_seed))
    going = exists.any() & (k < heat.length)
    x = choose(going & (y.makespan - x.makespan <= tolerance), y, x)
    return Walk(x, choose(x.makespan <= walk.best.makespan, x, walk.best), walk.evaluations + going)
