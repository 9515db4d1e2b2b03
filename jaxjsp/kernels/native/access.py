"""The array types of native kernels, and the few functions through which they touch memory."""

import os
from typing import TYPE_CHECKING, Any, TypeAlias

import warp as wp

if TYPE_CHECKING:
    Ints: TypeAlias = Any
    Table: TypeAlias = Any
    Tables: TypeAlias = Any
else:
    Ints, Table, Tables = (wp.array(dtype=wp.int32, ndim=axes) for axes in (1, 2, 3))


def bounds_check(size: str) -> str:
    """C++ that stops the process if `i` is out of range. It is empty unless the tests ask for it."""
    check = (
        f"if (i < 0 || i >= {size}) {{\n#ifdef __CUDA_ARCH__\n__trap();\n#else\n__builtin_trap();\n#endif\n}}"
    )
    return check if os.environ.get("JAXJSP_CHECK_BOUNDS") else ""


# Warp's own `a[i]` multiplies by a stride and wraps negative indices, which costs a third of the speed.
@wp.func_native(bounds_check("a.shape[0]") + "return a.data[i];")
def at(a: Ints, i: int) -> int: ...  # type: ignore[empty-body]


@wp.func_native(bounds_check("a.shape[0]") + "a.data[i] = value;")
def store(a: Ints, i: int, value: int): ...  # type: ignore[no-untyped-def]


@wp.func_native(
    """
#ifdef __CUDA_ARCH__
    return todo.data[row] != 0;
#else
    return __atomic_exchange_n(todo.data + row, 0, __ATOMIC_RELAXED) != 0;
#endif
"""
)
def claim(todo: Ints, row: int) -> bool:  # type: ignore[empty-body]
    """Whether this thread is to work on `row`. On a CPU every thread visits all rows, and the first wins."""


@wp.func
def mix(x: int) -> int:
    """15 random-looking bits from any number."""
    h = wp.uint32(x) * wp.uint32(0x2C1B3C6D)
    return int((h ^ h >> wp.uint32(15)) * wp.uint32(0x297A2D39) >> wp.uint32(17))
