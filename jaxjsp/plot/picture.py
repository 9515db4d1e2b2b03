"""The Gantt chart as a Matplotlib figure."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from jaxjsp.plot.bars import INK, Bars, job_colours, short, title
from jaxjsp.plot.figures import literal, new_figure
from jaxjsp.shop.schedule import Schedule

_BAR_HEIGHT = 0.76
_MOST_ROWS = 100  # machines that get a full row and a label each
_MOST_IN_LEGEND = 120
_MOST_LABELS = 2500
_LETTER = 0.65 / 72  # the width of a letter, in inches per point of font size


def draw(schedule: Schedule, critical_path: bool) -> Figure:
    shop = schedule.instance
    bars = Bars.of(schedule, critical_path)
    colours = job_colours(shop.num_jobs)
    names = [short(job) for job in shop.job_names]
    entries = [
        Patch(facecolor=c, label=literal(n)) for c, n in zip(colours[:_MOST_IN_LEGEND], names, strict=False)
    ]
    if shop.num_jobs > _MOST_IN_LEGEND:
        entries = []

    width = float(np.clip(0.22 * np.bincount(shop.machine).max(), 10, 22))
    columns = max(1, int(width / (0.6 + 9 * _LETTER * max(map(len, names)))))
    legend_height = 0.22 * math.ceil(len(entries) / columns)
    figure = new_figure(width, 1.5 + 0.4 * min(shop.num_machines, _MOST_ROWS) ** 0.95 + legend_height)
    axes = figure.add_subplot()
    _frame(axes, schedule)
    _fill(axes, bars, colours, critical_path)
    plot_width = width - 0.8 - 10 * _LETTER * max(len(short(machine)) for machine in shop.machine_names)
    _label(axes, bars, names, plot_width / axes.get_xlim()[1], size=9 if shop.num_jobs <= 20 else 6.5)
    if entries:
        style = {"frameon": False, "fontsize": 9, "handlelength": 1.2, "columnspacing": 1.4}
        figure.legend(handles=entries, title="Job", loc="outside lower center", ncols=columns, **style)
    return figure


def _frame(axes: Axes, schedule: Schedule) -> None:
    machines = schedule.instance.machine_names
    rows = range(0, len(machines), math.ceil(len(machines) / _MOST_ROWS))
    axes.set_yticks(rows, [literal(short(machines[row])) for row in rows])
    axes.set(xlim=(0, 1.005 * schedule.makespan or 1), ylim=(len(machines) - 0.5, -0.5))
    axes.set(xlabel="Time", ylabel="Machine", axisbelow=True)
    axes.set_title(literal(title(schedule)), loc="left")
    axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="0.9")
    axes.spines[["top", "right"]].set_visible(False)


def _fill(axes: Axes, bars: Bars, colours: list[str], critical_path: bool) -> None:
    x = bars.start[:, None] + bars.length[:, None] * [0, 1, 1, 0]
    y = bars.machine[:, None] + _BAR_HEIGHT * np.array([-0.5, -0.5, 0.5, 0.5])
    corners = np.stack([x, y], axis=-1)
    edge = 0.5 if len(corners) <= _MOST_LABELS else 0
    fill = [colours[job] for job in bars.job]
    axes.add_collection(PolyCollection(corners, facecolors=fill, edgecolors="white", linewidths=edge))  # type: ignore[arg-type]
    if critical_path:
        outline = {"facecolor": "none", "edgecolor": INK, "linewidth": 1.5}
        axes.add_collection(PolyCollection(corners[bars.critical], **outline))  # type: ignore[arg-type]
        key = Patch(label="Critical path", **outline)  # type: ignore[arg-type]
        axes.legend(handles=[key], loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)


def _label(axes: Axes, bars: Bars, names: list[str], inches_per_unit: float, size: float) -> None:
    """Write the job's name on each bar that has room for it, upright if it is short and fits only so."""
    letters = np.array([len(name) for name in names])[bars.job]
    room = bars.length * inches_per_unit
    level = room > (letters + 0.3) * size * _LETTER
    upright = (room > size / 72) & (letters * size * _LETTER < 0.26)
    longest_first = np.argsort(-room)
    for bar in longest_first[(level | upright)[longest_first]][:_MOST_LABELS]:
        axes.text(
            bars.start[bar] + bars.length[bar] / 2,
            bars.machine[bar],
            literal(names[bars.job[bar]]),
            rotation=0 if level[bar] else 90,
            ha="center",
            va="center",
            size=size,
            color=INK,
            clip_on=True,
            in_layout=False,
        )
