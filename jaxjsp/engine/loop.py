"""The one host loop. Only here are there clocks, signals, callbacks and checkpoints.

Compiled work runs on other threads while this one watches, so a search can stop in mid-generation.
"""

import time
from collections.abc import Callable, Sequence
from concurrent import futures
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event
from typing import Any

from jaxjsp.engine import hosts
from jaxjsp.engine.batch import Batch, group
from jaxjsp.engine.checkpoint import Checkpoint
from jaxjsp.engine.compiler import Compiler
from jaxjsp.engine.devices import Devices
from jaxjsp.engine.result import Progress, Result
from jaxjsp.engine.run import Run
from jaxjsp.engine.tiling import memory_for_tiles
from jaxjsp.shop.times import from_ticks
from jaxjsp.support.errors import log

Callback = Callable[[Progress], object]

_POLL = 0.02  # seconds between looks at the clock and the signals
_GRACE = 0.25  # seconds of search that remain even when starting has used up the time limit
_COLD_GRACE = 1.0  # the same after a compile that took longer than this


class _Halt(Exception):
    """Ends all runs. Its argument is their stop reason."""


@dataclass
class Loop:
    runs: list[Run]
    devices: Devices
    begun: float  # the time of the user's call
    deadline: float | None  # in seconds from then
    interrupted: Event
    callback: Callback | None
    checkpoint: Checkpoint | None
    memory_limit: int | None

    _compiler: Compiler = field(default_factory=Compiler)
    _batches: list[Batch] = field(default_factory=list)
    _searching_since: float | None = None
    _now: float = 0.0  # as of the last generation; all processes agree on it

    def search(self) -> list[Result]:
        for run in self.runs:
            self._stop(run, run.rules.reason(run))
        pool = ThreadPoolExecutor(self.devices.threads, thread_name_prefix="jaxjsp")
        reason = None
        try:
            self._prepare(pool)
            while live := [batch for batch in self._batches if batch.runs]:
                self._generation(min(live, key=lambda batch: batch.seconds), pool)
        except _Halt as halt:
            reason = halt.args[0]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            self._save()

        # After the checkpoint, which must hold whole generations only.
        for batch in self._batches:
            batch.salvage(self._clock())
        for run in self.runs:
            self._stop(run, run.rules.reason(run) or reason)
        self._warn_of_unsearched()
        return [self._result(run) for run in self.runs]

    def _prepare(self, pool: ThreadPoolExecutor) -> None:
        if not (live := [run for run in self.runs if not run.stop_reason]):
            return
        memory = memory_for_tiles(live, self.devices, self.memory_limit)
        self._agree()
        self._batches = [Batch(runs, self.devices, memory) for runs in group(live)]
        # The time limit does not cut a compile short, or a short limit would never warm the cache.
        self._wait([pool.submit(batch.compile, self._compiler) for batch in self._batches])
        self._now, compiling = hosts.largest(self._clock(), self._compiler.seconds)
        self._searching_since = self._now
        if self.deadline is not None:
            grace = _COLD_GRACE if compiling > _COLD_GRACE else _GRACE
            self.deadline = max(self.deadline, self._now + min(self.deadline, grace))

    def _generation(self, batch: Batch, pool: ThreadPoolExecutor) -> None:
        self._agree()
        before = self._now
        pace = [run.rules.pace(run, self._time_spent()) for run in batch.runs]
        batch.advance(pace, pool, self._wait, self._clock)
        reasons = [run.rules.reason(run) for run in batch.runs]
        stops = [self._report(run, reason) for run, reason in zip(batch.runs, reasons, strict=True)]
        self._now, *stops = hosts.largest(self._clock(), *stops)
        batch.seconds += (self._now - before) / len(batch.runs)
        for run, reason, stop in zip(batch.runs, reasons, stops, strict=True):
            self._stop(run, reason or ("interrupted" if stop else None))
        batch.drop_stopped()
        if self.checkpoint and self.checkpoint.due():
            self._save()

    def _wait(self, work: Sequence[Future[Any]]) -> list[Any]:
        while futures.wait(work, _POLL).not_done:
            if hosts.count() == 1:  # several processes can only stop together, between generations
                self._halt_if_due(self._clock(), self.interrupted.is_set(), self._searching_since is not None)
        return [future.result() for future in work]

    def _agree(self) -> None:
        self._now, interrupted = hosts.largest(self._clock(), self.interrupted.is_set())
        self._halt_if_due(self._now, interrupted, timed=True)

    def _halt_if_due(self, now: float, interrupted: bool, timed: bool) -> None:
        if interrupted:
            raise _Halt("interrupted")
        if timed and self.deadline is not None and now >= self.deadline:
            raise _Halt("time_limit")

    def _clock(self) -> float:
        return time.monotonic() - self.begun

    def _time_spent(self) -> float | None:
        if self.deadline is None or self._searching_since is None:
            return None
        return (self._now - self._searching_since) / (self.deadline - self._searching_since)

    def _stop(self, run: Run, reason: str | None) -> None:
        if reason and not run.stop_reason:
            run.stop_reason, run.seconds = reason, self._clock()

    def _report(self, run: Run, reason: str | None) -> bool:
        """Tell the callback; true if it asks to stop the run."""
        return self.callback is not None and bool(
            self.callback(
                Progress(
                    run=run.number,
                    generations=run.generation,
                    evaluations=run.evaluations,
                    seconds=self._clock(),
                    makespan=from_ticks(run.ticks, run.instance.ticks_per_unit),
                    lower_bound=run.instance.lower_bound,
                    spent=run.rules.spent(run, self._time_spent()),
                    stop_reason=reason,
                )
            )
        )

    def _save(self) -> None:
        if self.checkpoint and hosts.leading():
            for batch in self._batches:
                batch.store()
            self.checkpoint.save(self.runs)

    def _warn_of_unsearched(self) -> None:
        """Their makespans say nothing about the algorithm, and would spoil a comparison."""
        count = sum(run.stop_reason == "time_limit" and not run.evaluations for run in self.runs)
        if count and self.deadline:
            which = f"{count} of the {len(self.runs)} runs" if self.runs[1:] else "the search"
            log.warning(f"time ran out before {which} had scored a schedule; give a longer time limit")

    def _result(self, run: Run) -> Result:
        assert run.stop_reason
        since = self._searching_since
        return Result(
            schedule=run.schedule(),
            stop_reason=run.stop_reason,
            generations=max(run.generation, 0),
            evaluations=run.evaluations,
            history=tuple(run.history),
            algorithm=run.algorithm,
            seed=run.seed,
            device=str(self.devices),
            seconds=run.seconds,
            compile_seconds=self._compiler.seconds,
            search_seconds=0.0 if since is None else max(run.seconds - since, 0.0),
        )
