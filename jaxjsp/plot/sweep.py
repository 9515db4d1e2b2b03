"""Charts of a sweep, with one panel per shop."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxjsp.plot.figures import literal, new_figure, save_figure
from jaxjsp.plot.history import Improvement, Run, cost_name
from jaxjsp.support.atomic import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 3
_DASHES = ("-", "--", ":", "-.")  # each serves ten colours


def convergence(panels: Mapping[str, Mapping[str, Sequence[Run]]], path: PathLike | None) -> "Figure":
    """Each setting's mean best cost. It starts once all of its runs have had their first generation."""
    figure, all_axes = _panels(list(panels))
    for axes, settings in zip(all_axes, panels.values(), strict=True):
        for i, (label, runs) in enumerate(settings.items()):
            first = max(run.history[min(1, len(run.history) - 1)].evaluations for run in runs)
            counts = np.geomspace(max(first, 1), max(*(run.evaluations for run in runs), 1), 200).round()
            means = np.mean([_best_at(run.history, counts) for run in runs], axis=0)
            axes.plot(
                counts,
                means,
                _DASHES[i // 10 % len(_DASHES)],
                marker="o",
                markevery=[-1],
                label=literal(label),
            )
        axes.set(xscale="log", xlabel="Evaluations", ylabel=f"Mean best {cost_name(runs[0])}")
        axes.grid(color="0.9")
    if any(next(iter(panels.values()))):
        _add_legend(figure, all_axes[0])
    return _finished(figure, path)


def heatmap(rows: Sequence[Mapping[str, Any]], x: str, y: str, path: PathLike | None) -> "Figure":
    """The mean cost for each pair of values, over seeds and any other swept parameters."""
    shops, xs, ys = (list(dict.fromkeys(row[name] for row in rows)) for name in ("instance", x, y))
    cells: dict[tuple[Any, ...], list[float]] = {}
    for row in rows:
        cells.setdefault((row["instance"], row[x], row[y]), []).append(row["cost"])
    objectives = {row["instance"]: row["objective"].replace("_", " ") for row in rows}
    figure, all_axes = _panels(shops)
    for axes, shop in zip(all_axes, shops, strict=True):
        means = np.array([[np.mean(cells.get((shop, a, b), np.nan)) for a in xs] for b in ys])
        image = axes.imshow(means, cmap="viridis", origin="lower", aspect="auto")
        figure.colorbar(image, label=f"Mean {objectives[shop]} (lower is better)")
        for (row_index, column), mean in np.ndenumerate(means):
            colour = "black" if np.array(image.norm(mean)) > 0.6 else "white"
            axes.text(column, row_index, f"{mean:.5g}", ha="center", va="center", color=colour, fontsize=8)
        axes.set_xticks(range(len(xs)), map(literal, xs))
        axes.set_yticks(range(len(ys)), map(literal, ys))
        axes.set(xlabel=x, ylabel=y)
    return _finished(figure, path)


def _add_legend(figure: "Figure", axes: "Axes") -> None:
    """Below the panels, in as many columns as fit. The figure grows to make room."""
    lines, labels = axes.get_legend_handles_labels()
    width, height = figure.get_size_inches()
    entry = 0.8 + 0.085 * max(map(len, labels))  # inches
    columns = max(int(width / entry), 1)
    figure.set_size_inches(max(width, entry), height + 0.22 * -(-len(labels) // columns))
    figure.legend(lines, labels, loc="outside lower center", ncols=columns, frameon=False)


def _best_at(history: Sequence[Improvement], counts: np.ndarray) -> np.ndarray:
    reached = np.searchsorted([record.evaluations for record in history], counts, side="right") - 1
    return np.array([record.cost for record in history])[reached]


def _panels(titles: list[str]) -> tuple["Figure", list["Axes"]]:
    columns = min(len(titles), _COLUMNS)
    lines = -(-len(titles) // columns)
    figure = new_figure(5.5 * columns, 0.5 + 4 * lines)
    return figure, [figure.add_subplot(lines, columns, i + 1, title=literal(t)) for i, t in enumerate(titles)]


def _finished(figure: "Figure", path: PathLike | None) -> "Figure":
    if path is not None:
        save_figure(figure, path)
    return figure
