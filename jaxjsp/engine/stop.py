"""When a run ends, and how much of its budget it has spent."""

from dataclasses import astuple, dataclass
from typing import NamedTuple

from jaxjsp.shop.problem import Problem
from jaxjsp.shop.times import Number, exact
from jaxjsp.support import settings

_FIRST_EPOCH = 32  # generations


class Standing(NamedTuple):
    """All that stop rules know of a run."""

    problem: Problem
    cost: int
    makespan: int  # in ticks
    generation: int
    evaluations: int
    stalled: int  # generations since the last improvement
    stalled_seconds: float
    proved_bound: int  # by a prover, or 0

    @property
    def lower_bound(self) -> int:
        return max(self.problem.lower_bound, self.proved_bound)

    @property
    def optimal(self) -> bool:
        return self.cost <= self.lower_bound


@dataclass(frozen=True)
class StopRules:
    time_limit: float | None = None
    generations: int | None = None
    evaluations: int | None = None
    stall: int | None = None
    target: Number | None = None
    stall_seconds: float | None = None

    def __post_init__(self) -> None:
        for name, low in (("generations", 0), ("evaluations", 1), ("stall", 1)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, settings.whole(name, value, low, 2**63))
        for name in ("time_limit", "stall_seconds"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, settings.real(name, value, 0))
        if self.target is not None:
            object.__setattr__(self, "target", exact(self.target, "target"))

    def __bool__(self) -> bool:
        return any(rule is not None for rule in astuple(self))

    def reason(self, run: Standing) -> str | None:
        """The first rule that `run` meets. The time limit is left to the loop, which holds the clock.

        Equal costs go by the makespan, so a run at its lowest cost goes on while the plan could be shorter.
        Only a prover's work on that cost ends it sooner.
        """
        objective = run.problem.objective
        is_shortest = objective.is_makespan or run.makespan <= run.problem.makespan_bound
        if run.optimal and (is_shortest or run.proved_bound > run.problem.lower_bound):
            return "optimal"
        if self.target is not None and run.cost <= objective.cost_at_most(self.target):
            return "target"
        counts = {
            "generations": run.generation,
            "evaluations": run.evaluations,
            "stall": run.stalled,
            "stall_seconds": run.stalled_seconds if run.generation >= 0 else -1,
        }
        for name, count in counts.items():
            if (limit := getattr(self, name)) is not None and count >= limit:
                return name
        return None

    def spent(self, run: Standing, time_spent: float | None) -> float | None:
        """The share of the tightest budget that is gone, if there is one."""
        shares = [] if time_spent is None else [time_spent]
        if self.generations is not None:
            shares.append(max(run.generation, 0) / max(self.generations, 1))
        if self.evaluations is not None:
            shares.append(run.evaluations / self.evaluations)
        return min(max(shares), 1.0) if shares else None

    def pace(self, run: Standing, time_spent: float | None) -> float:
        """The `spent` that the algorithm is told.

        A run with no budget is cut into epochs that double in length, and it is told its place in those.
        """
        if (spent := self.spent(run, time_spent)) is not None:
            return spent
        count = max(run.generation, 0) + _FIRST_EPOCH
        return count / (1 << count.bit_length() - 1) - 1
