"""Where a native search runs, and how it sizes its work, both from timing short trials of that search."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from jaxjsp.algorithms.base import Budget, plan_for
from jaxjsp.engine.batch import Batch
from jaxjsp.engine.memory import left_for_breeding
from jaxjsp.engine.run import Run
from jaxjsp.engine.stop import StopRules
from jaxjsp.engine.watch import Watch
from jaxjsp.runtime import hosts
from jaxjsp.runtime.compiler import Compiler
from jaxjsp.runtime.devices import Devices
from jaxjsp.support.errors import InputError, log

_WIDTHS = 64, 256, 1024, 4096, 16_384  # children per card that trials go through
_GAIN = 2.0  # four times the children must give so many times the rate, or the card was already full
_FEW = 16  # children per core, up to which a card is not tried: its threads are far slower than a core


class Speed(NamedTuple):
    workers: int  # children that the devices breed side by side
    factor: float = 1.0  # how fast each of them is, against what `Cost.step_seconds` assumes

    def budget(self, rules: StopRules, runs: int) -> Budget:
        """The budget of one of several runs. They share the workers, and the time too if workers are few."""
        budget = Budget(evaluations=rules.evaluations, generations=rules.generations)
        if rules.time_limit is None:  # only with one may a result depend on the machine
            return budget
        workers = max(self.workers // runs, 1)
        return budget._replace(
            seconds=self.factor * rules.time_limit * self.workers / (runs * workers), workers=workers
        )


def assumed_speed(devices: Devices) -> Speed:
    """One worker for each CPU core, which holds until a trial has measured the devices."""
    return Speed(devices.count * devices.cores)


def usable(devices: Devices, native: bool) -> Devices:
    """The devices, or the CPU if native code is needed and they cannot run it. A warning names the cause."""
    if devices.on_cpu:
        return devices
    from jaxjsp.runtime.native import obstacle

    cause = next(filter(None, map(obstacle, devices.local)), None)
    if not hosts.largest(bool(cause))[0]:
        return devices
    cause = cause or "Warp cannot use the devices of another process"
    if native:
        warnings.warn(
            f"the local search cannot run on {devices}, so it is using the CPU: {cause}", stacklevel=1
        )
        return Devices.choose("cpu")
    if devices.any.platform == "gpu":
        warnings.warn(f"decoding on {devices} falls back to many small launches: {cause}", stacklevel=1)
    return devices


@dataclass(frozen=True)
class Trials:
    """Trials on the problem of one run. Each takes about `seconds`."""

    run: Run
    seconds: float
    watch: Watch
    compiler: Compiler
    memory_limit: int | None

    def better_place(self, card: Devices, runs: Sequence[Run]) -> Devices:
        """The card if it breeds these runs' generations faster than the CPU does, else the CPU."""
        try:
            cpu = Devices.choose("cpu")
        except InputError:  # JAX_PLATFORMS has left it out
            return card
        workers, children = assumed_speed(cpu).workers, sum(run.plan.population for run in runs)
        if children <= _FEW * workers:
            log.info("searching on the CPU: %s children at a time are too few for %s", children, card)
            return cpu
        on_cpu, on_card = self.rate(cpu, workers), self.rate(card, min(children, _WIDTHS[-1] * card.count))
        if not (on_cpu and on_card):
            log.info("searching on the CPU: the search ends too soon for %s to pay", card)
            return cpu
        place, name = (card, card) if on_card > on_cpu else (cpu, "the CPU")
        log.info(
            "searching on %s: in a trial, %s was %.2g times as fast as the CPU", name, card, on_card / on_cpu
        )
        return place

    def speed(self, devices: Devices) -> Speed:
        """A CPU has a worker for each core. A card has as many as still raise its rate."""
        workers = assumed_speed(devices).workers if devices.layout == "cpu" else _WIDTHS[0] * devices.count
        rate = self.rate(devices, workers)
        for width in _WIDTHS[1:] if devices.layout == "gpu" and rate else ():
            wider = self.rate(devices, width * devices.count)
            if not (rate and wider) or wider < _GAIN * rate:
                break
            workers, rate = width * devices.count, wider
        return Speed(workers, rate / workers * self.run.plan.cost.step_seconds if rate else 1.0)

    def rate(self, devices: Devices, children: int) -> float | None:
        """Evaluations per second with so many children, or None if they do not fit or end too soon."""
        run = self.run
        assert run.plan.trial
        plan = plan_for(run.plan.trial(children), run.problem, Budget())
        if devices.layout == "cpu" and children <= run.plan.program.capacity:
            # The search's own program has enough places, so the trial needs no compile of its own.
            plan = replace(plan, program=run.plan.program)
        trial = Run(0, run.start, run.given, plan, 0, StopRules())
        trial.state = trial.state_from([run.start.best] * children)
        try:
            batch = Batch(
                [trial], devices, self.compiler, left_for_breeding([trial], devices, self.memory_limit)
            )
        except InputError:
            return None
        self.watch.run(batch.compile)
        batch.upload()
        return batch.evaluations_per_second(self.seconds, self.watch)
