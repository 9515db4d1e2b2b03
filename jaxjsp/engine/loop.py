"""The one host loop: it advances the batches, and deals with stop rules, callbacks and checkpoints."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from jaxjsp.algorithms.base import plan_for
from jaxjsp.algorithms.custom import CustomAlgorithm
from jaxjsp.engine.batch import Batch, group
from jaxjsp.engine.calibration import Trials
from jaxjsp.engine.checkpoint import Checkpoint
from jaxjsp.engine.memory import left_for_breeding, waves
from jaxjsp.engine.proving import Proving
from jaxjsp.engine.result import Progress, Result
from jaxjsp.engine.run import Run
from jaxjsp.engine.watch import Halt, Watch
from jaxjsp.runtime.compiler import Compiler
from jaxjsp.runtime.devices import Devices
from jaxjsp.shop.times import from_ticks
from jaxjsp.support.errors import log

Callback = Callable[[Progress], object]

_NO_TIME = 1e-3  # a limit below this asks for the first schedule alone
_GRACE = 0.25  # seconds of search that remain even when starting has used up the time limit
_COLD_GRACE = 1.0  # the same after a compile that took longer than this
_TRIAL_SHARE, _TRIAL_SECONDS = 0.005, (0.02, 0.2)  # of the time limit, and its least and most


@dataclass
class Loop:
    runs: list[Run]
    devices: Devices
    may_leave_card: bool  # the user has named no device
    watch: Watch
    time_limit: float | None
    callback: Callback | None
    checkpoint: Checkpoint | None
    memory_limit: int | None
    schedules: int  # that each result is to hold
    proving: Proving | None

    _compiler: Compiler = field(init=False)
    _since: float = 0.0  # when the present wave began to search

    def __post_init__(self) -> None:
        # Our disk cache goes by this package's source, and would miss a change in a user's algorithm.
        self._compiler = Compiler(disk=not isinstance(self.runs[0].given, CustomAlgorithm))

    def search(self) -> list[Result]:
        for run in self.runs:
            self._stop(run, run.rules.reason(run.standing))
        reason = "time_limit"
        try:
            if self._live and (self.time_limit is None or self.time_limit >= _NO_TIME):
                self._search_in_waves()
                if self.proving:
                    self.proving.wait(self.watch, self.time_limit)
        except Halt as halt:
            reason = halt.args[0]
        finally:
            self.watch.close()
            if self.proving:
                self.proving.close(self.watch)
        if self.checkpoint and not self.checkpoint.saved:
            self.checkpoint.save(self.runs)
        for run in self.runs:
            self._stop(run, reason)
        self._warn_of_unsearched()
        return [self._result(run) for run in self.runs]

    @property
    def _live(self) -> list[Run]:
        return [run for run in self.runs if not run.stop_reason]

    def _search_in_waves(self) -> None:
        self._calibrate()
        groups = group(self._live, self.devices)
        for number, wave in enumerate(waves(groups, self.devices, self.memory_limit)):
            if number and self.time_limit is not None and self.watch.now >= self.time_limit:
                return
            self._search_wave(self._load(wave), is_first=not number)

    def _calibrate(self) -> None:
        """Choose the device for a native search and, under a time limit, its defaults for the speed there."""
        live = self._live
        if not live[0].plan.native:
            return
        seconds = min(max(_TRIAL_SHARE * (self.time_limit or 0), _TRIAL_SECONDS[0]), _TRIAL_SECONDS[1])
        trials = Trials(live[0], seconds, self.watch, self._compiler, self.memory_limit)
        if self.may_leave_card and self.devices.layout == "gpu":
            self.devices = trials.better_place(self.devices, live)
        if self.time_limit is not None and (new := [run for run in live if not run.resumed]):
            speed = trials.speed(self.devices)
            for run in new:
                run.plan = plan_for(run.given, run.problem, speed.budget(run.rules, len(live)))

    def _load(self, groups: list[list[Run]]) -> list[Batch]:
        """Compile and upload a wave. The time limit does not stop this, or the cache would never fill."""
        memory = left_for_breeding([run for runs in groups for run in runs], self.devices, self.memory_limit)
        batches = [Batch(runs, self.devices, self._compiler, memory, self.schedules) for runs in groups]
        self.watch.set_deadline(math.inf)
        for batch in batches:
            self.watch.run(batch.compile)
            batch.upload()
        return batches

    def _search_wave(self, batches: list[Batch], is_first: bool) -> None:
        """Search the batches that are on the devices together. They take turns in their share of the time."""
        (compiling,) = self.watch.agree(self._compiler.seconds)
        self._since, runs = self.watch.now, [run for batch in batches for run in batch.runs]
        if self.time_limit is not None:
            grace = min(self.time_limit, _COLD_GRACE if compiling > _COLD_GRACE else _GRACE) * is_first
            left = max(self.time_limit - self._since, grace, _NO_TIME)
            self.watch.set_deadline(self._since + left * len(runs) / len(self._live))
        for run in runs:
            run.searching_since = self._since

        reason = None
        try:
            while live := [batch for batch in batches if batch.live]:
                self._generation(min(live, key=lambda batch: batch.seconds))
                if self.checkpoint and self.checkpoint.due():
                    self._save(batches)
        except Halt as halt:
            reason = halt.args[0]
        finally:
            self._save(batches)
        for batch in batches:  # after the checkpoint, which must hold whole generations only
            batch.salvage(self.watch)
            batch.download(states=False)
        for run in runs:
            self._stop(run, run.rules.reason(run.standing) or reason)
        if reason == "interrupted":
            raise Halt(reason)

    def _generation(self, batch: Batch) -> None:
        before, runs = self.watch.now, batch.live
        batch.advance([run.rules.pace(run.standing, self._time_spent()) for run in runs], self.watch)
        if self.proving:
            self.proving.exchange(self.watch)
        reasons = [run.rules.reason(run.standing) for run in runs]
        stops = self.watch.agree(*map(self._report, runs, reasons))
        batch.seconds += (self.watch.now - before) / len(runs)
        for run, reason, stop in zip(runs, reasons, stops, strict=True):
            self._stop(run, reason or ("interrupted" if stop else None))

    def _time_spent(self) -> float | None:
        if self.time_limit is None:
            return None
        return (self.watch.now - self._since) / (self.watch.deadline - self._since)

    def _stop(self, run: Run, reason: str | None) -> None:
        if reason and not run.stop_reason:
            run.stop_reason = "optimal" if run.standing.optimal and reason != "interrupted" else reason
            run.seconds = self.watch.clock()

    def _report(self, run: Run, reason: str | None) -> bool:
        """Tell the callback; true if it asks to stop the run."""
        if self.callback is None:
            return False
        problem, (cost, makespan) = run.problem, run.rating
        progress = Progress(
            run=run.number,
            generations=run.generation,
            evaluations=run.evaluations,
            seconds=self.watch.clock(),
            makespan=from_ticks(makespan, problem.instance.ticks_per_unit),
            lower_bound=problem.objective.value(run.standing.lower_bound),
            spent=run.rules.spent(run.standing, self._time_spent()),
            stop_reason=reason,
            cost=problem.objective.value(cost),
        )
        return bool(self.callback(progress))

    def _save(self, batches: list[Batch]) -> None:
        if self.checkpoint and all(batch.can_be_saved for batch in batches):
            for batch in batches:
                batch.download(states=True)
            self.checkpoint.save(self.runs)

    def _warn_of_unsearched(self) -> None:
        """Warn of runs that scored nothing. Their costs say nothing about the algorithm in a comparison."""
        count = sum(run.stop_reason == "time_limit" and not run.evaluations for run in self.runs)
        if count and self.time_limit:
            which = f"{count} of the {len(self.runs)} runs" if self.runs[1:] else "the search"
            log.warning(f"time ran out before {which} had scored a schedule; give a longer time limit")

    def _result(self, run: Run) -> Result:
        assert run.stop_reason
        since, schedules = run.searching_since, run.best_schedules(self.schedules)
        return Result(
            schedule=schedules[0],
            stop_reason=run.stop_reason,
            generations=max(run.generation, 0),
            evaluations=run.evaluations,
            history=tuple(run.history),
            algorithm=run.plan.algorithm,
            seed=run.seed,
            device=str(self.devices),
            seconds=run.seconds,
            compile_seconds=self._compiler.seconds,
            search_seconds=0.0 if since is None else max(run.seconds - since, 0.0),
            schedules=tuple(schedules),
            _problem=run.problem,
            _proved_bound=run.proved_bound,
        )
