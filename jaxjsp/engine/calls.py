"""The five compiled calls that make a generation on the devices: mate, begin, proceed, store and conclude.

States and children stay on the devices, stacked by run and sharded by place. A tile is some runs, times
`width` places of each device's shard. Breeding sees only the tile's rows, so one compiled program serves a
solve and any sweep whose tiles are as large.

Axes: R runs, S shops, P places, T rows of a tile.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxjsp.algorithms import generation
from jaxjsp.algorithms.program import Child, Mating, Program, Setting, Span, State, Work
from jaxjsp.kernels.packed import Tree, iota, pick, take
from jaxjsp.kernels.shards import fetch
from jaxjsp.runtime.devices import AXIS

WHOLE, BY_PLACE, BY_ROW = PartitionSpec(), PartitionSpec(None, AXIS), PartitionSpec(AXIS)
_SHARDED = "population", "evaluations", "restart"
STATES: Any = State._make(BY_PLACE if name in _SHARDED else WHOLE for name in State._fields)
"""How each part of [R] states is sharded."""

COUNT_BYTES = 4
"""A summary ends with a generation's evaluations, summed byte by byte, since the total can pass 32 bits."""


class Constants(NamedTuple):
    """What stays the same throughout a batch's search."""

    shops: Any  # [S]
    shop_of: Array  # [R]
    settings: Setting  # [R]


def shardings(mesh: Mesh, specs: Any) -> Any:
    return jax.tree.map(partial(NamedSharding, mesh), specs)


def mate(static: tuple[Program, int], mesh: Mesh) -> Any:
    """Gives a tile's shops, or None if the batch has just one, and its [T] matings.

    `tile` lists the runs, with R for none, and then the first place within each shard.
    """
    program, width = static

    def mate(constants: Constants, states: State, spent: Array, tile: Array) -> tuple[Any, Mating]:
        count, shard = states.restart.shape
        runs, rows = jnp.minimum(tile[:-1], count - 1), tile[-1] + iota(width)
        places = jnp.where(rows < shard, lax.axis_index(AXIS) * shard + rows, program.capacity)

        def of_run(run: Array, present: Array) -> Mating:
            def read(tree: Tree, rows: Array) -> Tree:
                return jax.tree.map(lambda x: take(x, (jnp.full_like(rows, run), rows)), tree)

            population, restart = read((states.population, states.restart), jnp.minimum(rows, shard - 1))
            state = pick(states._replace(population=None, evaluations=None, restart=None), run)  # type: ignore[arg-type]
            matings = generation.mate(
                program,
                state._replace(population=population, restart=restart),
                *pick((constants.settings, spent), run),
                places,
                lambda partners: fetch(partial(read, states.population), partners, shard),
            )
            return matings._replace(active=matings.active & present)

        shops = None if _count(constants.shops) == 1 else pick(constants.shops, take(constants.shop_of, runs))
        return shops, _flat(jax.vmap(of_run)(runs, tile[:-1] < count))

    return _on_each_device(mate, mesh, (WHOLE, STATES, WHOLE, WHOLE), (WHOLE, BY_ROW))


def begin(program: Program, mesh: Mesh) -> Any:
    def begin(shops: Any, matings: Mating) -> Work:
        return _over_tile(program.begin, shops, matings)

    return _on_each_device(begin, mesh, (WHOLE, BY_ROW), BY_ROW)


def proceed(program: Program, mesh: Mesh) -> Any:
    def proceed(shops: Any, matings: Mating, work: Work, span: Array) -> tuple[Work, Child]:
        work = _over_tile(partial(program.proceed, span=Span(*span)), shops, matings, work)
        return work, jax.vmap(program.child)(work)

    return _on_each_device(proceed, mesh, (WHOLE, BY_ROW, BY_ROW, WHOLE), BY_ROW, donate=2)


def store(_: None, mesh: Mesh) -> Any:
    """Puts a tile's [T] children among all [R, P]."""

    def store(children: Child, bred: Child, active: Array, tile: Array) -> Child:
        width = len(active) // (len(tile) - 1)
        runs = jnp.where(active, jnp.repeat(tile[:-1], width), _count(children))
        places = tile[-1] + iota(len(active)) % width
        return jax.tree.map(lambda x, rows: x.at[runs, places].set(rows, mode="drop"), children, bred)

    return _on_each_device(store, mesh, (BY_PLACE, BY_ROW, BY_ROW, WHOLE), BY_PLACE, donate=0)


def conclude(program: Program, mesh: Mesh) -> Any:
    """Ends a generation for some `runs`, and gives for each its best score and the bytes of its evaluations.

    XLA shards this one by itself, so that `Program.survive` is written for a whole population.
    """

    def of_run(state: State, children: Child, setting: Setting, spent: Array) -> State:
        places = len(state.restart)  # a multiple of the devices

        def with_places(count: int, tree: Tree) -> Tree:
            return jax.tree.map(
                lambda x: jnp.pad(x[:count], [(0, max(count - len(x), 0))] + [(0, 0)] * (x.ndim - 1)), tree
            )

        def resized(count: int, state: State) -> State:
            return State(
                *(
                    with_places(count, x) if spec == BY_PLACE else x
                    for x, spec in zip(state, STATES, strict=True)
                )
            )

        state, children = resized(program.capacity, state), with_places(program.capacity, children)
        return resized(places, generation.conclude(program, state, children, setting, spent))

    def conclude(states: State, children: Child, settings: Setting, spent: Array, runs: Array) -> Any:
        if _count(states) == 1:  # saves two copies of a population
            states = new = jax.vmap(of_run)(states, children, settings, spent)
        else:
            new = jax.vmap(of_run)(
                *pick((states, children, settings, spent), jnp.minimum(runs, len(spent) - 1))
            )
            states = jax.tree.map(lambda x, rows: x.at[runs].set(rows, mode="drop"), states, new)
        counts = [
            (new.evaluations >> 8 * byte & 255).sum(axis=1, dtype=jnp.int32) for byte in range(COUNT_BYTES)
        ]
        children = children._replace(evaluations=children.evaluations.at[runs].set(0, mode="drop"))
        return states, children, jnp.column_stack([new.best.score, *counts])

    return jax.jit(
        conclude,
        in_shardings=shardings(mesh, (STATES, BY_PLACE, WHOLE, WHOLE, WHOLE)),
        out_shardings=shardings(mesh, (STATES, BY_PLACE, WHOLE)),
        donate_argnums=(0, 1),
    )


def _on_each_device(
    function: Callable[..., Any], mesh: Mesh, inputs: Any, outputs: Any, donate: Any = ()
) -> Any:
    sharded = jax.shard_map(function, mesh=mesh, in_specs=inputs, out_specs=outputs, check_vma=False)
    return jax.jit(sharded, in_shardings=shardings(mesh, inputs), donate_argnums=donate)


def _over_tile(function: Callable[..., Tree], shops: Any, *rows: Any) -> Tree:
    """`function(shop, *row)` for [T] rows, which the shops share equally."""

    def on_shop(shop: Any, *rows: Any) -> Tree:
        return jax.vmap(partial(function, shop))(*rows)

    if (count := _count(shops)) == 1:
        return on_shop(jax.tree.map(lambda x: x[0], shops), *rows)
    by_shop = jax.tree.map(lambda x: x.reshape(count, len(x) // count, *x.shape[1:]), rows)
    return _flat(jax.vmap(on_shop)(shops, *by_shop))


def _flat(tree: Tree) -> Tree:
    return jax.tree.map(lambda x: lax.collapse(x, 0, 2), tree)


def _count(tree: Any) -> int:
    return len(jax.tree.leaves(tree)[0])
