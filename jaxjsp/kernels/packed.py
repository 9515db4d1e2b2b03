"""A shop as device arrays, and the few helpers that every kernel uses on them."""

from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxjsp.shop.instance import Instance, checked_shop
from jaxjsp.support.errors import InputError

Layout = Literal["cpu", "gpu"]
Tree = TypeVar("Tree")

NEVER = 2**30
"""Later than any time of a shop, and safe to add to one."""

INFEASIBLE = 2**31 - 1
"""The makespan of machine orders that contain a cycle, and of a neighbour that does not exist."""


class Size(Protocol):
    """A shop's counts. `Instance` and `PackedShop` both have them."""

    @property
    def num_jobs(self) -> int: ...
    @property
    def num_machines(self) -> int: ...
    @property
    def num_operations(self) -> int: ...


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PackedShop:
    """What the kernels need of a shop. A pytree: pass it to jitted functions as an argument.

    Operation O is "none": it ends every route and runs on machine M, which steps of length 0 share.
    Routes skip those steps. Axis D is the direction: 0 reads routes forwards, 1 mirrored.
    """

    job: Array  # [O+1]
    machine: Array  # [O+1]
    duration: Array  # [O+1] in ticks
    successor: Array  # [D, O+1] the next operation of the job
    visits: Array  # [D, O] how often the job has been on this machine before
    first: Array  # [D, J] each job's first operation
    release: Array  # [J]
    lower_bound: Array
    ticks_per_unit: Array  # a float
    load: Array  # [M+1] the number of operations on each machine
    offset: Array  # [M+1] the first slot of each machine, when all machine orders stand end to end
    room: int = field(metadata={"static": True})  # low bits beside a time for a machine or a position, or 0
    layout: Layout = field(metadata={"static": True})

    @property
    def num_operations(self) -> int:
        return self.job.shape[-1] - 1

    @property
    def num_jobs(self) -> int:
        return self.release.shape[-1]

    @property
    def num_machines(self) -> int:
        return self.load.shape[-1] - 1

    @property
    def timed(self) -> Array:
        """[O] true for operations that take time, and so need their machine."""
        return self.duration[:-1] > 0


def pack(instance: Instance, layout: Layout | None = None) -> PackedShop:
    """The kernels' view of `instance`. `layout` sets the shape of the work, never its result.

    "cpu" decodes in tiles that fit the cache, and "gpu" in one wide batch. The default suits JAX's backend.
    """
    instance = checked_shop(instance)
    if layout not in (None, "cpu", "gpu"):
        raise InputError(f"layout must be 'cpu' or 'gpu', not {layout!r}")
    none, jobs, machines = instance.num_operations, instance.num_jobs, instance.num_machines
    timed = np.flatnonzero(instance.duration_ticks)
    machine = np.full(none + 1, machines)
    machine[timed] = instance.machine[timed]
    load = np.bincount(machine[timed], minlength=machines + 1)
    if load.max() >= priority_limit(none):
        raise InputError(
            f"machine {instance.machine_names[load.argmax()]!r} has {load.max():,} operations; in a shop of "
            f"{none:,} operations the 32-bit kernels allow {priority_limit(none) - 1:,} per machine"
        )

    successor, visits, first = np.full((2, none + 1), none), np.zeros((2, none)), np.full((2, jobs), none)
    for direction, chain in enumerate((timed, timed[::-1])):
        job = instance.job[chain]
        successor[direction, chain[:-1]] = np.where(job[:-1] == job[1:], chain[1:], none)
        present, start = np.unique(job, return_index=True)
        first[direction, present] = chain[start]
        visits[direction, chain] = _repeats(job.astype(np.int64) * machines + machine[chain])

    arrays = {
        "job": np.append(instance.job, jobs),
        "machine": machine,
        "duration": np.append(instance.duration_ticks, 0),
        "successor": successor,
        "visits": visits,
        "first": first,
        "release": instance.release_ticks,
        "lower_bound": np.array(instance.lower_bound_ticks),
        "load": load,
        "offset": np.cumsum(load) - load,
    }
    horizon = int(instance.duration_ticks.sum() + instance.release_ticks.max())
    room = max(jobs, machines).bit_length()
    return PackedShop(
        **{name: jax.device_put(array.astype(np.int32)) for name, array in arrays.items()},
        ticks_per_unit=jax.device_put(np.float32(instance.ticks_per_unit)),
        room=room if horizon << room < NEVER and load.max() >> room == 0 else 0,
        layout=layout or ("cpu" if jax.default_backend() == "cpu" else "gpu"),
    )


def _repeats(values: np.ndarray) -> np.ndarray:
    """How often each value has occurred before."""
    order = np.argsort(values, kind="stable")
    repeats = np.empty_like(order)
    repeats[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return repeats


def priority_limit(operations: int) -> int:
    """A priority below this shares a uint32 with its operation."""
    return min(1 << 32 - operations.bit_length(), NEVER)


def slots(shop: PackedShop, positions: Array) -> Array:
    """[O] each operation's place when all machine orders stand end to end; O for a step of length 0."""
    return jnp.where(shop.timed, take(shop.offset, shop.machine[:-1]) + positions, shop.num_operations)


def iota(size: int) -> Array:
    return jnp.arange(size, dtype=jnp.int32)


def take(array: Array, index: ArrayLike | tuple[Array, ...]) -> Array:
    """`array[index]` for an index known to be in range: the checks would cost as much as the read."""
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def put(array: Array, index: Array, values: ArrayLike) -> Array:
    """`array` with `values` at `index`. An index past the end writes nothing."""
    return array.at[index].set(values, mode="drop", wrap_negative_indices=False)


def choose(condition: Array, yes: Tree, no: Tree) -> Tree:
    """`jnp.where` over pytrees, by one flag."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), yes, no)


def pick(tree: Tree, index: ArrayLike) -> Tree:
    """The rows `index` of every array in a pytree."""
    return jax.tree.map(lambda array: take(array, index), tree)


def one_row(tree: Tree) -> Tree:
    """A pytree with a new first axis of length 1."""
    return jax.tree.map(lambda array: array[None], tree)


def join(*trees: Tree) -> Tree:
    """The rows of several pytrees, end to end."""
    return jax.tree.map(lambda *arrays: jnp.concatenate(arrays), *trees)
