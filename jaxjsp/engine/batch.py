"""Runs that share a compiled program, with their states on the devices, advanced a generation at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jaxjsp.algorithms.generation import blank_state
from jaxjsp.algorithms.program import Child, Program, State
from jaxjsp.engine import calls, transfers
from jaxjsp.engine.archive import Archive
from jaxjsp.engine.breeder import Breeder
from jaxjsp.engine.run import Run
from jaxjsp.engine.tiling import chunks
from jaxjsp.engine.watch import Watch
from jaxjsp.runtime.compiler import Compiler, Executable
from jaxjsp.runtime.devices import Devices

_CONCLUDED_AT_ONCE = {"cpu": 256, "gpu": 2**18}  # individuals per call, where populations are smaller


def group(runs: Sequence[Run], devices: Devices) -> list[list[Run]]:
    """Runs that share a batch: shops of one shape, and programs that differ only in their scan's length."""
    groups: dict[Any, list[Run]] = {}
    for run in runs:
        leaves, structure = jax.tree.flatten(run.start.packed(devices.layout))
        shape = structure, tuple(leaf.shape for leaf in leaves)
        groups.setdefault((shape, replace(_program(run, devices), walk_length=0)), []).append(run)
    return list(groups.values())


def _program(run: Run, devices: Devices) -> Program:
    """The run's program. On several devices it has no spare places, which would leave the last ones idle."""
    return run.plan.program if devices.count == 1 else replace(run.plan.program, capacity=run.plan.population)


class Batch:
    """R runs. One that has stopped keeps its row of the states, but is in no call."""

    def __init__(
        self, runs: list[Run], devices: Devices, compiler: Compiler, memory: int, schedules: int = 1
    ) -> None:
        """With several `schedules`, each run keeps an archive of so many of its best children."""
        self.runs, self.seconds = runs, 0.0  # the seconds that each run has had
        self.can_be_saved = True  # the states and the runs' counts are those of one generation
        self._devices, self._compiler = devices, compiler
        self._program = max((_program(run, devices) for run in runs), key=lambda program: program.walk_length)
        self._breeder = Breeder(self._program, [run.plan for run in runs], devices, compiler, memory)
        self._at_once = min(len(runs), max(_CONCLUDED_AT_ONCE[devices.layout] // self._program.capacity, 1))
        self._spent = np.zeros(len(runs), np.float32)
        self._states: State | None = None
        self._partly_bred = False

        starts = {id(run.start): run.start for run in runs}
        number = {key: i for i, key in enumerate(starts)}
        self._constants = calls.Constants(
            shops=transfers.stack([start.packed(devices.layout) for start in starts.values()]),
            shop_of=np.array([number[id(run.start)] for run in runs], np.int32),  # type: ignore[arg-type]
            settings=transfers.stack([run.plan.setting for run in runs]),
        )
        places = devices.count * math.ceil(self._program.capacity / devices.count)
        self._blank = blank_state(runs[0].start.padded_nobody(devices.layout), places, np.zeros(2, np.uint32))
        self._archive = (
            Archive(schedules, len(runs), self._blank.best, devices.mesh) if schedules > 1 else None
        )

    @property
    def live(self) -> list[Run]:
        return [self.runs[row] for row in self._live_rows()]

    def compile(self) -> dict[str, Executable]:
        """The calls by name, ready to run."""
        states = jax.tree.map(
            lambda x: jax.ShapeDtypeStruct((len(self.runs), *x.shape), x.dtype), self._blank
        )
        self._children = self._breeder.compile(self._constants, states)
        runs = np.zeros(self._at_once, np.int32)
        arguments = states, self._children, self._constants.settings, self._spent, runs
        self._conclude = self._compiler.get(self._devices.mesh, calls.conclude, self._program, *arguments)
        executables = self._breeder.calls._asdict() | {"conclude": self._conclude}
        if self._archive:
            executables["archive"] = self._archive.compile(self._compiler, self._children.individual)
        self._compiler.finish(*executables.values())
        return executables

    def upload(self) -> None:
        """Put the runs on the devices, where they stay."""
        mesh, nobody = self._devices.mesh, self._blank.population
        self._constants = transfers.replicate(self._constants, mesh)
        self._states = transfers.upload(
            self._blank, [run.first_state() for run in self.runs], calls.STATES, mesh
        )
        no_children = Child(
            nobody, self._blank.evaluations, None if self._children.runner_up is None else nobody
        )
        self._breeder.children = transfers.upload(no_children, [None] * len(self.runs), calls.BY_PLACE, mesh)

    def advance(self, spent: Sequence[float], watch: Watch) -> None:
        """One generation for every live run. If the watch halts it, the states stay as they were."""
        self._spent = np.zeros(len(self.runs), np.float32)
        self._spent[self._live_rows()] = spent
        for _ in self._breed(watch):
            pass
        self._finish_generation(watch, counts=True)

    def evaluations_per_second(self, seconds: float, watch: Watch) -> float | None:
        """Breed for about so long and give the rate, or None if the children were done too soon to tell."""
        overhead, busy = math.inf, 0.0  # the first call makes one step, and shows what any call costs
        for timing in self._breed(watch):
            overhead = min(overhead, timing)
            busy += timing - overhead
            self._breeder.call_seconds = max(seconds, 4 * overhead)
            if busy > self._breeder.call_seconds / 2:
                break
        self.salvage(watch)
        return sum(run.evaluations for run in self.runs) / busy if busy > max(seconds / 4, overhead) else None

    def salvage(self, watch: Watch) -> None:
        """Let the children of a generation that was cut short count. The batch cannot go on after this."""
        if self._partly_bred:
            self._finish_generation(watch, counts=False)

    def download(self, *, states: bool) -> None:
        """Hand each run its best individual, and with `states` all that a checkpoint holds."""
        if self._states is None:
            return
        blanks = [run.blank_state() for run in self.runs]
        bests = transfers.download(self._states.best, [blank.best for blank in blanks])
        for run, best in zip(self.runs, bests, strict=True):
            run.take_best(best)
        if self._archive:
            for run, members in zip(
                self.runs, self._archive.download([blank.best for blank in blanks]), strict=True
            ):
                run.runners_up = members
        if states:
            for run, state in zip(self.runs, transfers.download(self._states, blanks), strict=True):
                run.state = state

    def _breed(self, watch: Watch) -> Iterator[float]:
        assert self._states is not None
        live = self._live_rows()
        for seconds in self._breeder.breed(self._constants, self._states, self._spent, live, watch):
            self._partly_bred = True
            yield seconds

    def _finish_generation(self, watch: Watch, *, counts: bool) -> None:
        live, summaries = self._live_rows(), []
        self.can_be_saved = self._partly_bred = False
        if self._archive:
            self._archive.take_in(self._breeder.children.individual)
        for rows in chunks(live, self._at_once, len(self.runs)):
            self._states, self._breeder.children, summary = self._conclude(
                self._states, self._breeder.children, self._constants.settings, self._spent, rows
            )
            summaries.append(summary)
        words = np.concatenate([np.asarray(summary) for summary in summaries]).tolist()
        watch.agree()
        for row, summary in zip(live, words, strict=False):
            score, count = summary[: -calls.COUNT_BYTES], summary[-calls.COUNT_BYTES :]
            run = self.runs[row]
            run.generation += counts
            run.evaluations += sum(total << 8 * byte for byte, total in enumerate(count))
            run.offer(score, watch.now)
        self.can_be_saved = counts

    def _live_rows(self) -> list[int]:
        return [row for row, run in enumerate(self.runs) if not run.stop_reason]
