"""The Gantt chart as a Matplotlib figure, whole or as pages to print."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from jaxjsp.plot import labels
from jaxjsp.plot.bars import CLOSED, INK, LATE, SETUP, Bars, closed_times, extent, job_colours, nights, title
from jaxjsp.plot.figures import literal, new_figure
from jaxjsp.plot.time_axis import TimeAxis
from jaxjsp.shop.report import wording
from jaxjsp.shop.report.machines import display_order
from jaxjsp.shop.schedule import Schedule

Window = tuple[float, float]

_HALF_BAR = 0.38  # of a row's height
_MOST_ROWS = 100  # machines that get a full row and a label each
_MOST_IN_LEGEND = 120
_MOST_LABELS = 2500
_LETTER = 0.66 / 72  # the width of a letter, in inches per point of font size
_SMALLEST_FONT = 5.5
_LABEL: Any = {"ha": "center", "va": "center", "color": INK, "clip_on": True, "in_layout": False}
_A4 = (11.69, 8.27)
_ROWS_ON_A_PAGE, _BARS_IN_A_ROW, _MOST_PAGES = 20, 22, 100


class Chart:
    """Draws a schedule, or any part of its machines and its time."""

    def __init__(self, schedule: Schedule, critical_path: bool) -> None:
        shop = schedule.instance
        order = display_order(shop)
        self._schedule, self._critical_path = schedule, critical_path
        self._machines = [labels.short(shop.machine_names[machine]) for machine in order]
        self._colours = job_colours(shop.num_jobs)
        self._labels = labels.shortened(shop.job_names)
        closed = closed_times(schedule)
        self._axis = axis = TimeAxis(schedule, nights(shop, closed))
        closed = [axis.x(intervals) for intervals in closed]
        self._closed = [closed[calendar] for calendar in shop.calendar_index[order]]
        bars = Bars.of(schedule, critical_path)
        self._bars = bars._replace(
            start=axis.x(bars.start), end=axis.x(bars.end), setup_start=axis.x(bars.setup_start)
        )
        self._longest_queue = int(np.bincount(bars.row, minlength=1).max())

    def figure(self) -> Figure:
        """The whole plan on a figure of a size that suits it, with a legend of the jobs."""
        shop = self._schedule.instance
        names = [labels.short(job) for job in shop.job_names] if shop.num_jobs <= _MOST_IN_LEGEND else []
        width = float(np.clip(0.24 * self._longest_queue, 10 if shop.start is None else 12, 26))
        columns = max(1, int(width / (0.6 + 9 * _LETTER * max(map(wording.width, names), default=0))))
        height = 1.5 + 0.45 * min(shop.num_machines, _MOST_ROWS) ** 0.95 + 0.4 * (shop.start is not None)
        legend_height = 0.22 * math.ceil(len(names) / columns)
        figure = new_figure(width, height + legend_height)
        self._draw(figure.add_subplot(), range(shop.num_machines), self._whole(), self._room(width, height))
        if names:
            entries = [
                Patch(facecolor=c, label=literal(n)) for c, n in zip(self._colours, names, strict=True)
            ]
            style = {"frameon": False, "fontsize": 9, "handlelength": 1.2, "columnspacing": 1.4}
            legend = figure.legend(
                handles=entries, title="Job", loc="outside lower center", ncols=columns, **style
            )
            for text, job in zip(legend.get_texts(), self._schedule.jobs, strict=True):
                text.set_color(LATE if job.tardiness else INK)
        return figure

    def draw_on(self, axes: Axes) -> None:
        """The whole plan on a caller's axes."""
        inches = axes.bbox.width / axes.figure.dpi, axes.bbox.height / axes.figure.dpi
        self._draw(axes, range(len(self._machines)), self._whole(), inches)

    def pages(self) -> Iterator[Figure]:
        """The figure, if it is readable on one sheet of paper. Otherwise an overview and then its parts."""
        count = len(self._machines)
        groups = np.array_split(range(count), min(math.ceil(count / _ROWS_ON_A_PAGE), _MOST_PAGES))
        windows = self._axis.windows(
            max(1, min(math.ceil(self._longest_queue / _BARS_IN_A_ROW), _MOST_PAGES // len(groups)))
        )
        if len(groups) == len(windows) == 1:
            yield self.figure()
            return
        parts = [(range(group[0], group[-1] + 1), window) for window in windows for group in groups]
        for number, (rows, window) in enumerate([(range(count), self._whole()), *parts], 1):
            page = new_figure(*_A4)
            page.get_layout_engine().set(rect=(0.03, 0.04, 0.94, 0.92))  # type: ignore[call-arg, union-attr]
            self._draw(page.add_subplot(), rows, window, self._room(0.94 * _A4[0], 0.92 * _A4[1]))
            page.text(0.97, 0.025, f"Page {number} of {len(parts) + 1}", ha="right", size=8, color="0.4")
            yield page

    def _whole(self) -> Window:
        left, right = self._axis.drawn(self._axis.x(extent(self._schedule)))
        return tuple(self._axis.undrawn([left, right + 0.005 * (right - left)]).tolist())

    def _room(self, width: float, height: float) -> tuple[float, float]:
        """The inches of a figure that are left for the bars."""
        return width - 0.6 - 10 * _LETTER * max(map(wording.width, self._machines)), height - 1.1

    def _draw(self, axes: Axes, rows: range, window: Window, inches: tuple[float, float]) -> None:
        bars = self._bars
        in_rows = (bars.row >= rows.start) & (bars.row < rows.stop)
        bars = bars.where(in_rows & (bars.end > window[0]) & (bars.setup_start < window[1]))
        named = rows[:: math.ceil(len(rows) / min(_MOST_ROWS, max(1, inches[1] / 0.12)))]
        size = min(10, 60 * inches[1] / len(named))
        axes.set_yticks(named, [literal(self._machines[row]) for row in named], size=size)
        axes.set(ylim=(rows.stop - 0.5, rows.start - 0.5), ylabel="Machine", axisbelow=True)
        axes.set_title(literal(title(self._schedule)), loc="left")
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x", color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
        self._axis.apply(axes, window, inches[0])
        if keys := self._fill(axes, bars, rows, window):
            style = {"frameon": False, "borderaxespad": 0, "fontsize": 9, "handlelength": 1.2}
            axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(keys), **style)
        self._label(axes, bars, window, inches[0], 2 * _HALF_BAR * inches[1] / len(rows))

    def _fill(self, axes: Axes, bars: Bars, rows: range, window: Window) -> list[Patch]:
        """Draw the bars and their marks, and return a legend's entry for each kind of mark."""
        keys = []

        def mark(label: str, corners: np.ndarray, **style: Any) -> None:
            if len(corners):
                axes.add_collection(PolyCollection(corners, **style), autolim=False)  # type: ignore[arg-type]
                keys.append(Patch(label=label, **style))

        corners = _boxes(bars.start, bars.end, bars.row)
        edge = 0.5 if len(corners) <= _MOST_LABELS else 0
        fill = [self._colours[job] for job in bars.job]
        boxes = PolyCollection(corners, facecolors=fill, edgecolors="white", linewidths=edge)  # type: ignore[arg-type]
        axes.add_collection(boxes, autolim=False)
        late, set_up = bars.where(bars.late), bars.where(bars.setup_start < bars.start)
        mark("Late", _boxes(late.start, late.end, late.row, 0.29, _HALF_BAR), facecolor=LATE)
        mark("Changeover", _boxes(set_up.setup_start, set_up.start, set_up.row, -0.2, 0.2), facecolor=SETUP)
        closed = []
        for row in rows:
            start, end = self._closed[row].T
            shown = (end > window[0]) & (start < window[1])
            closed.append(_boxes(start[shown], end[shown], np.full(shown.sum(), row), -0.5, 0.5))
        mark("Closed", np.concatenate(closed), facecolor=(CLOSED, 0.85), antialiased=False)
        mark("Critical path", corners[bars.critical], facecolor="none", edgecolor=INK, linewidth=1.5)
        return keys

    def _label(self, axes: Axes, bars: Bars, window: Window, width: float, bar_height: float) -> None:
        """Write on each bar as much of its job's name as fits, upright where more fits that way."""
        parts = [
            _longest_open_part(max(start, window[0]), min(end, window[1]), self._closed[row])
            for start, end, row in zip(bars.start, bars.end, bars.row, strict=True)
        ]
        places = self._axis.drawn(np.reshape(parts, (-1, 2)))
        room = np.diff(places)[:, 0] * width / np.ptp(self._axis.drawn(window)) * (bars.start < window[1])
        middle = self._axis.undrawn(places.mean(axis=1))
        usual = 9 if len(bars.job) <= 12 * len(set(bars.row)) else 7
        for bar in np.argsort(-room)[:_MOST_LABELS]:
            choices = self._labels[bars.job[bar]]
            level, upright = (
                _fitted(choices, room[bar], bar_height, usual),
                _fitted(choices, bar_height, room[bar], 7),
            )
            is_level = min(len(level[0]), 3) >= min(len(upright[0]), 3)
            text, size = level if is_level else upright
            if text:
                rotation = 0 if is_level else 90
                axes.text(middle[bar], bars.row[bar], literal(text), rotation=rotation, size=size, **_LABEL)


def _longest_open_part(start: float, end: float, closed: np.ndarray) -> tuple[float, float]:
    """The place for a bar's label, which should not lie in a pause."""
    pauses = closed[np.searchsorted(closed[:, 1], start, side="right") : np.searchsorted(closed[:, 0], end)]
    parts = np.clip([start, *pauses.ravel(), end], start, end).reshape(-1, 2)
    return tuple(parts[np.argmax(parts[:, 1] - parts[:, 0])].tolist())


def _fitted(choices: list[str], length: float, height: float, largest: float) -> tuple[str, float]:
    """The longest label that fits a box of these inches, and its font size. It is empty if none fits."""
    tallest = min(largest, 80 * height)
    for text in reversed(choices):
        size = min(tallest, length / ((wording.width(text) + 0.4) * _LETTER))
        if size >= (_SMALLEST_FONT if wording.width(text) <= 5 else max(_SMALLEST_FONT, 0.8 * tallest)):
            return text, size
    return "", 0


def _boxes(
    left: ArrayLike, right: ArrayLike, row: ArrayLike, top: float = -_HALF_BAR, bottom: float = _HALF_BAR
) -> np.ndarray:
    """The `[boxes, 4, 2]` corners of rectangles."""
    x = np.stack([left, right, right, left], axis=1)
    y = np.asarray(row)[:, None] + [top, top, bottom, bottom]
    return np.stack([x, y], axis=-1)
