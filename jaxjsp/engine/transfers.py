"""All the arrays that cross between the host and the devices, other than a few numbers per call.

On the host a run's state has no padding, and a new run's holds only the schedules that it starts from.
"""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding

from jaxjsp.kernels.packed import Tree
from jaxjsp.runtime import hosts


def upload(blank: Tree, runs: Sequence[Any], specs: Any, mesh: Mesh) -> Tree:
    """[R] copies of `blank` on the devices, each with a run's arrays laid over its first corner.

    A run may be None. Each process builds only the shards of its own devices.
    """

    def upload_one(spec: Any, blank: Any, *given: np.ndarray | None) -> jax.Array:
        def shard(index: Any) -> np.ndarray:
            block = np.repeat(np.asarray(blank)[index[1:]][None], len(runs), axis=0)
            for row, values in enumerate(given):
                if values is not None:
                    part = np.asarray(values)[index[1:]]
                    block[row, ...][_corner(part)] = part
            return block

        return jax.make_array_from_callback((len(runs), *np.shape(blank)), NamedSharding(mesh, spec), shard)

    leaves, structure = jax.tree.flatten(blank)
    given = [[None] * len(leaves) if run is None else jax.tree.leaves(run) for run in runs]
    return jax.tree.unflatten(
        structure, map(upload_one, jax.tree.leaves(jax.tree.broadcast(specs, blank)), leaves, *given)
    )


def replicate(tree: Tree, mesh: Mesh) -> Tree:
    """The same arrays on every device."""
    everywhere = NamedSharding(mesh, jax.sharding.PartitionSpec())
    return jax.tree.map(lambda x: jax.make_array_from_callback(x.shape, everywhere, x.__getitem__), tree)


def download(stacked: Tree, templates: Sequence[Tree]) -> list[Tree]:
    """Each of [R] runs' arrays on the host, cut to the shapes of its template."""
    whole = jax.tree.map(hosts.download, stacked)

    def of_run(row: int, template: Tree) -> Tree:
        return jax.tree.map(lambda x, like: x[row][_corner(like)], whole, template)

    return [of_run(row, template) for row, template in enumerate(templates)]


def stack(trees: Sequence[Tree]) -> Tree:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def _corner(array: Any) -> tuple[slice, ...]:
    return tuple(slice(length) for length in np.shape(array))
