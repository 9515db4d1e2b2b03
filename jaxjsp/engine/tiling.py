"""How many children are bred per call, and whether a search fits in memory at all."""

from collections.abc import Sequence

from jaxjsp.algorithms.generation import Cost
from jaxjsp.engine import hosts
from jaxjsp.engine.devices import Devices, free_host_memory
from jaxjsp.engine.run import Run
from jaxjsp.support.errors import InputError

_CPU_TILE = 128  # children per call and core: enough to fill the decoder's lanes, few enough for the cache
_CPU_SECONDS = 1.0  # a call cannot be cancelled, so it should be short
_COPIES = 10  # of the population during a generation: parents, mates, children, and the sort for survivors
_BOOKKEEPING = 32  # int32 values per individual besides its positions


def tile_size(cost: Cost, children: int, devices: Devices, memory: int) -> int:
    """Children per call. Each device takes an equal part, and the calls share the work evenly."""
    count = len(devices.devices)
    callers = 1 if devices.native else devices.threads
    widest = count * max(memory // (2 * cost.bytes * (callers * count if devices.layout == "cpu" else 1)), 1)
    if devices.layout == "cpu":
        busy = devices.workers if devices.native else count
        widest = min(widest, busy * min(max(int(_CPU_SECONDS / cost.seconds), 1), _CPU_TILE))
    mine = len(hosts.share(children))
    calls = callers * -(-mine // (widest * callers))
    return count * -(-mine // (calls * count))


def memory_for_tiles(runs: Sequence[Run], devices: Devices, limit: int | None) -> int:
    """The bytes left for breeding once the populations are held. A search that cannot fit is refused."""
    host = free_host_memory() if limit is None else limit
    available = min(host, devices.free_memory())
    held = work = largest = 0
    for run in runs:
        program, knobs = run.algorithm._plan()
        held += program.population * 4 * (run.instance.num_operations + _BOOKKEEPING) * _COPIES
        work = max(work, 2 * program.cost(run.instance, knobs).bytes * devices.threads * len(devices.devices))
        largest = max(largest, program.population)
    if held + work > available:
        fits = largest * max(available - work, 0) // held
        advice = (
            f"a population of {fits:,} would fit" if fits >= 2 else "even the smallest population is too much"
        )
        what = f"a population of {largest:,}" + f" in each of {len(runs):,} runs" * (len(runs) > 1)
        raise InputError(f"{what} needs {_size(held + work)} and {_size(available)} is available; {advice}")
    return available - held


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
