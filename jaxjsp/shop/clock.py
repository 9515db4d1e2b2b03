"""Wall-clock time: units, dates and weekly shifts as numbers that count from a shop's time 0."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from jaxjsp.shop.names import is_list, unpacked
from jaxjsp.shop.times import Exact, exact, not_negative, scalar, simplified
from jaxjsp.support import settings
from jaxjsp.support.errors import InputError

DAY = 86_400
_WEEK = 7 * DAY
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": DAY, "weeks": _WEEK}
"""The length of each unit."""

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SECOND = dt.timedelta(seconds=1)


@dataclass(frozen=True)
class Clock:
    unit: str | None
    start: dt.datetime | None

    @classmethod
    def checked(cls, unit: object, start: object) -> Self:
        if unit is not None and not (isinstance(unit, str) and unit in SECONDS):
            raise InputError(f"unit must be one of {', '.join(SECONDS)}; not {unit!r}")
        if start is None:
            return cls(unit, None)
        if (moment := _moment(start, "start")) is None:
            raise InputError(f"start must be a date or a datetime, not {start!r}")
        if unit is None:
            raise InputError("start needs unit, which says how long a time of 1 is")
        return cls(unit, moment)

    def instant(self, value: object, what: str, end_of_day: bool = False) -> Exact:
        """A number, a datetime or a date as a time. A date means the day's beginning, or its end."""
        if type(value) is int or (moment := _moment(value, what)) is None:
            return exact(value, what)
        if self.start is None:
            raise InputError(f"{what} is a date, so the shop needs start and unit")
        seconds = Fraction((moment - self.start) // _SECOND)
        return (seconds + (DAY if end_of_day and _is_day(value) else 0)) / self._seconds("a date")

    def length(self, value: object, what: str) -> Exact:
        """A number or a timedelta as a length of time."""
        if type(value) is not int and isinstance(delta := scalar(value), dt.timedelta):
            value = exact(delta.total_seconds(), what) / Fraction(self._seconds(f"{what}, as a timedelta,"))
        return not_negative(value, what)

    def date(self, time: float | Fraction) -> dt.datetime:
        """The date of a time, to the second."""
        if self.start is None:
            raise InputError("the shop has no dates: give it start and unit")
        try:
            return self.start + dt.timedelta(seconds=round(time * self._seconds("a date")))
        except OverflowError:
            raise InputError(f"the time {time} lies outside the years 1 to 9999") from None

    @property
    def week(self) -> Exact:
        return Fraction(_WEEK, self._seconds("a weekly shift"))

    @property
    def second_of_the_week(self) -> Exact:
        """How long after Monday 00:00 time 0 is."""
        return 0 if self.start is None else self.start.weekday() * DAY + _time_of_day(self.start.time())

    def shifts(self, rows: Any) -> Iterator[tuple[Exact, Exact]]:
        """The open intervals in the first week from time 0, for rows of `(days, from, to)`."""
        if not is_list(rows):
            raise InputError(f"expected a list of (days, from, to), not {rows!r}")
        unit = self._seconds("a weekly shift")
        for row in rows:
            days, opens, closes = unpacked(row, "days", "from", "to")
            first = _time_of_day(opens)
            length = (_time_of_day(closes) - first) % DAY or DAY
            for day in _weekdays(days):
                begin = (day * DAY + first - self.second_of_the_week) % _WEEK
                yield Fraction(begin, unit), Fraction(min(begin + length, _WEEK), unit)
                if begin + length > _WEEK:
                    yield 0, Fraction(begin + length - _WEEK, unit)

    def _seconds(self, what: str) -> int:
        if self.unit is None:
            raise InputError(f"{what} needs unit, which says how long a time of 1 is")
        return SECONDS[self.unit]


def is_date(value: object) -> bool:
    return isinstance(value, dt.date | np.datetime64)


def _is_day(value: object) -> bool:
    day = value.item() if isinstance(value, np.datetime64) else value
    return isinstance(day, dt.date) and not isinstance(day, dt.datetime)


def _moment(value: object, what: str) -> dt.datetime | None:
    """A date to the nearest second, or None if `value` is no kind of date."""
    if not is_date(value):
        return None
    date = value.astype("datetime64[us]").item() if isinstance(value, np.datetime64) else value
    if not isinstance(date, dt.date) or date != date:  # NumPy's and pandas' "not a time"
        raise InputError(f"{what} is not a date: {value}")
    if not isinstance(date, dt.datetime):
        return dt.datetime.combine(date, dt.time())
    if date.tzinfo is not None:
        raise InputError(f"{what} has a time zone, but dates are the shop's wall-clock time: {value}")
    whole = dt.datetime.combine(date.date(), date.time().replace(microsecond=0))
    return whole + _SECOND if date.microsecond >= 500_000 and whole.year < dt.MAXYEAR else whole


def _time_of_day(value: object) -> Exact:
    """Seconds since midnight."""
    seconds: Exact = -1
    if isinstance(value, dt.time):
        seconds = value.hour * 3600 + value.minute * 60 + value.second
    elif not isinstance(value, str):
        seconds = simplified(exact(value, "a time of day")) * 3600
    elif match := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", value.strip()):
        seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
    if not 0 <= seconds <= DAY:
        raise InputError(f"a time of day is like '08:30', or a number of hours from 0 to 24; not {value!r}")
    return seconds


def _weekdays(days: Any) -> list[int]:
    if is_list(days) or isinstance(days, set):
        return [day for part in days for day in _weekdays(part)]
    if not isinstance(days, str):
        return [settings.whole("a weekday", scalar(days), 0, 6)]
    if "," in days:
        return _weekdays(days.split(","))
    first, dash, last = days.partition("-")
    begin, end = _weekday(first), _weekday(last if dash else first)
    return [(begin + offset) % 7 for offset in range((end - begin) % 7 + 1)]


def _weekday(text: str) -> int:
    word = text.strip().lower()
    for day, name in enumerate(WEEKDAYS):
        if len(word) > 1 and name.startswith(word):
            return day
    raise InputError(f"weekdays are like 'Mon', 'Mon-Fri' or 0 to 6; not {text!r}")
