"""One run's record on the host: its settings, its counts and the best schedule so far."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jaxjsp.algorithms.base import Algorithm
from jaxjsp.algorithms.encoding import Encoding, Member
from jaxjsp.algorithms.generation import blank_state
from jaxjsp.algorithms.program import Plan, State
from jaxjsp.engine import transfers
from jaxjsp.engine.result import CostImprovement, Improvement, history_entry
from jaxjsp.engine.stop import Standing, StopRules
from jaxjsp.kernels.packed import Layout
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule


class Start:
    """What the host holds for a problem before any search. All runs on that problem share it."""

    def __init__(self, encoding: Encoding, initial: Sequence[Schedule]) -> None:
        self.encoding, self.problem = encoding, encoding.problem
        self.given = sorted(map(encoding.adopt, initial), key=self.rating)
        """The user's initial schedules, best first."""
        self.initial = [*self.given, self.problem.seed] if self.problem.seed else self.given
        self.best = min([*self.initial, encoding.first_schedule()], key=self.rating)
        self._packed: dict[Layout, Any] = {}

    def rating(self, schedule: Schedule) -> tuple[int, int]:
        """Its cost, and then its makespan in ticks."""
        return self.problem.cost(schedule), schedule.terms.makespan

    @cached_property
    def best_rating(self) -> tuple[int, int]:
        return self.rating(self.best)

    @cached_property
    def best_individual(self) -> Member:
        return self.encoding.individual(self.best)

    def packed(self, layout: Layout) -> Any:
        if layout not in self._packed:
            self._packed[layout] = self.encoding.pack(layout)
        return self._packed[layout]

    def padded_nobody(self, layout: Layout) -> Member:
        return self.encoding.nobody(self.packed(layout).num_operations)


@dataclass(eq=False)
class Run:
    number: int
    start: Start
    given: Algorithm
    plan: Plan
    seed: int
    rules: StopRules

    state: State | None = None  # in NumPy, from or for a checkpoint
    resumed: bool = False
    generation: int = -1
    evaluations: int = 0
    best: Member | None = None  # if it beats the start's; out of date while the run is on the devices
    rating: tuple[int, int] = field(init=False)  # the best cost and makespan, always up to date
    improved_in: int = 0  # the generation that last lowered those
    stalled_seconds: float = 0.0  # from then, or from the start of the search, to the last generation
    proved_bound: int = 0
    runners_up: list[Member] = field(default_factory=list)  # the best few, where they were asked for
    history: list[Improvement | CostImprovement] = field(default_factory=list)
    stop_reason: str | None = None
    seconds: float = 0.0
    searching_since: float | None = None
    _improved_at: float = 0.0

    def __post_init__(self) -> None:
        self.rating = self.start.best_rating
        self._record(self.rating[0], 0.0)

    @property
    def problem(self) -> Problem:
        return self.start.problem

    @property
    def standing(self) -> Standing:
        stalled = self.generation - self.improved_in, self.stalled_seconds
        return Standing(
            self.problem, *self.rating, self.generation, self.evaluations, *stalled, self.proved_bound
        )

    def blank_state(self) -> State:
        nobody = self.start.encoding.nobody(self.problem.instance.num_operations)
        return blank_state(nobody, self.plan.population, np.array(divmod(self.seed, 2**32), np.uint32))

    def first_state(self) -> State:
        """The state to go on from. A new run's has only the places of its initial schedules."""
        return self.state or self.state_from(self.start.initial)

    def state_from(self, schedules: Sequence[Schedule]) -> State:
        schedules, blank = schedules[: self.plan.population], self.blank_state()
        distinct = {id(schedule): schedule for schedule in schedules}
        encoded = {key: self.start.encoding.individual(schedule) for key, schedule in distinct.items()}
        members = transfers.stack([*(encoded[id(schedule)] for schedule in schedules), blank.best])
        restart: Any = np.zeros(len(schedules), bool)
        return blank._replace(population=type(members)(*(x[:-1] for x in members)), restart=restart)

    def offer(self, score: Sequence[int], seconds: float) -> None:
        """Note the score of the best individual on the devices."""
        self._consider(self.start.encoding.cost_and_makespan(score), seconds)
        self.stalled_seconds = seconds - max(self._improved_at, self.searching_since or 0.0)

    def offer_schedule(self, schedule: Schedule, seconds: float) -> None:
        """Keep a schedule from outside the search, if it beats the best so far."""
        schedule = self.start.encoding.adopt(schedule)
        if self._consider(self.start.rating(schedule), seconds):
            self.best = self.start.encoding.individual(schedule)

    def take_best(self, individual: Member) -> None:
        """Keep the individual that was downloaded as the best, if it has the run's `rating`."""
        rating = self.start.encoding.cost_and_makespan(individual.score.tolist())
        if rating == self.rating < self.start.best_rating:
            self.best = individual

    def schedule(self) -> Schedule:
        """The best schedule, timed again on the host and checked."""
        schedule = self.start.best if self.best is None else self.start.encoding.schedule(self.best)
        if (found := self.start.rating(schedule)) != self.rating:
            raise RuntimeError(
                f"the search reports the cost and makespan {self.rating} for a schedule of {found}"
            )
        return schedule

    def best_schedules(self, count: int) -> list[Schedule]:
        """Up to `count` different schedules, best first."""
        schedules = [
            self.schedule(),
            *map(self.start.encoding.schedule, self.runners_up),
            *self.start.initial,
        ]
        return sorted(dict.fromkeys(schedules), key=self.start.rating)[:count] if count > 1 else schedules[:1]

    def _consider(self, rating: tuple[int, int], seconds: float) -> bool:
        if rating >= self.rating:
            return False
        self.improved_in, self._improved_at = max(self.generation, 0), seconds
        if rating[0] < self.rating[0]:
            self._record(rating[0], seconds)
        self.rating = rating
        return True

    def _record(self, cost: int, seconds: float) -> None:
        objective = self.problem.objective
        self.history.append(
            history_entry(objective)(self.improved_in, self.evaluations, seconds, objective.value(cost))
        )
