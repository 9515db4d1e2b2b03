"""How the best makespan fell during a search."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from jaxjsp.plot.figures import new_figure, save_figure
from jaxjsp.shop.atomic import PathLike
from jaxjsp.shop.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Improvement(Protocol):
    @property
    def evaluations(self) -> int: ...
    @property
    def makespan(self) -> float: ...


def convergence(
    history: Sequence[Improvement], lower_bound: float | None = None, path: PathLike | None = None
) -> "Figure":
    """The best makespan against evaluations, which unlike seconds go on counting when a search is resumed."""
    if not history:
        raise InputError("the history is empty, so there is nothing to plot")
    evaluations = [record.evaluations for record in history]
    makespans = [record.makespan for record in history]
    figure = new_figure(7, 4)
    axes = figure.add_subplot()
    axes.step(
        evaluations, makespans, "o-", where="post", markersize=3, label=f"Best makespan: {makespans[-1]}"
    )
    if lower_bound is not None:
        axes.axhline(lower_bound, color="0.4", linestyle="--", label=f"Lower bound: {lower_bound}")
    axes.set_xscale(
        "symlog", linthresh=min((count for count in evaluations if count), default=1), linscale=0.3
    )
    axes.set(xlabel="Evaluations", ylabel="Makespan", xlim=(0.9 * evaluations[0], 1.5 * evaluations[-1] + 1))
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    if path is not None:
        save_figure(figure, path)
    return figure
