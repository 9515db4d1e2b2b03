"""How a generation's breeding is cut into calls: tiles of children, and spans of their steps."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from jaxjsp.algorithms.program import Cost
from jaxjsp.runtime.devices import Devices

CALL_SECONDS = 0.5
"""What a call should take. It cannot be cancelled, and its work is lost if the search ends meanwhile."""

# A step of the first tile cannot be timed beforehand, so it goes by a program's estimate. The large shops for
# which that matters are decoded one schedule at a time, which takes four or five times as long as estimated.
_FIRST_STEP_SECONDS = CALL_SECONDS / 2
_CPU_ROWS = 128  # children per call and core: enough to fill the decoder's lanes, few enough for the cache
_NATIVE_ROWS = 8  # at least so many per core where Warp breeds, since it skips the rows that are not in use
_CARD_ROWS = 2**15  # enough to fill a card; in a wider tile, the places of stopped runs would cost time


class Tiling(NamedTuple):
    runs: int  # in a tile
    width: int  # places of each run, on each device
    callers: int  # threads that each breed a tile. XLA gives a loop one core, so a CPU needs several

    @property
    def rows(self) -> int:
        return self.runs * self.width

    @classmethod
    def of(
        cls, runs: int, shard: int, most_rows: int, cost: Cost, native: bool, devices: Devices
    ) -> "Tiling":
        """The tiling for runs with `shard` places on each device. The callers share the work equally."""
        callers = callers_of(devices, native)
        if devices.layout == "cpu" and native:
            width = min(
                max(shard // 4, _NATIVE_ROWS * devices.cores), _CPU_ROWS * devices.cores, shard, most_rows
            )
            return cls(min(runs, most_rows // width, 4 * devices.cores), width, callers)
        if devices.layout == "cpu":
            most_rows = min(most_rows, _CPU_ROWS, max(int(_FIRST_STEP_SECONDS / cost.step_seconds), 1))
        elif runs > 1:
            most_rows = min(most_rows, _CARD_ROWS)
        if shard <= most_rows and runs >= callers:
            return cls(_even_share(runs, most_rows // shard, callers), shard, callers)
        return cls(1, _even_share(shard, most_rows, callers), callers)

    def cut(self, places: dict[int, int], offsets: dict[int, int], nobody: int) -> Iterator[np.ndarray]:
        """Tiles as `calls.mate` takes them, until each run's offset has reached its number of places.

        `offsets` holds the runs that have places left, and is kept up to date.
        """
        while offsets:
            offset = next(iter(offsets.values()))
            runs = list(islice((run for run, at in offsets.items() if at == offset), self.runs))
            for run in runs:
                offsets[run] += self.width
                if offsets[run] >= places[run]:
                    del offsets[run]
            yield np.array([*runs, *[nobody] * (self.runs - len(runs)), offset], np.int32)


class Pace:
    """The steps that a call should make, from how long the calls before it took."""

    def __init__(self) -> None:
        self._step_seconds = math.inf

    def steps(self, seconds: float) -> int:
        return max(int(seconds / self._step_seconds), 1)

    def note(self, steps: int, seconds: float, full: bool) -> None:
        """A call that was not `full` had little to do, and cannot show that longer spans are safe."""
        if full or seconds > CALL_SECONDS:
            self._step_seconds = max(seconds, 1e-6) / steps


def callers_of(devices: Devices, native: bool) -> int:
    return devices.cores if devices.layout == "cpu" and not native else 1


def chunks(values: Iterable[int], size: int, filler: int) -> Iterator[np.ndarray]:
    """Pieces of one size, so that one program serves them all."""
    values = iter(values)
    while piece := list(islice(values, size)):
        yield np.array(piece + [filler] * (size - len(piece)), np.int32)


def _even_share(total: int, most: int, callers: int) -> int:
    calls = callers * math.ceil(total / (most * callers))
    return math.ceil(total / calls)
