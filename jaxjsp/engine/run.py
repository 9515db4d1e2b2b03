"""One run's record on the host: its settings, its counts and the best schedule so far."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxjsp.algorithms.base import Algorithm
from jaxjsp.algorithms.generation import Individual, State, blank_state
from jaxjsp.engine.result import Improvement
from jaxjsp.engine.stop import StopRules
from jaxjsp.shop import orders
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import from_ticks


@dataclass(frozen=True)
class Start:
    """The schedules that the host holds for a shop before any search."""

    instance: Instance
    initial: tuple[Schedule, ...]  # the user's, best first
    best: Schedule

    @classmethod
    def of(cls, instance: Instance, initial: Sequence[Schedule]) -> "Start":
        tight = [Schedule.from_positions(instance, schedule.positions) for schedule in initial]
        tight.sort(key=_ticks)
        # Each machine serves operations in the order in which they would reach it in an empty shop.
        work_before = np.cumsum(instance.duration_ticks) - instance.duration_ticks
        first_step = np.arange(instance.num_operations) - instance.step
        arrival = instance.release_ticks[instance.job] + work_before - work_before[first_step]
        plain = Schedule.from_positions(instance, orders.positions_by(instance, arrival))
        return cls(instance, tuple(tight), min([*tight[:1], plain], key=_ticks))


@dataclass(eq=False)
class Run:
    number: int
    start: Start
    given: Algorithm
    algorithm: Algorithm  # with its defaults filled in
    seed: int
    rules: StopRules

    state: State | None = None  # in NumPy; out of date while the run is in a batch
    generation: int = -1
    evaluations: int = 0
    positions: NDArray[np.int32] = field(init=False)  # of the best schedule
    ticks: int = field(init=False)  # its makespan
    history: list[Improvement] = field(default_factory=list)
    stop_reason: str | None = None
    seconds: float = 0.0

    def __post_init__(self) -> None:
        self._improve(self.start.best.positions, _ticks(self.start.best), 0.0)

    @property
    def instance(self) -> Instance:
        return self.start.instance

    @property
    def stalled(self) -> int:
        """Generations since the last improvement."""
        return self.generation - self.history[-1].generation

    def blank_state(self) -> State:
        population = self.algorithm._plan()[0].population
        rows: list[Any] = [(s.positions, _ticks(s), False) for s in self.start.initial[:population]]
        initial = Individual(*zip(*rows, strict=True)) if rows else None  # type: ignore[arg-type]
        key = np.array(divmod(self.seed, 2**32), np.uint32)
        return blank_state(population, self.instance.num_operations, key, initial)

    def offer(self, positions: NDArray[np.int32], ticks: int, seconds: float) -> None:
        """Keep a schedule if it beats the best so far."""
        if ticks < self.ticks:
            self._improve(positions.copy(), int(ticks), seconds)

    def schedule(self) -> Schedule:
        """The best schedule, timed again on the host and checked."""
        schedule = Schedule.from_positions(self.instance, self.positions)
        if _ticks(schedule) != self.ticks:
            raise RuntimeError(f"the search reports {self.ticks} ticks for a schedule of {_ticks(schedule)}")
        return schedule

    def _improve(self, positions: NDArray[np.int32], ticks: int, seconds: float) -> None:
        self.positions, self.ticks = positions, ticks
        makespan = from_ticks(ticks, self.instance.ticks_per_unit)
        self.history.append(Improvement(max(self.generation, 0), self.evaluations, seconds, makespan))


def _ticks(schedule: Schedule) -> int:
    return int(schedule.end_ticks.max())
