"""Calendars applied to whole arrays of times, for the checker. Timing uses `Calendar`'s own methods."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop.calendar import Calendar
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.times import MAX_SCHEDULE_TICKS, TOO_LATE
from jaxjsp.support.errors import InputError

Ticks = NDArray[np.int64]


def open_before(shop: Instance, machine: NDArray[np.integer], time: Ticks) -> Ticks:
    """For how long each machine has been open by each time. Before time 0 it counts as open."""
    return _by_calendar(shop, machine, time, _open_before)


def open_tick(shop: Instance, machine: NDArray[np.integer], number: Ticks) -> Ticks:
    """The time of each machine's open tick with that number, counting from 0."""
    return _by_calendar(shop, machine, number, _open_tick)


def ends(shop: Instance, machine: NDArray[np.integer], start: Ticks, duration: Ticks) -> Ticks:
    """When work that begins at `start` has had its duration in open time."""
    last_tick = open_tick(shop, machine, open_before(shop, machine, start) + duration - 1)
    return np.where(duration > 0, last_tick + 1, start)


def _by_calendar(
    shop: Instance, machine: NDArray[np.integer], values: Ticks, convert: Callable[[Calendar, Ticks], Ticks]
) -> Ticks:
    if len(shop.calendars) == 1:
        return values
    index = np.where(values < 0, 0, shop.calendar_index[machine])
    order = np.argsort(index, kind="stable")
    groups = np.split(order, np.searchsorted(index[order], np.arange(1, len(shop.calendars))))
    converted = values.copy()
    for calendar, group in zip(shop.calendars[1:], groups[1:], strict=True):
        converted[group] = convert(calendar, values[group])
    return converted


def _covered(intervals: Ticks, time: Ticks) -> Ticks:
    """How much of the sorted intervals lies before each time."""
    begin, end = np.concatenate([[[0, 0]], intervals]).T
    last = np.searchsorted(begin, time, side="right") - 1
    return np.cumsum(end - begin)[last] - np.maximum(end[last] - time, 0)


def _in_shifts(calendar: Calendar, time: Ticks) -> Ticks:
    if not calendar.period:
        return time
    weeks, rest = np.divmod(time, calendar.period)
    return weeks * np.diff(calendar.shifts).sum() + _covered(calendar.shifts, rest)


def _open_before(calendar: Calendar, time: Ticks) -> Ticks:
    in_shifts = _in_shifts(calendar, time)
    return in_shifts - _covered(_in_shifts(calendar, calendar.closed), in_shifts)


def _open_tick(calendar: Calendar, number: Ticks) -> Ticks:
    begin, end = _in_shifts(calendar, calendar.closed).T
    lost = np.append(0, np.cumsum(end - begin))
    in_shifts = number + lost[np.searchsorted(begin - lost[:-1], number, side="right")]
    if not calendar.period:
        return in_shifts
    begin, end = calendar.shifts.T
    by_end = np.cumsum(end - begin)
    weeks, rest = np.divmod(in_shifts, by_end[-1])
    if int(weeks.max(initial=0)) * calendar.period > 2 * MAX_SCHEDULE_TICKS:
        raise InputError(TOO_LATE)
    shift = np.searchsorted(by_end, rest, side="right")
    return weeks * calendar.period + end[shift] - (by_end[shift] - rest)
