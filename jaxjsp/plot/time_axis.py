"""The time axis of a picture: numbers in the shop's unit, or dates."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from jaxjsp.plot.bars import axis_title, extent
from jaxjsp.shop.clock import DAY, SECONDS
from jaxjsp.shop.schedule import Schedule

_NARROW = 0.08  # the scale of time in which the whole shop is closed
_MINUTES_APART = (1, 5, 15, 30, 60, 120, 240, 360)
_DAYS_APART = (1, 2, 7, 14, 28)
_HOUR_ROOM, _DAY_ROOM = 0.5, 0.62  # inches that a label needs


class TimeAxis:
    """Turns times into x coordinates, which for a dated plan are Matplotlib's date numbers."""

    def __init__(self, schedule: Schedule, nights: NDArray[np.float64]) -> None:
        """`nights` holds the intervals that are drawn narrow."""
        shop = schedule.instance
        self._schedule, self._dated = schedule, shop.start is not None
        self._origin, self._scale = 0.0, 1.0
        if shop.start is not None and shop.unit is not None:
            self._origin, self._scale = float(dates.date2num(shop.start)), SECONDS[shop.unit] / DAY
        self._nights = self.x(nights)
        self._knots = np.concatenate([[-1e7], self._nights.ravel(), [1e7]])
        slopes = np.resize([1, _NARROW], len(self._knots) - 1)
        self._drawn_knots = np.concatenate([[0], np.cumsum(np.diff(self._knots) * slopes)]) - 1e7

    def x(self, times: ArrayLike) -> NDArray[np.float64]:
        return self._origin + self._scale * np.asarray(times, np.float64)

    def drawn(self, x: ArrayLike) -> NDArray[np.float64]:
        """Where an x coordinate is drawn, once the nights are narrow."""
        x = np.asarray(x, np.float64)
        return np.interp(x, self._knots, self._drawn_knots) if len(self._nights) else x

    def undrawn(self, place: ArrayLike) -> NDArray[np.float64]:
        place = np.asarray(place, np.float64)
        return np.interp(place, self._drawn_knots, self._knots) if len(self._nights) else place

    def windows(self, count: int) -> list[tuple[float, float]]:
        """The plan in about `count` equally wide parts. Those of a dated plan hold whole days if they can."""
        left, right = self.x(extent(self._schedule))
        edges = self.undrawn(np.linspace(self.drawn(left), self.drawn(right), count + 1))
        if self._dated and right - left >= count:
            edges[1:-1] = np.clip(edges[1:-1].round(), left, right)
        edges = np.unique(edges)
        return list(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))

    def apply(self, axes: Axes, window: tuple[float, float], inches: float) -> None:
        """Scale and label the axis, which is about `inches` long, for the x coordinates in `window`."""
        if not self._dated:
            axes.set(xlim=window, xlabel=axis_title(self._schedule))
            axes.ticklabel_format(axis="x", style="plain", useOffset=False)
            return
        axes.xaxis_date()
        if len(self._nights):
            axes.set_xscale("function", functions=(self.drawn, self.undrawn))
            axes.set_xlabel("Time in which every machine is closed is drawn narrow.", size=8, color="0.4")
        axes.set_xlim(window)
        if not 1 / 288 < window[1] - window[0] < 400:  # minutes, or more than a year
            axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
            return
        per_day = inches / np.ptp(self.drawn(window))  # inches that a day of open time takes
        days, hours = self._days(window, per_day), self._hours(window, per_day)
        axes.set_xticks(days, [f"{_date(x):%a}\n{_date(x).day} {_date(x):%b}" for x in days], ha="left")
        axes.set_xticks(hours, [f"{_date(x):%H:%M}" for x in hours], minor=True)
        axes.xaxis.remove_overlapping_locs = False
        axes.tick_params(axis="x", which="minor", labelsize=7.5, labelcolor="0.35")
        axes.tick_params(
            axis="x", which="major", labelsize=9, length=0 if hours else 4, pad=18 if hours else 2
        )

    def _days(self, window: tuple[float, float], per_day: float) -> list[float]:
        """The beginnings of the days that have room for a label: all, or else every Monday, and so on."""
        first, last = _date(window[0]), _date(window[1])
        monday = datetime.combine(first.date() - timedelta(first.weekday()), time())
        mean_day = per_day * np.ptp(self.drawn(window)) / (window[1] - window[0])
        apart = next((days for days in _DAYS_APART if 1.3 * days * mean_day >= _DAY_ROOM), _DAYS_APART[-1])
        midnights = dates.date2num([*_every(timedelta(apart), monday, last)])
        starts = np.unique(np.maximum(midnights, window[0]))
        kept = [window[1]]
        for start in starts[::-1].tolist():  # from the right, so that Monday takes the weekend's room
            needed = _DAY_ROOM * (0.6 if len(kept) == 1 else 1)
            if np.ptp(self.drawn([start, kept[-1]])) * per_day >= needed:
                kept.append(start)
        return kept[:0:-1]

    def _hours(self, window: tuple[float, float], per_day: float) -> list[float]:
        """The clock times that have room for a label, outside the nights."""
        apart = next((minutes for minutes in _MINUTES_APART if minutes / 1440 * per_day >= _HOUR_ROOM), None)
        if apart is None:
            return []
        midnight = datetime.combine(_date(window[0]).date(), time())
        kept: list[float] = []
        for moment in _every(timedelta(minutes=apart), midnight, _date(window[1])):
            x = float(dates.date2num(moment))
            is_open = np.searchsorted(self._nights.ravel(), x + 1e-6) % 2 == 0
            has_room = not kept or np.ptp(self.drawn([kept[-1], x])) * per_day >= 0.8 * _HOUR_ROOM
            if x >= window[0] - 1e-6 and is_open and has_room and moment.time() != time():
                kept.append(max(x, window[0]))
        return kept


def _date(x: float) -> datetime:
    return (dates.num2date(x) + timedelta(seconds=0.5)).replace(tzinfo=None, microsecond=0)


def _every(step: timedelta, first: datetime, last: datetime) -> Iterator[datetime]:
    return (first + count * step for count in range((last - first) // step + 1))
