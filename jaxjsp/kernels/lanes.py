"""How a sequential kernel runs over a batch: side by side in lanes, along the last axis."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap, sequential_vmap
from jax.experimental.xla_metadata import set_xla_metadata

from jaxjsp.kernels.packed import Layout, PackedShop, Tree, iota, take

# LLVM unrolls a shorter loop over lanes and then fails to vectorise it; a longer tile leaves the L1 cache.
_NARROWEST, _WIDEST, _VECTOR = 64, 112, 16
# With few schedules or many jobs, one schedule at a time is faster: its loop over jobs is vectorised instead.
_FEW_SCHEDULES, _MANY_JOBS = 16, 64


def in_one_batch(kernel: Callable[..., Tree]) -> Callable[..., Tree]:
    """Make a batched kernel take one shop and one schedule, and join all enclosing vmaps into its batch.

    The kernel gets `(shops, shop_of, *rows)`: [S] stacked shops, and for each of T schedules the number of
    its shop and its pytrees of arrays. vmap alone would nest its axes, which is several times slower.
    """

    @custom_vmap
    def flat(shops: Any, shop_of: Array, rows: tuple[Any, ...]) -> Tree:
        return kernel(shops, shop_of, *rows)

    @flat.def_vmap
    def _(
        size: int, batched: list[Any], shops: Any, shop_of: Array, rows: tuple[Any, ...]
    ) -> tuple[Any, Any]:
        def spread(tree: Any, flags: Any) -> Any:
            return jax.tree.map(lambda x, flag: x if flag else lax.broadcast(x, (size,)), tree, flags)

        def merged(tree: Any) -> Any:
            return jax.tree.map(lambda x: lax.collapse(x, 0, 2), tree)

        shop_of, rows = spread((shop_of, rows), tuple(batched[1:]))
        if any(jax.tree.leaves(batched[0])):
            shops = spread(shops, batched[0])
            shop_of = shop_of + iota(size)[:, None] * jax.tree.leaves(shops)[0].shape[1]
            shops = merged(shops)
        results = flat(shops, *merged((shop_of, rows)))
        results = jax.tree.map(lambda x: x.reshape(*shop_of.shape, *x.shape[1:]), results)
        return results, jax.tree.map(lambda _: True, results)

    def single(shop: Any, *rows: Any) -> Tree:
        shop, rows = jax.tree.map(lambda x: jnp.asarray(x)[None], (shop, rows))
        return jax.tree.map(lambda x: x[0], flat(shop, jnp.zeros(1, jnp.int32), rows))

    return single


def in_tiles(kernel: Callable[..., Tree], shops: PackedShop, *rows: Array) -> Tree:
    """`kernel(shops, *rows)` on [T, ...] rows, cut into tiles of the width that suits the layout."""
    count = len(rows[0])
    width = _tile_width(shops, count)
    spare = -count % width
    padded = [jnp.pad(x, [(0, spare)] + [(0, 0)] * (x.ndim - 1), mode="edge") for x in rows]
    results = lax.map(lambda tile: kernel(shops, *tile), [x.reshape(-1, width, *x.shape[1:]) for x in padded])
    return jax.tree.map(lambda x: lax.collapse(x, 0, 2)[:count], results)


def native_on_cuda(
    layout: Layout, reference: Callable[..., Tree], native: Callable[..., Tree], *arguments: Any
) -> Tree:
    """`native(platform, *arguments)` where the program is lowered for CUDA, else `reference(*arguments)`."""
    if layout == "warp":
        return native("cpu", *arguments)
    if layout == "gpu":
        from jaxjsp.runtime.native import serves_cuda

        if serves_cuda():
            return lax.platform_dependent(*arguments, cuda=partial(native, "cuda"), default=reference)
    return reference(*arguments)


def one_by_one(shop: PackedShop, kernel: Callable[..., Tree]) -> Callable[..., Tree]:
    """On a CPU, make vmap a loop over `kernel`: its `cond` then skips work, and its scan stays one kernel."""
    return sequential_vmap(kernel) if shop.layout == "cpu" else kernel


def _tile_width(shop: PackedShop, count: int) -> int:
    if shop.layout != "cpu":
        return max(count, 1)
    if count < _FEW_SCHEDULES or shop.num_jobs > _MANY_JOBS:
        return 1
    tiles = -(-count // _WIDEST)
    return max(_NARROWEST, -(-count // (tiles * _VECTOR)) * _VECTOR)


def fused_scan(shop: PackedShop, step: Callable[[Any, Any], Any], state: Any, length: int) -> Any:
    """`lax.scan` as one CPU kernel. XLA would otherwise dispatch each array operation of each step."""

    def loop(state: Any) -> Any:
        return lax.scan(step, state, length=length)

    if shop.layout != "cpu":
        return loop(state)
    # XLA marks loops that it finds small in this way. They may hold no sort and no scatter.
    return set_xla_metadata(jax.jit(loop)(state), xla_cpu_small_call="true", inlineable="false")


def least(shop: PackedShop, score: Callable[[Tree], Array], rows: Tree) -> Array:
    """[T] each lane's smallest `score` over a pytree of [J, T] arrays."""
    scores = jax.eval_shape(score, rows)
    if shop.layout != "cpu" or scores.shape[1] == 1:
        return score(rows).min(axis=0)
    # XLA's own reduction keeps the lanes in vectors only while LLVM unrolls it, up to about 20 rows.
    top = jnp.full(scores.shape[1:], jnp.iinfo(scores.dtype).max, scores.dtype)
    # A few rows per pass save loads. Rows left over, or all in one pass, would be fused into slow code.
    together = next((n for n in (5, 3, 2) if len(scores) % n == 0 and len(scores) > n), 1)
    return lax.scan(lambda low, row: (jnp.minimum(low, score(row)), None), top, rows, unroll=together)[0]


def read(tables: Tree, row: Array) -> Tree:
    """[..., T] each lane's entry `row` of a pytree of [rows, T] tables."""
    cell = row, jnp.broadcast_to(iota(row.shape[-1]), row.shape)
    return jax.tree.map(lambda x: take(x, cell), tables)


def one_hot(table: Array, row: Array) -> Array:
    """[rows, T] true at each lane's `row`."""
    return iota(len(table))[:, None] == row[None]


def exchange(tables: Tree, row: Array, old: Tree, new: Tree) -> Tree:
    """[rows, T] tables with each lane's entry `row` changed from `old` to `new`.

    A scatter is slower. A select becomes a masked store, which takes AMD's AVX2 processors ten times as long.
    """
    return jax.tree.map(lambda x, a, b: x + jnp.where(one_hot(x, row), (b - a)[None], 0), tables, old, new)
