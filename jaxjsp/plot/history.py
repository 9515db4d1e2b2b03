"""How the best cost fell during a search."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from jaxjsp.plot.figures import new_figure, save_figure
from jaxjsp.support.atomic import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Improvement(Protocol):
    @property
    def evaluations(self) -> int: ...
    @property
    def cost(self) -> float: ...


class Run(Protocol):
    @property
    def history(self) -> Sequence[Improvement]: ...
    @property
    def evaluations(self) -> int: ...
    @property
    def objective(self) -> str: ...


def cost_name(run: Run) -> str:
    """The objective as an axis names it."""
    return run.objective.replace("_", " ")


def convergence(run: Run, lower_bound: float, path: PathLike | None) -> "Figure":
    """The best cost against evaluations, which unlike seconds go on counting when a search is resumed."""
    evaluations = [*(record.evaluations for record in run.history), run.evaluations]
    costs = [*(record.cost for record in run.history), run.history[-1].cost]
    figure = new_figure(7, 4)
    axes = figure.add_subplot()
    label = f"Best {cost_name(run)}: {costs[-1]}"
    axes.step(evaluations, costs, "o-", where="post", markersize=3, markevery=slice(-1), label=label)
    axes.axhline(lower_bound, color="0.4", linestyle="--", label=f"Lower bound: {lower_bound}")
    axes.set_xscale(
        "symlog", linthresh=min((count for count in evaluations if count), default=1), linscale=0.3
    )
    axes.set(
        xlabel="Evaluations",
        ylabel=cost_name(run).capitalize(),
        xlim=(0.9 * evaluations[0], 1.5 * evaluations[-1] + 1),
    )
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    if path is not None:
        save_figure(figure, path)
    return figure
