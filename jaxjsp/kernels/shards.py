"""Reading rows of a population that is sharded over devices, with no device ever holding all of it."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import PartitionSpec

from jaxjsp.kernels.packed import Tree, choose_rows, pick
from jaxjsp.runtime.devices import AXIS


def gather_rows(tree: Tree, index: Array) -> Tree:
    """The rows `index` of every array in a pytree, as `pick` gives them.

    Under the engine's mesh, rows and result are sharded. XLA by itself would copy all rows to every device.
    """
    devices = jax.sharding.get_abstract_mesh().shape.get(AXIS, 1)
    if devices == 1:
        return pick(tree, index)

    def evenly(x: Array) -> Array:
        return jnp.pad(x, [(0, -len(x) % devices)] + [(0, 0)] * (x.ndim - 1))

    def on_one_device(shard: Tree, index: Array) -> Tree:
        return fetch(lambda rows: pick(shard, rows), index, len(jax.tree.leaves(shard)[0]))

    rows = PartitionSpec(AXIS)
    gather = jax.shard_map(on_one_device, in_specs=rows, out_specs=rows, check_vma=False)
    return jax.tree.map(lambda x: x[: len(index)], gather(*jax.tree.map(evenly, (tree, index))))


def fetch(read: Callable[[Array], Tree], index: Array, shard_rows: int) -> Tree:
    """Inside `shard_map`: the rows `index` of the whole population, where `read` gives this device's own.

    Each device's request goes once round the ring of devices, and each fills in the rows that it holds.
    """
    devices = lax.axis_size(AXIS)
    if devices == 1:
        return read(index)
    ring = [(device, (device + 1) % devices) for device in range(devices)]

    def fill(request: tuple[Array, Tree], _: None) -> tuple[tuple[Array, Tree], None]:
        index, rows = request
        held = index // shard_rows == lax.axis_index(AXIS)
        return lax.ppermute((index, choose_rows(held, read(index % shard_rows), rows)), AXIS, ring), None

    empty = jax.tree.map(jnp.zeros_like, jax.eval_shape(read, index))
    return lax.scan(fill, (index, empty), length=devices)[0][1]
