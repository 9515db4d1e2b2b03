"""The tabu kernel as a JAX function of one schedule."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import warp as wp
from jax import Array

from jaxjsp.kernels.lanes import in_lanes
from jaxjsp.kernels.packed import PackedShop, Size, iota, put, take
from jaxjsp.kernels.tabu.runtime import Ints, Table, quiet, start
from jaxjsp.kernels.tabu.search import ROWS, search_kernel
from jaxjsp.runtime.limits import cores


class Effort(NamedTuple):
    iterations: Array
    tenure: Array  # a move stays tabu for this many iterations, and up to twice as many more at random
    window: Array  # operations searched at a time


class Searched(NamedTuple):
    positions: Array  # [O]
    makespan: Array
    iterations: Array


def tabu_search(shop: PackedShop, positions: Array, seed: Array, effort: Effort) -> Searched:
    """The best schedule that a search from [O] machine orders finds. They must be permutations.

    Orders that hold a cycle are repaired first; feasible ones are never made worse.
    """
    settings = jnp.stack([(seed >> 2).astype(jnp.int32), *effort, shop.lower_bound]).astype(jnp.int32)
    return _search(shop, positions, settings)


def scratch_size(size: Size) -> tuple[int, int]:
    """The length of a scratch row and of the tabu table: both are linear in the operations."""
    nodes = _node_count(size)
    # Rows end on whole cache lines, so that no two threads write to the same one.
    return -(-(nodes + size.num_machines + 1) // 16) * 16, min(1 << (8 * nodes).bit_length(), 1 << 14)


def iteration_seconds(window: int) -> float:
    """Roughly what an iteration on so many operations takes on a CPU core."""
    return 0.3e-6 + 2.5e-9 * window


def runs_on(device: Any) -> bool:
    if device.platform == "cpu":
        return True
    _start_warp()
    return "cuda" in device.client.platform_version.lower() and wp.is_cuda_available()


def _node_count(size: Size) -> int:
    return size.num_operations + 2 * size.num_jobs + 1


def _nodes(shop: PackedShop) -> tuple[Array, Array]:
    """Each node's operation, or "none", and each job's first node, as `graph` numbers them."""
    count, job, timed = _node_count(shop), shop.job[:-1], shop.timed.astype(jnp.int32)
    node = jnp.where(shop.timed, jnp.cumsum(timed) + 2 * job, count)
    widths = jnp.full(shop.num_jobs, 2, jnp.int32).at[job].add(timed)
    operation = put(jnp.full(count, shop.num_operations, jnp.int32), node, iota(shop.num_operations))
    return operation, jnp.cumsum(widths) - widths + 1


@jax.jit  # one trace per shape: Warp numbers its calls, and a new number would miss the compile cache
def _search_rows(shop: PackedShop, positions: Array, settings: Array) -> Searched:
    count, none = positions.shape
    row, table = scratch_size(shop)
    operation, first = _nodes(shop)
    duration, machine = take(shop.duration, operation), take(shop.machine, operation)
    arrays = duration, machine, operation, first, shop.release, shop.offset
    shapes = {
        "improved": (count, none),
        "outcome": (count, 2),
        "scratch": (count * ROWS, row),
        "tabu_tables": (count, table),
    }
    improved, outcome, _, _ = _start_warp()(*arrays, positions, settings, output_dims=shapes)
    return Searched(improved, outcome[:, 0], outcome[:, 1])


_search = in_lanes(_search_rows, tiled=False)


@cache
def _start_warp() -> Any:
    start(search_kernel.module)
    # A launch that JAX has yet to run would hang Python's exit. By `atexit`, the pool is closed.
    threading._register_atexit(lambda: jax.block_until_ready(jax.live_arrays()))  # type: ignore[attr-defined]
    _launch.__module__ = search_kernel.module.name  # the bridge builds the module that its function is from
    return wp.jax_callable(_launch, num_outputs=4, module_preload_mode=wp.JaxModulePreloadMode.NONE)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="jaxjsp-tabu")


def _launch(
    duration: Ints,
    machine: Ints,
    operation: Ints,
    first: Ints,
    release: Ints,
    offset: Ints,
    positions: Table,
    settings: Table,
    improved: Table,
    outcome: Table,
    scratch: Table,
    tabu_tables: Table,
) -> None:
    shop = [duration, machine, operation, first, release, offset]
    arrays = [*shop, positions, settings, improved, outcome, scratch, tabu_tables]
    device, count = positions.device, positions.shape[0]
    if device.is_cuda:
        with quiet():
            wp.launch(search_kernel, count, [*arrays, 0], device=device, block_dim=32)
    else:
        _launch_on_cpu(arrays, count)


def _launch_on_cpu(arrays: list[Any], count: int) -> None:
    """A launch on the CPU is serial, but releases the GIL: so each search gets a launch of its own."""
    list(
        _pool(cores()).map(
            lambda row: wp.launch(search_kernel, 1, [*arrays, row], device="cpu"), range(count)
        )
    )
