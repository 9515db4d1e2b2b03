"""What a search tells its caller, while it runs and at its end."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from jaxjsp.shop.schedule import Schedule
from jaxjsp.shop.times import Time
from jaxjsp.support.atomic import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from jaxjsp.algorithms.base import Algorithm


class Improvement(NamedTuple):
    generation: int
    evaluations: int
    seconds: float
    makespan: Time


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
    spent: float | None
    """The share of the time, generations or evaluations that is gone; None if the run has no such limit."""
    stop_reason: str | None
    """Set if this generation was the run's last."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    schedule: Schedule
    stop_reason: str
    """"optimal", "interrupted", or the name of the stop argument that was met."""
    generations: int
    evaluations: int
    history: tuple[Improvement, ...]
    algorithm: "Algorithm"
    """With every default filled in."""
    seed: int
    device: str
    seconds: float
    """From the call to the end of this run."""
    compile_seconds: float
    search_seconds: float

    @property
    def makespan(self) -> Time:
        return self.schedule.makespan

    @property
    def lower_bound(self) -> Time:
        return self.schedule.instance.lower_bound

    @property
    def gap(self) -> float:
        """How far the makespan lies above the lower bound, as a share of the bound."""
        return self.makespan / self.lower_bound - 1 if self.lower_bound else 0.0

    def plot_convergence(self, path: PathLike | None = None) -> "Figure":
        """The makespan over the run, as a Matplotlib figure. With `path`, also saved."""
        from jaxjsp.plot import convergence

        return convergence(self, self.lower_bound, path)

    def __repr__(self) -> str:
        return f"<Result: {self._summary()}>"

    def _repr_html_(self) -> str:
        return f"<p>{self._summary()}</p>{self.schedule._repr_html_()}"

    def _summary(self) -> str:
        return (
            f"makespan {self.makespan}, lower bound {self.lower_bound}, "
            f"stop reason {self.stop_reason}, {self.seconds:.1f} s"
        )
