"""When a run ends, and how much of its budget it has spent."""

from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING

from jaxjsp.shop.times import Number, exact
from jaxjsp.support import settings

if TYPE_CHECKING:
    from jaxjsp.engine.run import Run

_FIRST_EPOCH = 32  # generations


@dataclass(frozen=True)
class StopRules:
    time_limit: float | None = None
    generations: int | None = None
    evaluations: int | None = None
    stall: int | None = None
    target: Number | None = None

    def __post_init__(self) -> None:
        for name, low in (("generations", 0), ("evaluations", 1), ("stall", 1)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, settings.whole(name, value, low, 2**63))
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", settings.real("time_limit", self.time_limit, 0))
        if self.target is not None:
            object.__setattr__(self, "target", exact(self.target, "target"))

    def __bool__(self) -> bool:
        return any(rule is not None for rule in astuple(self))

    def reached(self, run: "Run") -> bool:
        return self.target is not None and run.ticks <= self.target * run.instance.ticks_per_unit

    def reason(self, run: "Run") -> str | None:
        """The first rule that `run` meets. The time limit is left to the loop, which holds the clock."""
        if run.ticks <= run.instance.lower_bound_ticks:
            return "optimal"
        if self.reached(run):
            return "target"
        counts = {"generations": run.generation, "evaluations": run.evaluations, "stall": run.stalled}
        for name, count in counts.items():
            if (limit := getattr(self, name)) is not None and count >= limit:
                return name
        return None

    def spent(self, run: "Run", time_spent: float | None) -> float | None:
        """The share of the tightest budget that is gone, if there is one."""
        shares = [] if time_spent is None else [time_spent]
        if self.generations is not None:
            shares.append(max(run.generation, 0) / max(self.generations, 1))
        if self.evaluations is not None:
            shares.append(run.evaluations / self.evaluations)
        return min(max(shares), 1.0) if shares else None

    def pace(self, run: "Run", time_spent: float | None) -> float:
        """What the algorithm is told: `spent`, or else the place in epochs that double in length."""
        if (spent := self.spent(run, time_spent)) is not None:
            return spent
        count = max(run.generation, 0) + _FIRST_EPOCH
        return count / (1 << count.bit_length() - 1) - 1
