"""The search as two JAX functions of one schedule: `start` it, then `proceed` with it."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxjsp.kernels.lanes import in_one_batch
from jaxjsp.kernels.native import Kernel
from jaxjsp.kernels.real.packing import RealShop
from jaxjsp.kernels.real.search import prepare_kernel, search_kernel

_PREPARE = Kernel(prepare_kernel, outputs=1)
_SEARCH = Kernel(search_kernel, outputs=4, updated=1)
KERNELS = _PREPARE, _SEARCH


class RealIndividual(NamedTuple):
    """A schedule of a real shop. Kept steps and padding have zeros."""

    machines: Array  # [..., O]
    ranks: Array  # [..., O] in an order of all operations by time, which each machine follows
    positions: Array  # [..., O] on the machine; they follow from the other two, and serve the distance
    score: Array  # [..., 3] the cost's upper and lower 31 bits, and the makespan in ticks

    @property
    def decisions(self) -> Array:
        """[..., 2 O] equal for equal schedules."""
        return jnp.concatenate([self.machines, self.positions], axis=-1)


class Effort(NamedTuple):
    """What a search is to do, in the order of the columns that `progress` names."""

    seed: Any
    method: Any  # TABU_SEARCH or ANNEALING
    iterations: Any
    window: Any  # operations searched at a time
    tenure: Any  # undoing a move is tabu for this many iterations, and up to twice as many more at random
    work_weight: Any  # float: the share of an added duration that counts against a tabu move
    shorten_from: Any  # the iteration from which the annealing shortens the makespan at the same cost
    hot: Any  # float: its first temperature
    cold: Any  # float: its last
    wander: Any  # give the last schedule and not the best, for an annealing that the next search continues
    restart: Any  # begin with a dispatch rule's schedule, and not with the given one
    blur: Any  # float: of that rule's priorities
    rules_until: Any  # up to this iteration, variations of the rule are tried
    rule_cost: Any  # the iterations that each counts as


class Search(NamedTuple):
    """A search between two calls. Its first two fields hold once it has proceeded."""

    best: RealIndividual
    iterations: Array
    settings: Array
    scratch: Array


def start(shop: RealShop, origin: RealIndividual, effort: Effort, active: Array) -> Search:
    """A search from any machines and ranks, which are repaired. One that is not `active` costs nothing."""
    settings = jnp.stack([_word(jnp.asarray(value)) for value in effort])
    scratch = _prepare(shop, active, settings, origin.ranks, origin.machines)
    return Search(origin, jnp.int32(0), settings, scratch)


def proceed(shop: RealShop, paused: Search, until: Array | int, active: Array) -> Search:
    """The search once it has made `until` iterations in all, or has ended. Pauses change nothing."""
    return _proceed(shop, active, paused.settings, jnp.asarray(until, jnp.int32), paused.scratch)


def _word(value: Array) -> Array:
    if jnp.issubdtype(value.dtype, jnp.floating):
        return lax.bitcast_convert_type(value.astype(jnp.float32), jnp.int32)
    return value.astype(jnp.int32)


@in_one_batch
def _prepare(shops: RealShop, shop_of: Array, todo: Array, *rows: Array) -> Array:
    return _PREPARE(todo, shops.data, shop_of, *rows, outputs=[(len(todo), shops.data.shape[1])])[0]


@in_one_batch
def _proceed(shops: RealShop, shop_of: Array, todo: Array, settings: Array, *rows: Array) -> Search:
    outputs = [(len(todo), shops.num_operations)] * 3 + [(len(todo), 4)]
    scratch, ranks, machines, positions, outcome = _SEARCH(
        todo, shops.data, shop_of, settings, *rows, outputs=outputs
    )
    return Search(
        RealIndividual(machines, ranks, positions, outcome[:, :3]), outcome[:, 3], settings, scratch
    )
