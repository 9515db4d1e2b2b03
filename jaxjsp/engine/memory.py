"""Which runs fit in the devices' memory together, and how much of it is left for breeding."""

import math
from collections.abc import Iterator, Sequence

import jax

from jaxjsp.engine.run import Run
from jaxjsp.engine.tiling import callers_of
from jaxjsp.runtime.devices import Devices
from jaxjsp.support.errors import InputError

_COPIES = 6  # of a population while a generation concludes: parents, children, and the rows being gathered
_BOOKKEEPING = 128  # bytes per individual for scores, random keys and sorting, of which each device has all
_WAVE_BATCHES = 8  # each keeps its compiled programs loaded
_WAVE_BYTES_ON_CPU = 2**29  # more runs at a time would make a CPU no faster


def waves(groups: list[list[Run]], devices: Devices, limit: int | None) -> Iterator[list[list[Run]]]:
    """The batches in waves, each of which fits on the devices at once. A large group is split evenly."""
    most = _available(devices, limit) // 2
    most = min(most, _WAVE_BYTES_ON_CPU) if devices.on_cpu else most
    wave: list[list[Run]] = []
    held = 0
    for runs in groups:
        each = max(_held(run, devices) for run in runs)
        size = math.ceil(len(runs) / math.ceil(len(runs) / max(most // each, 1)))
        for batch in (runs[first : first + size] for first in range(0, len(runs), size)):
            if wave and (held + each * len(batch) > most or len(wave) == _WAVE_BATCHES):
                yield wave
                wave, held = [], 0
            wave.append(batch)
            held += each * len(batch)
    if wave:
        yield wave


def left_for_breeding(runs: Sequence[Run], devices: Devices, limit: int | None) -> int:
    """The bytes left on each device once it holds its share of the runs. If none are, they are refused."""
    available, held = _available(devices, limit), sum(_held(run, devices) for run in runs)
    work = max(2 * run.plan.cost.bytes * callers_of(devices, run.plan.native) for run in runs)
    if held + work <= available:
        return available - held
    largest = max(runs, key=lambda run: run.plan.population).plan
    fits = largest.program.capacity * max(available - work, 0) // held
    if largest.native:  # its places are rounded up, at most to the next power of two
        fits = min(fits, largest.population) // 2
    advice = (
        f"a population of {fits:,} would fit" if fits >= 2 else "even the smallest population is too much"
    )
    needs = f"{_size(held + work)}{' on each device' * (devices.count > 1)}"
    raise InputError(
        f"a population of {largest.population:,} needs {needs} and {_size(available)} is available; {advice}"
    )


def _available(devices: Devices, limit: int | None) -> int:
    """`limit` holds for each card, or for all the CPU devices of a process together."""
    free = devices.free_memory()
    return free if limit is None else min(free, limit // len(devices.local) if devices.on_cpu else limit)


def _held(run: Run, devices: Devices) -> int:
    row = sum(leaf.nbytes for leaf in jax.tree.leaves(run.start.padded_nobody(devices.layout)))
    places = run.plan.population if devices.count > 1 else run.plan.program.capacity
    shop = sum(leaf.nbytes for leaf in jax.tree.leaves(run.start.packed(devices.layout)))
    return math.ceil(places / devices.count) * row * _COPIES + places * _BOOKKEEPING + shop


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
