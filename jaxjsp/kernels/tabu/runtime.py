"""Warp, started quietly, and the two accessors through which the search touches memory."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

import warp as wp

if TYPE_CHECKING:
    Ints: TypeAlias = Any
    Table: TypeAlias = Any
else:
    Ints, Table = wp.array(dtype=wp.int32), wp.array2d(dtype=wp.int32)


@contextmanager
def quiet() -> Iterator[None]:
    """Hide Warp's banner and its notes on loading, and leave the user's own log level as it was."""
    level, wp.config.log_level = wp.config.log_level, wp.LOG_ERROR
    try:
        yield
    finally:
        wp.config.log_level = level


def start(module: Any) -> None:
    """Start Warp and build `module` for the CPU."""
    stderr = os.dup(2)
    try:  # the warning that there is no CUDA driver comes from native code, straight to the descriptor
        with open(os.devnull, "w") as nowhere, quiet():
            os.dup2(nowhere.fileno(), 2)
            wp.init()
    finally:
        os.dup2(stderr, 2)
        os.close(stderr)
    with quiet():
        wp.load_module(module, "cpu")


# Warp's own `a[i]` multiplies by a stride and wraps negative indices, which costs a third of the speed.
# The tests set JAXJSP_CHECK_BOUNDS, so that a bad index stops the process at once.
_CHECK = "if (i < 0 || i >= a.shape[0]) __builtin_trap();" if os.environ.get("JAXJSP_CHECK_BOUNDS") else ""


@wp.func_native(_CHECK + "return a.data[i];")
def at(a: Ints, i: int) -> int: ...  # type: ignore[empty-body]


@wp.func_native(_CHECK + "a.data[i] = value;")
def store(a: Ints, i: int, value: int): ...  # type: ignore[no-untyped-def]


@wp.func
def mix(x: int) -> int:
    """15 random-looking bits from any number."""
    h = wp.uint32(x) * wp.uint32(0x2C1B3C6D)
    return int((h ^ h >> wp.uint32(15)) * wp.uint32(0x297A2D39) >> wp.uint32(17))
