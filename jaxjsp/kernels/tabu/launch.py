"""The tabu search as two JAX functions of one schedule: `start` it, and `proceed` as far as you like."""

from functools import cache
from typing import NamedTuple

import jax.numpy as jnp
import warp as wp
from jax import Array

from jaxjsp.kernels.lanes import in_one_batch
from jaxjsp.kernels.native import Ints, Kernel, Table, Tables, at, claim, store
from jaxjsp.kernels.packed import PackedShop, Size, size_class
from jaxjsp.kernels.tabu import graph, search, team
from jaxjsp.kernels.tabu.graph import FAR, Graph, Shop

_ROWS, _BUSY_ROWS = 17, 11  # of scratch for one search, and the first ones that each iteration works on
_SHARED_WORDS = 12 * 1024  # the 48 KiB that a block may have
_NONE, _SIZE, _JOBS, _MACHINES = range(search.ALL_ENTRIES + 1, search.ALL_ENTRIES + 5)  # more of the record
_LARGEST_TABU_TABLE = 1 << 14


class Effort(NamedTuple):
    iterations: Array
    tenure: Array  # a move stays tabu for this many iterations, and up to twice as many more at random
    window: Array  # operations searched at a time


class Search(NamedTuple):
    """A search between two calls. Its first three fields hold once it has proceeded."""

    positions: Array  # [O] the best schedule so far
    makespan: Array
    iterations: Array
    scratch: Array  # [rows, nodes]
    tabu: Array


def start(shop: PackedShop, positions: Array, seed: Array, effort: Effort, active: Array) -> Search:
    """A search from [O] machine orders, which must be permutations. One that is not `active` costs nothing.

    Orders that hold a cycle are repaired; feasible ones are never made worse.
    """
    settings = jnp.stack([(seed >> 2).astype(jnp.int32), *effort, shop.lower_bound]).astype(jnp.int32)
    return Search(positions, jnp.int32(FAR), jnp.int32(0), *_start(shop, active, positions, settings))


def proceed(shop: PackedShop, paused: Search, until: Array | int, active: Array) -> Search:
    """The search once it has made `until` iterations in all, or has ended. Pauses change nothing."""
    return _proceed(shop, active, jnp.asarray(until, jnp.int32), paused.scratch, paused.tabu)


def kernels(shop: PackedShop) -> tuple[Kernel, Kernel]:
    """The kernels behind `start` and `proceed`. On CUDA, the two least size classes get shared memory."""
    wanted = (_BUSY_ROWS + 1) * size_class(shop).num_operations
    fits = shop.layout != "cpu" and wanted <= _SHARED_WORDS
    return _START, _proceed_kernel(wanted if fits else 0)


def scratch_words(size: Size) -> int:
    """What one search keeps. It is linear in the operations."""
    row, table = _scratch_sizes(size)
    return _ROWS * row + table


def _scratch_sizes(size: Size) -> tuple[int, int]:
    nodes = size.num_operations + 2 * size.num_jobs + 1
    row = max(nodes + 2 * size.num_machines, _MACHINES + 1)
    # Rows end on whole cache lines, so that no two threads write to the same one.
    return -(-row // 16) * 16, min(1 << (8 * nodes).bit_length(), _LARGEST_TABU_TABLE)


@in_one_batch
def _start(shops: PackedShop, shop_of: Array, todo: Array, positions: Array, settings: Array) -> list[Array]:
    row, table = _scratch_sizes(shops)
    tables = shops.counts, shops.job, shops.machine, shops.duration, shops.release, shops.offset
    outputs = (len(todo), _ROWS, row), (len(todo), table)
    return _START(todo, shop_of, *tables, positions, settings, outputs=outputs)


@in_one_batch
def _proceed(shops: PackedShop, _: Array, todo: Array, until: Array, scratch: Array, tabu: Array) -> Search:
    kernel, outputs = kernels(shops)[1], ((len(todo), shops.num_operations), todo.shape, todo.shape)
    scratch, tabu, positions, makespan, iterations = kernel(todo, until, scratch, tabu, outputs=outputs)
    return Search(positions, makespan, iterations, scratch, tabu)


@wp.func
def _graph(rows: Table) -> Graph:
    return Graph(1, rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8])


