"""A thread's working memory: on CUDA the block's shared memory if that is large enough, else a scratch array.

On CUDA the words of a block's threads are interleaved, so that each thread has a bank of shared memory to
itself, and threads that read the same word of the scratch array make one load together.
"""

import os
from typing import Any

import warp as wp

from jaxjsp.kernels.native import Table
from jaxjsp.kernels.native.access import bounds_check
from jaxjsp.runtime.native import BLOCK

SHARED_WORDS = (64, 128, 256, 384)
"""Words per thread, each size with a kernel of its own. The largest fills a block's 48 KiB."""

# On a CPU a thread's words stand together, unless the tests ask for the same addresses as on CUDA.
_INTERLEAVED = "1" if os.environ.get("JAXJSP_CHECK_BOUNDS") else "defined(__CUDA_ARCH__)"
_WORD = f"""
{bounds_check("memory.size")}
#if {_INTERLEAVED}
    int& word = reinterpret_cast<int*>(memory.address)[i * {BLOCK}];
#else
    int& word = reinterpret_cast<int*>(memory.address)[i];
#endif
"""


@wp.struct
class Memory:
    address: wp.uint64
    size: int


@wp.func_native(_WORD + "return word;")
def peek(memory: Memory, i: int) -> int: ...  # type: ignore[empty-body]


@wp.func_native(_WORD + "word = value;")
def poke(memory: Memory, i: int, value: int): ...  # type: ignore[no-untyped-def]


@wp.func_native(
    f"""
    size_t words = scratch.shape[1];
#if {_INTERLEAVED}
    return reinterpret_cast<size_t>(scratch.data + row / {BLOCK} * words * {BLOCK} + row % {BLOCK});
#else
    return reinterpret_cast<size_t>(scratch.data + row * words);
#endif
"""
)
def scratch_address(scratch: Table, row: int) -> wp.uint64: ...  # type: ignore[empty-body]


def shared_address(words: int) -> Any:
    """`scratch_address`, changed to give `words` of shared memory on CUDA unless that is 0."""
    if not words:
        return scratch_address

    snippet = f"""
#ifdef __CUDA_ARCH__
    __shared__ int block[{words * BLOCK}];
    return reinterpret_cast<size_t>(block + threadIdx.x);
#else
    {scratch_address.native_snippet}
#endif
"""

    @wp.func_native(snippet)
    def address(scratch: Table, row: int) -> wp.uint64: ...  # type: ignore[empty-body]

    return address


def shared_words(needed: int) -> int:
    """The smallest size of shared memory that holds `needed` words per thread, or 0 if none does."""
    return next((words for words in SHARED_WORDS if words >= needed), 0)


def scratch_shape(rows: int, words: int) -> tuple[int, int]:
    """Whole blocks of threads, each with whole cache lines."""
    return -(-rows // BLOCK) * BLOCK, -(-words // 16) * 16
