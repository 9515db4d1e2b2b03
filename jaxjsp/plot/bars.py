"""What both kinds of Gantt chart draw: a bar per step of positive length, setups, and closed time."""

import colorsys
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxjsp.plot.labels import short
from jaxjsp.shop.clock import SECONDS
from jaxjsp.shop.critical_path import critical_path
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.report import wording
from jaxjsp.shop.report.machines import display_order, first_start
from jaxjsp.shop.schedule import Schedule

INK = "#1a1a1a"
LATE = "#c81e1e"
SETUP = "#555b63"
CLOSED = "#e9eaec"

_PALETTE = "#7fb2e0 #f6ab62 #8ccb86 #e9b4a4 #b9a0dc #e6d36a #7dd2cd #f0a9d2 #bf9f85 #b5cf5f"
_GOLDEN_TURN = 0.381966  # successive hues stay far apart, however many there are
_LONGEST_BREAK = 3 * 3600  # in seconds: a lunch break is no night
_MOST_WEEKS = 1000  # beyond this, a night is far thinner than a pixel


class Bars(NamedTuple):
    """An entry per bar. Times are in the shop's unit."""

    operation: NDArray[np.intp]
    job: NDArray[np.int32]
    row: NDArray[np.intp]
    """The machine's place in `display_order`."""
    start: NDArray[np.float64]
    end: NDArray[np.float64]
    setup_start: NDArray[np.float64]
    """The same as `start` where there is no setup."""
    late: NDArray[np.bool_]
    critical: NDArray[np.bool_]

    @classmethod
    def of(cls, schedule: Schedule, mark_critical: bool) -> Self:
        shop, unit = schedule.instance, schedule.ticks_per_unit
        timed = np.flatnonzero(schedule.duration_ticks > 0)
        return cls(
            operation=timed,
            job=shop.job[timed],
            row=np.argsort(display_order(shop))[schedule.machine[timed]],
            start=schedule.start_ticks[timed] / unit,
            end=schedule.end_ticks[timed] / unit,
            setup_start=schedule.setup_start_ticks[timed] / unit,
            late=schedule.tardiness_ticks[shop.job[timed]] > 0,
            critical=np.isin(timed, critical_path(schedule) if mark_critical else []),
        )

    def where(self, chosen: NDArray[np.bool_]) -> Self:
        return type(self)(*(column[chosen] for column in self))  # type: ignore[arg-type]


def extent(schedule: Schedule) -> tuple[float, float]:
    """The times that a chart shows. A dated plan's time 0 may lie long before its first step."""
    begin = 0 if schedule.instance.start is None else first_start(schedule) / schedule.ticks_per_unit
    return begin, schedule.makespan if schedule.makespan > begin else begin + 1


def closed_times(schedule: Schedule) -> list[NDArray[np.float64]]:
    """For each of the shop's calendars, the `[intervals, 2]` in which it is closed within the chart."""
    unit = schedule.ticks_per_unit
    begin, end = (round(time * unit) for time in extent(schedule))
    intervals = (
        []
        if calendar.period and end - begin > _MOST_WEEKS * calendar.period
        else calendar.closed_between(begin, end)
        for calendar in schedule.shop_in_ticks.calendars
    )
    return [np.array(closed, np.float64).reshape(-1, 2) / unit for closed in intervals]


def nights(shop: Instance, closed: Sequence[NDArray[np.float64]]) -> NDArray[np.float64]:
    """The `[intervals, 2]` of `closed_times` in which every machine of a dated shop is closed for hours.

    With one shift they are three quarters of the week, so charts give them little room.
    """
    if shop.start is None or shop.unit is None:
        return np.empty((0, 2))
    in_use = [closed[calendar].ravel() for calendar in np.unique(shop.calendar_index)]
    edges = np.unique(np.concatenate(in_use))
    parts = np.stack([edges[:-1], edges[1:]], axis=1)
    all_closed = np.all([np.searchsorted(times, parts.mean(axis=1)) % 2 == 1 for times in in_use], axis=0)
    return parts[all_closed & (np.diff(edges) * SECONDS[shop.unit] > _LONGEST_BREAK)]


def job_colours(count: int) -> list[str]:
    """Colours light enough for dark labels."""
    if count <= len(palette := _PALETTE.split()):
        return palette[:count]
    shades = (
        colorsys.hls_to_rgb(j * _GOLDEN_TURN % 1, (0.68, 0.78, 0.73)[j % 3], 0.62) for j in range(count)
    )
    return ["#" + bytes(round(255 * part) for part in shade).hex() for shade in shades]


def title(schedule: Schedule) -> str:
    shop = schedule.instance
    if shop.start is None:
        text = f"makespan {wording.amount(shop, schedule.makespan)}"
    else:
        text = f"finished by {wording.when(shop, schedule.makespan)}"
    if shop.has_due.any():
        text += f", {np.count_nonzero(schedule.tardiness_ticks) or 'none'} of {shop.num_jobs} late"
    return f"{short(shop.name, 60)}: {text}" if shop.name else text[0].upper() + text[1:]


def axis_title(schedule: Schedule) -> str:
    return f"Time ({schedule.instance.unit})" if schedule.instance.unit else "Time"
