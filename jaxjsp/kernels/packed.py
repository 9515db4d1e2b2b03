"""A shop as device arrays, and the few helpers that every kernel uses on them."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxjsp.shop.instance import Instance, checked_shop
from jaxjsp.shop.problem import Problem
from jaxjsp.support.errors import InputError

Layout = Literal["cpu", "gpu", "warp"]
"""The shape of the work. "warp" is for tests: it runs the kernels that CUDA gets on any device."""

Tree = TypeVar("Tree")

NEVER = 2**30
"""Later than any time of a shop, and safe to add to one."""

INFEASIBLE = 2**31 - 1
"""The makespan of machine orders that contain a cycle, and of a neighbour that does not exist."""


_SMALLEST_CLASS = 512  # operations


class Size(Protocol):
    """A shop's counts. `Instance` and `PackedShop` both have them."""

    @property
    def num_jobs(self) -> int: ...
    @property
    def num_machines(self) -> int: ...
    @property
    def num_operations(self) -> int: ...


class Counts(NamedTuple):
    num_jobs: int
    num_machines: int
    num_operations: int


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PackedShop:
    """What the kernels need of a shop. A pytree: pass it to jitted functions as an argument.

    Operation O is "none": it ends every route and runs on machine M, which steps of length 0 share.
    Routes skip those steps. Axis D is the direction: 0 reads routes forwards, 1 mirrored.
    A shop may be padded to a larger size with empty jobs, idle machines and steps of length 0.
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
    counts: Array  # [3] the jobs, machines and operations without any padding
    tag_bits: int = field(metadata={"static": True})  # to spare in a time, for a machine or a position; or 0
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
        return self.duration[..., :-1] > 0


def pack(instance: Instance, layout: Layout | None = None) -> PackedShop:
    """The kernels' view of `instance`. `layout` sets the shape of the work, never its result.

    "cpu" decodes in tiles that fit the cache, and "gpu" in one wide batch. The default suits JAX's backend.
    """
    instance = checked_shop(instance)
    if layout not in (None, "cpu", "gpu"):
        raise InputError(f"layout must be 'cpu' or 'gpu', not {layout!r}")
    if not instance.is_classic and (features := Problem(instance).features):
        raise InputError(f"these kernels are for classic shops, and cannot honour {', '.join(features)}")
    return jax.device_put(
        pack_on_host(instance, layout or ("cpu" if jax.default_backend() == "cpu" else "gpu"))
    )


def size_class(size: Size) -> Counts:
    """The size to which a shop is padded, so that shops of many sizes share one compiled program."""
    needed = max(size.num_operations, 8 * size.num_jobs, 8 * size.num_machines, _SMALLEST_CLASS)
    operations = 1 << (needed - 1).bit_length()
    return Counts(operations // 8, operations // 8, operations)


def pack_on_host(instance: Instance, layout: Layout, size: Size | None = None) -> PackedShop:
    """`pack` in NumPy arrays, padded to `size`. Only the native kernels work on a padded shop."""
    counts = Counts(instance.num_jobs, instance.num_machines, instance.num_operations)
    jobs, machines, none = (size.num_jobs, size.num_machines, size.num_operations) if size else counts
    timed = np.flatnonzero(instance.duration_ticks)
    machine = np.full(none + 1, machines)
    machine[timed] = instance.machine[timed]
    load = np.bincount(machine[timed], minlength=machines + 1)
    if not size and load.max() >= priority_limit(none):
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
        "job": np.append(padded(instance.job, none, jobs - 1), jobs),
        "machine": machine,
        "duration": padded(instance.duration_ticks, none + 1),
        "successor": successor,
        "visits": visits,
        "first": first,
        "release": padded(instance.release_ticks, jobs),
        "lower_bound": np.array(instance.lower_bound_ticks),
        "load": load,
        "offset": np.cumsum(load) - load,
        "counts": np.array(counts),
    }
    horizon = int(instance.duration_ticks.sum() + instance.release_ticks.max())
    bits = max(jobs, machines).bit_length()
    fields: dict[str, Any] = {name: array.astype(np.int32) for name, array in arrays.items()}
    fields["ticks_per_unit"] = np.array(instance.ticks_per_unit, np.float32)
    spare = not size and horizon << bits < NEVER and load.max() >> bits == 0
    return PackedShop(**fields, tag_bits=bits if spare else 0, layout=layout)


def padded(values: np.ndarray, length: int, filler: int = 0) -> np.ndarray:
    return np.pad(values, (0, length - len(values)), constant_values=filler)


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


def choose_rows(flags: Array, yes: Tree, no: Tree) -> Tree:
    """`jnp.where` over pytrees, by a flag for each row."""
    return jax.vmap(choose)(flags, yes, no)


def pick(tree: Tree, index: ArrayLike) -> Tree:
    """The rows `index` of every array in a pytree."""
    return jax.tree.map(lambda array: take(array, index), tree)


def one_row(tree: Tree) -> Tree:
    """A pytree with a new first axis of length 1."""
    return jax.tree.map(lambda array: array[None], tree)


def join(*trees: Tree) -> Tree:
    """The rows of several pytrees, end to end."""
    return jax.tree.map(lambda *arrays: jnp.concatenate(arrays), *trees)
