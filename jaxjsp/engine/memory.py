"""Whether a search fits in its devices' memory, and how much of that is left for breeding."""

import math
from collections.abc import Sequence

import jax

from jaxjsp.engine.run import Run
from jaxjsp.engine.tiling import callers_of
from jaxjsp.runtime.devices import Devices
from jaxjsp.support.errors import InputError

_COPIES = 6  # of a population while a generation concludes: parents, children, and the rows being gathered
_BOOKKEEPING = 128  # bytes per individual for scores, random keys and sorting, of which each device has all


def left_for_breeding(runs: Sequence[Run], devices: Devices, limit: int | None) -> int:
    """The bytes left on each device once it holds its share of the runs. A search that cannot fit is refused.

    `limit` holds for each card, or for all the CPU devices of a process together.
    """
    available = devices.free_memory()
    if limit is not None:
        available = min(available, limit // len(devices.local) if devices.on_cpu else limit)
    held = work = largest = 0
    for run in runs:
        row = sum(leaf.nbytes for leaf in jax.tree.leaves(run.start.padded_nobody(devices.layout)))
        places = run.plan.population if devices.count > 1 else run.plan.program.capacity
        held += math.ceil(places / devices.count) * row * _COPIES + places * _BOOKKEEPING
        work = max(work, 2 * run.plan.cost.bytes * callers_of(devices, run.plan.native))
        largest = max(largest, run.plan.population)
    if held + work > available:
        fits = largest * max(available - work, 0) // held
        fits -= fits // 4 * (runs[0].plan.program.capacity > largest)  # room for the places that round it up
        advice = (
            f"a population of {fits:,} would fit" if fits >= 2 else "even the smallest population is too much"
        )
        what = f"a population of {largest:,}" + f" in each of {len(runs):,} runs" * (len(runs) > 1)
        where = " on each device" * (devices.count > 1)
        raise InputError(
            f"{what} needs {_size(held + work)}{where} and {_size(available)} is available; {advice}"
        )
    return available - held


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
