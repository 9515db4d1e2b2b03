"""Binary heaps inside a row: the number of entries, then each entry's key and item, the least key first."""

import warp as wp

from jaxjsp.kernels.real.rows import Row, at, inline, store


@inline
def length(heap: Row) -> int:
    return at(heap, 0)


@inline
def key_at(heap: Row, i: int) -> int:
    return at(heap, 1 + 2 * i)


@inline
def item_at(heap: Row, i: int) -> int:
    return at(heap, 2 + 2 * i)


@inline
def _put(heap: Row, i: int, key: int, item: int) -> None:
    store(heap, 1 + 2 * i, key)
    store(heap, 2 + 2 * i, item)


@wp.func
def _sift_up(heap: Row, start: int, key: int, item: int) -> None:
    i = start
    while i > 0 and key_at(heap, (i - 1) >> 1) > key:
        _put(heap, i, key_at(heap, (i - 1) >> 1), item_at(heap, (i - 1) >> 1))
        i = (i - 1) >> 1
    _put(heap, i, key, item)


@wp.func
def push(heap: Row, key: int, item: int) -> None:
    store(heap, 0, length(heap) + 1)
    _sift_up(heap, length(heap) - 1, key, item)


@wp.func
def remove(heap: Row, index: int) -> None:
    """The gap sinks to a leaf, and the last entry rises from there."""
    last = length(heap) - 1
    store(heap, 0, last)
    i = index
    while 2 * i + 1 < last:
        child = 2 * i + 1
        child += int(child + 1 < last and key_at(heap, child + 1) < key_at(heap, child))
        _put(heap, i, key_at(heap, child), item_at(heap, child))
        i = child
    if index < last:
        _sift_up(heap, i, key_at(heap, last), item_at(heap, last))
