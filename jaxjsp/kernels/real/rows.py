"""Rows of numbers inside a flat buffer, and random numbers: all that the search needs from Warp.

A `Row` is an address and a length. Warp's own array is 56 bytes, and a struct of forty of them is slow both
to compile and to pass.
"""

# mypy: disable-error-code="arg-type, empty-body, no-untyped-def"

from collections.abc import Callable
from typing import Any

import warp as wp

from jaxjsp.kernels.native.access import Ints, bounds_check

_FEW_FIELDS = 5


def inline(function: Callable[..., Any]) -> Any:
    """A Warp function for the inner loops. It takes large structs by reference, and must not change them.

    The compiler would remove the copies too, but would take several times as long.
    """
    for name, kind in function.__annotations__.items():
        if name != "return" and len(getattr(kind, "vars", ())) > _FEW_FIELDS:
            function.__annotations__[name] = wp.ref[kind]  # type: ignore[misc]
    return wp.func(inline=True)(function)


outline = wp.func(inline=False)
"""For long functions with several callers, so that they are compiled once."""


def _entry(kind: str, action: str) -> str:
    return bounds_check(f"4ll * row.size / (int)sizeof({kind})") + action.format(f"(({kind}*)row.address)[i]")


@wp.struct
class Row:
    address: wp.uint64
    size: int  # in words of 32 bits


@wp.func_native(_entry("int", "return {};"))
def at(row: Row, i: int) -> int: ...


@wp.func_native(_entry("int", "{} = value;"))
def store(row: Row, i: int, value: int): ...


@wp.func_native(_entry("float", "return {};"))
def float_at(row: Row, i: int) -> float: ...


@wp.func_native(_entry("float", "{} = value;"))
def store_float(row: Row, i: int, value: float): ...


@wp.func_native(_entry("long long", "return {};"))
def long_at(row: Row, i: int) -> wp.int64: ...


@wp.func_native("return (unsigned long long)array.data;")
def _address(array: Ints) -> wp.uint64: ...


@wp.func_native(bounds_check("row.size + 1") + "return;")
def _check_edge(row: Row, i: int): ...


@wp.func
def row_of(array: Ints) -> Row:
    return Row(_address(array), array.shape[0])


@wp.func
def part(row: Row, start: int, size: int) -> Row:
    _check_edge(row, start + size)
    return Row(row.address + wp.uint64(4) * wp.uint64(start), size)


@wp.func
def fill(row: Row, value: int) -> None:
    for i in range(row.size):
        store(row, i, value)


@wp.func
def fold(seed: int, label: int) -> int:
    """An independent seed for each `label`, which also serves as 32 random bits."""
    h = wp.uint32(seed) + wp.uint32(label) * wp.uint32(0x61C88647)
    h = (h ^ h >> wp.uint32(16)) * wp.uint32(0x21F0AAAD)
    h = (h ^ h >> wp.uint32(15)) * wp.uint32(0x735A2D97)
    return int(h ^ h >> wp.uint32(15))


@wp.func
def below(seed: int, label: int, bound: int) -> int:
    """A random whole number in [0, bound)."""
    return int(wp.uint64(wp.uint32(fold(seed, label))) * wp.uint64(bound) >> wp.uint64(32))


@wp.func
def chance(seed: int, label: int) -> float:
    """A random number in (0, 1]."""
    return float((fold(seed, label) & 0xFFFFFF) + 1) * (1.0 / 16777216.0)
