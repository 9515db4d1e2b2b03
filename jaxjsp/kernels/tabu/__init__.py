"""N7 tabu search, written once in NVIDIA Warp for CPU and CUDA, and called from inside `jit`.

`graph` keeps a schedule's heads and tails, `moves` chooses the next move, `search` is the loop,
`team` lets a block of threads share it, and `launch` holds the two kernels and their JAX functions.
"""

from jaxjsp.kernels.tabu.launch import Effort, Search, kernels, proceed, scratch_words, start

__all__ = ["Effort", "Search", "kernels", "proceed", "scratch_words", "start"]
