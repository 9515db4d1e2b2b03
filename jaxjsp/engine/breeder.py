"""Breeds a batch's children on the devices, in calls that are kept short by timing them."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxjsp.algorithms.program import Child, Plan, Program, State
from jaxjsp.engine import calls
from jaxjsp.engine.tiling import CALL_SECONDS, Pace, Tiling, callers_of
from jaxjsp.engine.watch import Watch
from jaxjsp.runtime.compiler import Compiler, Executable
from jaxjsp.runtime.devices import Devices

_SLOW = 3 * CALL_SECONDS  # a call that takes longer for a single step has too large a tile
_WASTE = 2.0  # seconds spent on the places of stopped runs that justify compiling for smaller tiles
_WASTE_IF_CACHED = 0.1


class _Calls(NamedTuple):
    mate: Executable
    begin: Executable
    proceed: Executable
    store: Executable


@dataclass
class _Tile:
    """A tile while it is being bred."""

    index: np.ndarray
    shops: Any
    matings: Any
    work: Any = None
    children: Any = None
    begin_seconds: float = 0.0


class Breeder:
    """Owns the [R, P] children. They are up to date after every call."""

    def __init__(
        self, program: Program, plans: list[Plan], devices: Devices, compiler: Compiler, memory: int
    ) -> None:
        self.children: Any = None
        self.call_seconds = CALL_SECONDS
        self._program, self._plans, self._devices, self._compiler = program, plans, devices, compiler
        self._shard = math.ceil(program.capacity / devices.count)
        self._cost = max(plan.cost for plan in plans)
        self._native = plans[0].native
        work = 2 * max(plan.cost.bytes for plan in plans) * callers_of(devices, self._native)
        self._most_rows = max(memory // work, 1)
        self._tiling = self._tiling_for(len(plans))
        self._pace, self._wasted, self._slowest = Pace(), 0.0, math.inf

    def compile(self, constants: calls.Constants, states: State) -> Child:
        """Start compiling for the present tiles, and give the shapes of [R, P] children."""
        get, (runs, places) = partial(self._compiler.get, self._devices.mesh), states.restart.shape
        self._shapes = constants, states
        index = np.zeros(self._tiling.runs + 1, np.int32)
        mate = get(calls.mate, (self._program, self._tiling.width), constants, states, states.memory, index)
        tile = mate.outputs[0] or constants.shops, mate.outputs[1]
        begin = get(calls.begin, self._program, *tile, first=partial(self._load_kernels, constants.shops))
        proceed = get(calls.proceed, self._program, *tile, begin.outputs, np.zeros(2, np.int32))
        bred = proceed.outputs[1]
        children = jax.tree.map(lambda x: jax.ShapeDtypeStruct((runs, places, *x.shape[1:]), x.dtype), bred)
        self.calls = _Calls(
            mate, begin, proceed, get(calls.store, None, children, bred, tile[1].active, index)
        )
        return children

    def breed(
        self, constants: calls.Constants, states: State, spent: np.ndarray, live: list[int], watch: Watch
    ) -> Iterator[float]:
        """One child for each individual of the `live` runs. Gives the seconds of each call as it ends."""
        places = {run: min(self._plans[run].population, self._shard) for run in live}
        offsets = dict.fromkeys(live, 0)
        self._fit_to(len(live), watch)
        while indices := list(islice(self._tiling.cut(places, offsets, len(spent)), self._tiling.callers)):
            tiles = []
            for index in indices:
                shops, matings = self.calls.mate(constants, states, spent, index)
                tiles.append(_Tile(index, shops or constants.shops, matings))
            rows = [
                min(places[run] - at, self._tiling.width)
                for *runs, at in indices
                for run in runs
                if run in places
            ]
            steps = max(self._plans[run].steps for *runs, _ in indices for run in runs if run in places)
            is_first = indices[0][-1] == 0 and indices[0][0] == live[0]  # later tiles may be part empty
            yield from self._breed_tiles(tiles, int(sum(rows)), max(steps, 1), is_first, watch)

    def _breed_tiles(
        self, tiles: list[_Tile], rows: int, steps: int, full: bool, watch: Watch
    ) -> Iterator[float]:
        done, shortest = 0, 0.0
        while done < steps:
            watch.halt_if_due()
            planned = self._pace.steps(min(self.call_seconds, 0.8 * (watch.deadline - watch.now)))
            span = np.array([done, min(done + planned, steps)], np.int32)
            timings = watch.run(*(partial(self._proceed, tile, span) for tile in tiles))
            for tile in tiles:
                self.children = self.calls.store(
                    self.children, tile.children, tile.matings.active, tile.index
                )
            seconds, beginning = watch.agree(max(timings), max(tile.begin_seconds for tile in tiles))
            made, done = int(span[1]) - done, int(span[1])
            self._pace.note(made, seconds, full and made == planned)
            shortest = max(beginning, seconds / made)
            if not self._native:
                self._wasted += seconds * (1 - rows / (self._tiling.rows * self._tiling.callers))
            yield seconds
        if shortest > _SLOW:
            self._narrow(math.ceil(rows / len(tiles)), shortest, watch)

    def _proceed(self, tile: _Tile, span: np.ndarray) -> float:
        if tile.work is None:
            begun = time.perf_counter()
            tile.work = jax.block_until_ready(self.calls.begin(tile.shops, tile.matings))
            tile.begin_seconds = time.perf_counter() - begun
        begun = time.perf_counter()
        tile.work, tile.children = self.calls.proceed(tile.shops, tile.matings, tile.work, span)
        tile.children.evaluations.block_until_ready()
        return time.perf_counter() - begun

    def _narrow(self, rows: int, seconds: float, watch: Watch) -> None:
        """Even one step of so many rows took too long. Take fewer, for as long as that makes it faster."""
        fewest = self._devices.cores if self._native and self._devices.on_cpu else 1
        fewer = max(2 ** int(math.log2(max(rows * CALL_SECONDS / seconds, 1))), fewest)
        if fewer < rows and seconds < 0.7 * self._slowest:
            self._most_rows, self._slowest = fewer, seconds
            self._retile(self._tiling_for(len(self._plans)), watch)

    def _fit_to(self, live: int, watch: Watch) -> None:
        """Stopped runs leave the tiles. Once too few are left to fill them, the tiles shrink."""
        tiling = self._tiling_for(1 << (live - 1).bit_length())
        may_pay = tiling.rows < self._tiling.rows and self._wasted > _WASTE_IF_CACHED
        if may_pay and (self._wasted > _WASTE or self._is_compiled(tiling)):
            self._retile(tiling, watch)

    def _is_compiled(self, tiling: Tiling) -> bool:
        def with_rows(tree: Any, rows: int) -> Any:
            return jax.tree.map(lambda x: jax.ShapeDtypeStruct((rows, *x.shape[1:]), x.dtype), tree)

        shops, matings = self.calls.mate.outputs
        shops = with_rows(shops, tiling.runs) if shops else self._shapes[0].shops
        matings = with_rows(matings, tiling.rows * self._devices.count)
        return self._compiler.has(self._devices.mesh, calls.begin, self._program, shops, matings)

    def _retile(self, tiling: Tiling, watch: Watch) -> None:
        def compile_again() -> None:
            self.compile(*self._shapes)
            self._compiler.finish(*self.calls)

        self._tiling, self._pace, self._wasted = tiling, Pace(), 0.0
        watch.run(compile_again)

    def _tiling_for(self, runs: int) -> Tiling:
        runs = min(runs, len(self._plans))
        return Tiling.of(runs, self._shard, self._most_rows, self._cost, self._native, self._devices)

    def _load_kernels(self, shops: Any) -> None:
        if self._native or not self._devices.on_cpu:
            from jaxjsp.runtime.native import serves_cuda

            if self._devices.on_cpu or serves_cuda():
                for kernel in self._program.native_kernels(shops):
                    kernel.load("cpu" if self._devices.on_cpu else "cuda")
