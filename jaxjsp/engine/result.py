"""What a search tells its caller, while it runs and at its end."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from jaxjsp.shop.objective import Objective
from jaxjsp.shop.problem import Problem
from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Time
from jaxjsp.support.atomic import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from jaxjsp.algorithms.base import Algorithm


class Improvement(NamedTuple):
    """An entry in the history of a search for the shortest makespan."""

    generation: int
    evaluations: int
    seconds: float
    makespan: Time

    @property
    def cost(self) -> Time:
        return self.makespan


class CostImprovement(NamedTuple):
    """The same under any other objective."""

    generation: int
    evaluations: int
    seconds: float
    cost: Time


def history_entry(objective: Objective) -> type[Improvement] | type[CostImprovement]:
    return Improvement if objective.is_makespan else CostImprovement


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a callback sees after each generation."""

    run: int
    """The run's place in a sweep; 0 in a solve."""
    generations: int
    evaluations: int
    seconds: float
    makespan: Time
    lower_bound: Time
    """No schedule has a lower cost."""
    spent: float | None
    """The share of the time, generations or evaluations that is gone; None if the run has no such limit."""
    stop_reason: str | None
    """Set if this generation was the run's last."""
    cost: Time = math.nan
    """The objective's value."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    schedule: Schedule
    stop_reason: str
    """"optimal", "interrupted", or the name of the stop argument that was met."""
    generations: int
    evaluations: int
    history: tuple[Improvement | CostImprovement, ...]
    algorithm: "Algorithm"
    """With every default filled in."""
    seed: int
    device: str
    seconds: float
    """From the call to the end of this run."""
    compile_seconds: float
    search_seconds: float
    schedules: tuple[Schedule, ...] = ()
    """The best different schedules that the run met, best first, up to as many as were asked for."""
    _problem: Problem | None = field(default=None, compare=False)
    _proved_bound: int = field(default=0, compare=False)

    @property
    def makespan(self) -> Time:
        return self.schedule.makespan

    @property
    def objective(self) -> str:
        """What was minimised, such as "tardiness", or "makespan + 2 x setup_time"."""
        return self._asked.objective.name

    @property
    def cost(self) -> Time:
        """The objective's value."""
        return self._asked.objective.value(self._asked.cost(self.schedule))

    @property
    def lower_bound(self) -> Time:
        """No schedule has a lower cost."""
        return self._asked.objective.value(max(self._asked.lower_bound, self._proved_bound))

    @property
    def gap(self) -> float:
        """How far the cost lies above the lower bound, as a share of it. Over a bound of 0 it is infinite."""
        return self.cost / self.lower_bound - 1 if self.lower_bound else math.inf if self.cost else 0.0

    @property
    def moved(self) -> int:
        """The number of steps of `keep` that now have another machine or start."""
        return len(self._asked.moved(self.schedule))

    @cached_property
    def _asked(self) -> Problem:
        return self._problem or Problem(self.schedule.instance)

    def plot_convergence(self, path: PathLike | None = None) -> "Figure":
        """The cost over the run, as a Matplotlib figure. With `path`, also saved."""
        from jaxjsp.plot import convergence

        return convergence(self, self.lower_bound, path)

    def __repr__(self) -> str:
        return f"<Result: {self._summary()}>"

    def _repr_html_(self) -> str:
        return f"<p>{self._summary()}</p>{self.schedule._repr_html_()}"

    def _summary(self) -> str:
        cost = f"{self.objective} {self.cost}, " * (self.objective != "makespan")
        return (
            f"{cost}makespan {self.makespan}, lower bound {self.lower_bound}, "
            f"stop reason {self.stop_reason}, {self.seconds:.1f} s"
        )