@wp.func
def _search(busy_rows: Table, rows: Table, tabu: Ints) -> search.Search:
    return search.Search(rows[11], busy_rows[9], busy_rows[10], rows[12], rows[13], tabu)


@wp.func
def _shop(rows: Table) -> Shop:
    record = rows[11]
    return Shop(
        at(record, _NONE),
        at(record, _SIZE),
        at(record, _JOBS),
        at(record, _MACHINES),
        rows[14],
        rows[15],
        rows[16],
    )


@wp.func
def _number_nodes(
    shop: Shop, g: Graph, operations: int, job_of: Ints, machine: Ints, duration: Ints, release: Ints
) -> None:
    """Give each operation that takes time its node, as `graph` numbers them."""
    for node in range(shop.none + 1):
        store(g.duration, node, 0)
        store(g.head, node, 0)
        store(g.tail, node, 0)
        store(g.mark, node, 0)
        store(g.place, node, FAR)
    x = int(0)
    operation = int(0)
    for job in range(shop.jobs):
        store(g.head, x, at(release, job))
        store(g.place, x, -1)
        x += 1
        store(shop.first, job, x)
        while operation < operations and at(job_of, operation) == job:
            if at(duration, operation) > 0:
                store(g.duration, x, at(duration, operation))
                store(shop.machine, x, at(machine, operation))
                store(shop.operation, x, operation)
                x += 1
            operation += 1
        x += 1


@wp.kernel(enable_backward=False)
def start_kernel(
    todo: Ints,
    shop_of: Ints,
    counts: Table,
    job: Table,
    machine: Table,
    duration: Table,
    release: Table,
    offset: Table,
    positions: Table,
    settings: Table,
    scratch: Tables,
    tabu: Table,
) -> None:
    row = wp.tid()
    if not claim(todo, row):
        return
    own = at(shop_of, row)
    g = _graph(scratch[row])
    s = _search(scratch[row], scratch[row], tabu[row])
    for i in range(search.SETTINGS):
        store(s.record, i, at(settings[row], i))
    operations = at(counts[own], 2)
    store(s.record, _NONE, operations + 2 * at(counts[own], 0))
    store(s.record, _SIZE, at(offset[own], offset.shape[1] - 1))
    store(s.record, _JOBS, at(counts[own], 0))
    store(s.record, _MACHINES, at(counts[own], 1))

    shop = _shop(scratch[row])
    _number_nodes(shop, g, operations, job[own], machine[own], duration[own], release[own])
    graph.order_from(shop, g, positions[row], offset[own], s.path, s.entries)
    search.start(shop, g, s)


_START = Kernel(start_kernel, outputs=2)


@cache
def _proceed_kernel(shared_words: int) -> Kernel:
    """A team for each search. It moves the busy rows into its shared memory, if they fit."""
    shared_address = team.shared_memory(shared_words)

    @wp.kernel(enable_backward=False, module=f"{__name__}_{shared_words}")
    def proceed_kernel(
        todo: Ints,
        until: Ints,
        scratch: Tables,
        tabu: Table,
        positions: Table,
        makespan: Ints,
        iterations: Ints,
    ) -> None:
        row = wp.tid() // team.lanes()
        if not claim(todo, wp.tid()):
            return
        rows = scratch[row]
        shop = _shop(rows)
        width = shop.none + 1 + 2 * shop.machines
        busy_rows = scratch[row]
        moved = team.lanes() > 1 and _BUSY_ROWS * width <= shared_words
        if moved:
            busy_rows = wp.array(ptr=shared_address(), shape=(_BUSY_ROWS, width), dtype=wp.int32)
            team.copy_rows(rows, busy_rows, _BUSY_ROWS, width)
        g = _graph(busy_rows)
        s = _search(busy_rows, rows, tabu[row])
        search.run(shop, g, s, at(until, row))
        if moved:
            team.copy_rows(busy_rows, rows, _BUSY_ROWS, width)
        team.sync()
        if team.lane() == 0:
            store(makespan, row, graph.positions_from(shop, g, s.best_order, s.path, positions[row]))
            store(iterations, row, at(s.record, search.NOW))

    return Kernel(proceed_kernel, outputs=3, updated=2, block_per_row=True)
