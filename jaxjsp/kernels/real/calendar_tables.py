"""Calendars as the maps that `calendars` reads."""

from collections.abc import Sequence

import numpy as np

from jaxjsp.kernels.real.calendars import HEADER
from jaxjsp.kernels.real.shop import NEVER
from jaxjsp.shop.calendar import Calendar

_ENDLESS = 2**31 - 1
_UNROLLED = 256  # openings of weekly shifts that are listed, since beyond them a look-up takes a division
_BUCKETS_PER_CORNER = 4


def calendar_tables(calendars: Sequence[Calendar]) -> tuple[np.ndarray, np.ndarray]:
    """All maps in one array, and each calendar's place in it: 0 for one that is always open."""
    words: list[int] = [0]
    places = [_append(words, _stages(c)) if c.period or len(c.closed) else 0 for c in calendars]
    return np.array(words, np.int64).clip(max=_ENDLESS), np.array(places)


def stretch(calendar: Calendar, horizon: int) -> float:
    """Clock time per unit of open time, up to about `horizon`."""
    horizon = max(horizon, calendar.period, 1)
    return horizon / max(calendar.worked(horizon), horizon / 10)


_Stage = tuple[np.ndarray, int, int]
"""[n, 2] corners (clock time, open time) up to the limit, the period, and the open time in a period."""


def _stages(calendar: Calendar) -> list[_Stage]:
    """One map where it stays short. With a holiday far ahead: one of the shifts, and one of the holidays."""
    closed, shifts, period = calendar.closed[calendar.closed[:, 0] < NEVER], calendar.shifts, calendar.period
    if not period:
        return [_without(closed)]
    weeks = int(closed[-1, 1]) // period + 2 if len(closed) else 1
    if weeks * len(shifts) <= 4 * (_UNROLLED + len(closed)) and weeks * period < NEVER:
        return [_weekly(shifts, period, weeks, closed)]
    holidays = calendar.closed_in_shift_time
    return [_weekly(shifts, period, 1, closed[:0]), _without(holidays[holidays[:, 0] < NEVER])]


def _without(closed: np.ndarray) -> _Stage:
    edges = np.concatenate([[0], closed.clip(max=NEVER).ravel(), [_ENDLESS]])
    return _corners(edges.reshape(-1, 2), _ENDLESS), 1, 1


def _weekly(shifts: np.ndarray, period: int, weeks: int, closed: np.ndarray) -> _Stage:
    weeks = max(weeks, min(_UNROLLED // len(shifts), NEVER // period))
    opened = (np.arange(weeks)[:, None, None] * period + shifts).ravel()
    edges = np.unique(np.concatenate([opened, closed.ravel()]))
    in_shift, in_closed = (np.searchsorted(x, edges[:-1], "right") % 2 == 1 for x in (opened, closed.ravel()))
    openings = np.stack([edges[:-1], edges[1:]], axis=1)[in_shift & ~in_closed]
    return _corners(openings, weeks * period), period, int(np.diff(shifts).sum())


def _corners(openings: np.ndarray, limit: int) -> np.ndarray:
    clock = np.concatenate([[0], openings[:, 0], [limit]])
    return np.stack([clock, np.concatenate([[0, 0], np.cumsum(np.diff(openings))])], axis=1)


def _append(words: list[int], stages: list[_Stage]) -> int:
    """The headers of both directions' first maps lie side by side; those of any second maps follow."""
    place = len(words)
    words += [0] * (2 * HEADER * len(stages))
    inverses = [(corners[:, ::-1], rise, period) for corners, period, rise in reversed(stages)]
    for header, maps in (place, stages), (place + HEADER, inverses):
        for number, (corners, period, rise) in enumerate(maps):
            here = header + 2 * HEADER * number
            then = here + 2 * HEADER if number + 1 < len(maps) else 0
            x, limit = corners[:-1, 0], int(corners[-1, 0])
            shift = (int(x[-1]) // (_BUCKETS_PER_CORNER * len(x))).bit_length()
            last = int(x[-1]) >> shift
            first_corner = np.searchsorted(x, np.arange(last + 2) << shift, "right") - 1
            buckets = len(words)
            words += (buckets + last + 2 + 2 * first_corner).tolist()
            words += [*corners.ravel().tolist(), _ENDLESS, _ENDLESS]
            words[here : here + HEADER] = (
                shift,
                last,
                buckets,
                0 if then else limit,
                period,
                rise,
                then,
                limit,
            )
    return place
