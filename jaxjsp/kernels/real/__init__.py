"""The local search for real shops, written once in NVIDIA Warp for CPU and CUDA, and called under `jit`.

- On the host, `packing` writes a problem into one buffer, with `nodes`, `setup_tables` and `calendar_tables`.
- In the kernel, `shop` and `calendars` read it. `graph` holds a schedule and moves an operation, `timing`
  gives its times and cost, and `windows` cuts a part out of a large one.
- `dispatch` builds first schedules. `tabu` and `tabu_moves` improve the makespan where there are no
  calendars, and `annealing` improves everything else: it draws `proposals`, holds their `estimates` against
  the `prices`, and makes `trials` of those that pass. `exits` prices the edge of its window.
- `search` holds the kernels, with `progress` and `individuals` for what goes in and out. `launch` joins them
  to JAX, where `transplants` mixes two schedules.
"""

from jaxjsp.kernels.real.launch import KERNELS, Effort, RealIndividual, Search, proceed, start
from jaxjsp.kernels.real.packing import RealShop, operation_class, pack
from jaxjsp.kernels.real.progress import ANNEALING, TABU_SEARCH

__all__ = [
    "ANNEALING",
    "KERNELS",
    "TABU_SEARCH",
    "Effort",
    "RealIndividual",
    "RealShop",
    "Search",
    "operation_class",
    "pack",
    "proceed",
    "start",
]
