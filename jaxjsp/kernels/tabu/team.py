"""The threads that make one search together: a block of 32 lanes on CUDA, and a single lane on a CPU.

The number of lanes is fixed when Warp builds a kernel, so with one lane all of this costs nothing. The tests
build for 32 lanes on the CPU too, where Warp runs them as fibers, one block at a time.
"""

from typing import Any

import warp as wp

from jaxjsp.kernels.native import Table


@wp.func_native("return WP_TILE_BLOCK_DIM;")
def lanes() -> int: ...  # type: ignore[empty-body]


@wp.func_native("return WP_TILE_THREAD_IDX;")
def lane() -> int: ...  # type: ignore[empty-body]


@wp.func_native("WP_TILE_SYNC();")
def sync():  # type: ignore[no-untyped-def]
    """Wait for all lanes. Afterwards each sees what the others have written."""


@wp.func_native(
    """
#ifdef __CUDA_ARCH__
    return __shfl_sync(0xFFFFFFFF, value, source);
#else
    if (WP_TILE_BLOCK_DIM == 1) return value;
    static wp::int64 values[WP_TILE_BLOCK_DIM];
    values[WP_TILE_THREAD_IDX] = value;
    WP_TILE_SYNC();
    value = values[source];
    WP_TILE_SYNC();
    return value;
#endif
"""
)
def from_lane(value: wp.int64, source: int) -> wp.int64:  # type: ignore[empty-body]
    """The value that lane `source` gives. All lanes must call this together, as they must all below."""


@wp.func_native(
    """
#ifdef __CUDA_ARCH__
    return __syncthreads_or(flag) != 0;
#else
    if (WP_TILE_BLOCK_DIM == 1) return flag;
    static bool raised;
    raised = false;
    WP_TILE_SYNC();
    raised |= flag;
    WP_TILE_SYNC();
    flag = raised;
    WP_TILE_SYNC();
    return flag;
#endif
"""
)
def in_any_lane(flag: bool) -> bool:  # type: ignore[empty-body]
    """Whether any lane has raised its flag. This is also a `sync`."""


@wp.func
def least(value: wp.int64) -> wp.int64:
    """The least of all lanes' values."""
    result = value
    distance = int(1)
    while distance < lanes():
        result = wp.min(result, from_lane(result, lane() ^ distance))
        distance *= 2
    return result


@wp.func
def copy_rows(source: Table, copy: Table, rows: int, width: int) -> None:
    sync()
    for row in range(rows):
        for i in range(lane(), width, lanes()):
            copy[row, i] = source[row, i]
    sync()


def shared_memory(words: int) -> Any:
    """A function that gives the address of so many words that the lanes share."""
    snippet = f"""
#ifdef __CUDA_ARCH__
    __shared__ int block[{max(words, 1)}];
#else
    static int block[{max(words, 1)}];
#endif
    return reinterpret_cast<size_t>(block);
"""

    @wp.func_native(snippet)
    def address() -> wp.uint64: ...  # type: ignore[empty-body]

    return address
