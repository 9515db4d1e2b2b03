"""N7 tabu search, written once in NVIDIA Warp for CPU and CUDA, and called from inside `jit`.

`graph` keeps a schedule's heads and tails, `moves` chooses the next move, `search` is the loop and the
kernel, and `bridge` joins it to JAX.
"""

from jaxjsp.kernels.tabu.bridge import Effort, iteration_seconds, runs_on, scratch_size, tabu_search

__all__ = ["Effort", "iteration_seconds", "runs_on", "scratch_size", "tabu_search"]
