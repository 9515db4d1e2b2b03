"""When a machine is open: weekly shifts that repeat without end, less the times at which it is closed."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np
from numpy.typing import NDArray

from jaxjsp.shop.times import MAX_SCHEDULE_TICKS

Interval = tuple[int, int]
"""From a tick up to, but not including, another."""

_NEVER = MAX_SCHEDULE_TICKS + 1  # no step can start this late


class Calendar:
    """A machine's open time, in ticks. Its size does not depend on how far a plan reaches.

    Clock time becomes working time in two stages. Shift time counts only the ticks inside shifts, and
    working time counts only the ticks of shift time at which the machine is not closed.
    """

    def __init__(self, closed: Iterable[Interval] = (), shifts: Iterable[Interval] = (), period: int = 0):
        self._closed, self._shifts = _merged(closed), _merged(shifts)
        if self._shifts == [(0, period)]:
            self._shifts = []
        self.period = period if self._shifts else 0
        """The length of a week, or 0 for a machine without shifts."""
        self._shift_begins = [begin for begin, _ in self._shifts]
        self._open_before = [0, *accumulate(end - begin for begin, end in self._shifts)]
        self.open_per_period = self._open_before[-1]

        self._gaps = _merged((self._shift_time(begin), self._shift_time(end)) for begin, end in self._closed)
        self._gap_begins = [begin for begin, _ in self._gaps]
        self._lost_before = [0, *accumulate(end - begin for begin, end in self._gaps)]
        self._worked_at_gap = [begin - self._lost_before[i] for i, begin in enumerate(self._gap_begins)]
        self.always_open = not self._shifts and not self._closed

    @property
    def shifts(self) -> NDArray[np.int64]:
        """[shifts, 2] the open intervals of the period that begins at time 0."""
        return _array(self._shifts)

    @property
    def closed(self) -> NDArray[np.int64]:
        """[intervals, 2] when the machine is closed, whatever its shifts say."""
        return _array(self._closed)

    @property
    def closed_in_shift_time(self) -> NDArray[np.int64]:
        return _array(self._gaps)

    @cached_property
    def longest_opening(self) -> float:
        """The longest stretch without a pause that comes again and again."""
        if not self.period:
            return math.inf
        return max(self._shift_end(begin) - begin for begin in self._shift_begins)

    def worked(self, time: int) -> int:
        """The open time between time 0 and `time`."""
        time = self._shift_time(time)
        begun = bisect_right(self._gap_begins, time)
        return max(time, self._gaps[begun - 1][1]) - self._lost_before[begun] if begun else time

    def start_at(self, worked: int) -> int:
        """The time at which work goes on after `worked` ticks of open time."""
        time = worked + self._lost_before[bisect_right(self._worked_at_gap, worked)]
        if not self.period:
            return time
        periods, rest = divmod(time, self.open_per_period)
        shift = bisect_right(self._open_before, rest) - 1
        return periods * self.period + self._shift_begins[shift] + rest - self._open_before[shift]

    def end_at(self, worked: int) -> int:
        """The first time by which the machine has been open for `worked` ticks."""
        return self.start_at(worked - 1) + 1 if worked > 0 else 0

    def fit(self, time: int, duration: int) -> int | None:
        """The first start from `time` on with `duration` ticks free of pauses, or None if there is none."""
        while True:
            start = self.start_at(self.worked(time))
            pause = self._next_pause(start)
            if start + duration <= pause:
                return start
            time = int(pause)
            if duration > self.longest_opening:
                return None

    def closed_between(self, begin: int, end: int) -> list[Interval]:
        """All pauses from `begin` to `end`, cut to that range."""
        pauses, time = [], max(begin, 0)
        while time < end:
            opens = self.start_at(self.worked(time))
            if opens > time:
                pauses.append((time, min(opens, end)))
            time = int(min(self._next_pause(opens), end))
        return pauses

    def scaled(self, factor: int, divisor: int = 1) -> Self:
        """The same calendar with every time multiplied by `factor / divisor`."""

        def scale(time: int) -> int:
            return min(time * factor // divisor, _NEVER)

        closed, shifts = ([(scale(a), scale(b)) for a, b in one] for one in (self._closed, self._shifts))
        return type(self)(closed, shifts, scale(self.period))

    def _shift_time(self, time: int) -> int:
        if not self.period:
            return time
        periods, rest = divmod(time, self.period)
        begun = bisect_right(self._shift_begins, rest)
        to_come = max(self._shifts[begun - 1][1] - rest, 0) if begun else 0
        return periods * self.open_per_period + self._open_before[begun] - to_come

    def _shift_end(self, time: int) -> int:
        """The end of the shift that holds `time`. The last shift of a period may run on into the first."""
        rest = time % self.period
        end = self._shifts[bisect_right(self._shift_begins, rest) - 1][1]
        if end == self.period and self._shift_begins[0] == 0:
            end += self._shifts[0][1]
        return time - rest + end

    def _next_pause(self, time: int) -> float:
        """The first closed tick after the open tick `time`."""
        later = bisect_right(self._closed, (time, time))
        closes = self._closed[later][0] if later < len(self._closed) else math.inf
        return min(closes, self._shift_end(time)) if self.period else closes

    def _key(self) -> tuple[object, ...]:
        return self.period, tuple(self._shifts), tuple(self._closed)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calendar) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"<Calendar: {len(self._shifts)} weekly shifts, {len(self._closed)} closed intervals>"


def _merged(intervals: Iterable[Interval]) -> list[Interval]:
    """The same ticks from time 0 on, as intervals in order that neither touch nor are empty."""
    merged: list[Interval] = []
    for begin, end in sorted((max(begin, 0), end) for begin, end in intervals):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif begin < end:
            merged.append((begin, end))
    return merged


def _array(intervals: list[Interval]) -> NDArray[np.int64]:
    return np.array(intervals, np.int64).reshape(-1, 2)
