"""Dates and times of day as people and programs write them. All are wall-clock time, in no zone."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from jaxjsp.formats import vocabulary
from jaxjsp.support.errors import InputError

ORDERS = DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day-first", "month-first", "year-first"

_CLOCK = re.compile(
    r"(?P<half>午前|午後|上午|下午)? ?(?<![0-9:])(?P<hour>[0-9]{1,2})"
    r"(?:(?::|h|時|时|点|\.(?=[0-9]{2} ?uhr))(?P<minute>[0-9]{2})?分?"
    r"(?::(?P<second>[0-9]{2})(?:[.,][0-9]+)?)?|(?= ?(?:[ap]\.? ?m|uhr)))"
    r" ?(?P<noon>[ap])?(?(noon)\.? ?m\.?)(?: ?(?:uhr|h|hrs))?"
)
_ZONE = re.compile(
    r"(?<=[0-9]{2}:[0-9]{2})(?: ?(?:z|utc|gmt|[a-z]{1,2}[sde]t))?(?: ?[+-][0-9]{2}:?[0-9]{2})?$"
)
_DIGITS = re.compile(r"((?:19|20|99)[0-9]{2})([0-9]{2})([0-9]{2})(?:[t ]?([0-9]{2})([0-9]{2})([0-9]{2})?)?")
_WEEK = re.compile(
    r"(?:([0-9]{4})[ /-]*)?(?:w|wk|cw|kw|week|sem|semaine|semana)[ .]*([0-9]{1,2})"
    r"(?:[ /.-]+([0-9]{4}|[0-9]{2}))?"
)
_PLACEHOLDER = re.compile(
    r"0{8}$|9999[01][0-9]{3}$|00?[./-]00?[./-]00|(0000|0001|1753|1899|1900|9999)[./-][0-9]{1,2}[./-][0-9]"
    r"|[0-9]{1,2}[./-][0-9]{1,2}[./-](0001|1753|1899|1900|9999)"
)
_PADDING = {"t", "st", "nd", "rd", "th", "er", "of", "de", "del", "at", "um", "a", "年", "月", "日", "号"}
_NEAR_YEARS = 5


class Moment(NamedTuple):
    at: datetime
    has_hour: bool
    days: int = 1
    """How long the day or calendar week is, if no hour was given."""

    @property
    def end(self) -> datetime:
        """The moment itself, or the end of its day if it has no hour."""
        return self.at if self.has_hour or self.at.year == 9999 else self.at + timedelta(self.days)


class DateError(InputError):
    """A cell that is no date, or may be two."""

    def __init__(self, cell: Any, problem: str) -> None:
        super().__init__(cell, problem)
        self.cell, self.problem = cell, problem

    def __str__(self) -> str:
        return f"{str(self.cell)[:40]!r} {self.problem}"


def is_date(cell: object) -> bool:
    """Whether a cell is a date that cannot be taken for a number, unless it be one like 20270104."""
    return not re.fullmatch(r"[0-9]*[.,][0-9]*", str(cell)) and bool(_readings(cell, datetime.now().date()))


def lacks_year(cell: object) -> bool:
    """Whether a date means another day when it is read in another year."""
    return _readings(cell, date(2020, 1, 1)) != _readings(cell, date(2040, 1, 1))


def is_placeholder(cell: object) -> bool:
    """Whether a cell holds what an ERP writes for no date, such as 00.00.0000, 1753-01-01 or 9999-12-31."""
    if isinstance(cell, datetime):
        return cell.year >= 9000 or (cell.year <= 1900 and cell.time() == time())
    return bool(_PLACEHOLDER.match(str(cell)))


def column(
    cells: Collection[Any], order: str | None = None, near: datetime | None = None
) -> dict[Any, Moment]:
    """The date in each cell. `order` is needed only if the cells leave the order of day and month open."""
    today = (near or datetime.now()).date()
    orders = possible_orders(cells, near)
    if order:
        is_settled = all(len(set(_readings(cell, today).values())) == 1 for cell in cells)
        orders = orders if is_settled else [order]
    found = {}
    for cell in cells:
        readings = _readings(cell, today)
        moments = [readings[one] for one in orders if one in readings] if orders else [*{*readings.values()}]
        if not readings:
            raise DateError(cell, "is not a date: write it like 2027-03-05 or 2027-03-05 16:00")
        if not moments or (not orders and len(readings) < len(ORDERS)):
            problem = (
                f"is no {order} date" if order else "does not have day and month in the order of the others"
            )
            raise DateError(cell, f"{problem}: write all dates like 2027-03-05")
        if moments[0] != moments[-1]:
            first, second = (f"{moment.at.day} {moment.at:%B %Y}" for moment in (moments[0], moments[-1]))
            raise DateError(
                cell, f"may be {first} or {second}: add --dates {orders[0]} or --dates {orders[-1]}"
            )
        found[cell] = moments[0]
    return found


def possible_orders(cells: Collection[Any], near: datetime | None = None) -> list[str]:
    """The orders of day, month and year that all these dates allow. Dots go with the day first."""
    today = (near or datetime.now()).date()
    readings = [found for cell in cells if (found := _readings(cell, today))]
    orders = [order for order in ORDERS if all(order in found for found in readings)]
    unsure = [found for found in readings if len(set(found.values())) > 1]
    likely = [o for o in orders if all(abs(found[o].at.year - today.year) <= _NEAR_YEARS for found in unsure)]
    orders = [order for order in likely or orders if order != YEAR_FIRST] or likely or orders
    if DAY_FIRST in orders and not any(re.match(r"\D*[0-9]{1,2}[/ -][0-9]", str(cell)) for cell in cells):
        return [DAY_FIRST]
    return orders


def given(value: object, option: str) -> datetime:
    """The moment that an option names."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, date):
        return datetime.combine(value, time())
    if value == "now":
        return present()
    with suppress(DateError):
        if isinstance(value, str) and is_date(value):
            moment = column([value])[value].at
            if 1900 < moment.year < 9000:
                return moment
    raise InputError(f"{option} must be a date such as 2027-03-05 or 2027-03-05T08:00, not {value!r}")


def present() -> datetime:
    return datetime.now().replace(second=0, microsecond=0)


def time_of_day(cell: object) -> timedelta | None:
    """The time since midnight in a cell such as 08:30, 8h30, 4 pm or 24:00."""
    if isinstance(cell, time):
        return timedelta(
            hours=cell.hour, minutes=cell.minute, seconds=round(cell.second + cell.microsecond / 1e6)
        )
    if isinstance(cell, datetime) and cell.year <= 1900:  # how a spreadsheet holds 24:00
        return (cell - datetime.combine(cell, time())) or timedelta(days=cell.year == 1900)
    if isinstance(cell, timedelta):
        return cell if timedelta(0) <= cell <= timedelta(1) else None
    match = _CLOCK.fullmatch(_normal(cell)) if isinstance(cell, str) else None
    return _since_midnight(match) if match else None


def _normal(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:80]).casefold().split())


def _since_midnight(match: re.Match[str]) -> timedelta | None:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if (match["noon"] or match["half"]) and hour <= 12:
        hour = hour % 12 + 12 * (match["noon"] == "p" or match["half"] in ("午後", "下午"))
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    return since if minute < 60 and second < 60 and since <= timedelta(1) else None


@lru_cache(maxsize=2**16)
def _readings(cell: object, today: date) -> dict[str, Moment]:
    """The cell's date in each order in which it is one."""
    if isinstance(cell, datetime):
        at = cell.replace(microsecond=0) + timedelta(seconds=cell.microsecond >= 500_000 and cell.year < 9999)
        return dict.fromkeys(ORDERS, Moment(at, at.time() != time())) if cell.year > 1900 else {}
    if not isinstance(cell, str | int):
        return {}
    text = _normal(str(cell))
    if digits := _DIGITS.fullmatch(text):
        text = "{}-{}-{} ".format(*digits.groups()) + ":".join(filter(None, digits.groups()[3:]))
    if week := _WEEK.fullmatch(text):
        return _calendar_week(int(week[2]), week[1] or week[3], today)
    text = _ZONE.sub("", re.sub(r"(?<=:[0-9]{2})\.[0-9]+", "", text))
    since = timedelta(0)
    if clock := _CLOCK.search(text):
        if (parsed := _since_midnight(clock)) is None:
            return {}
        since, text = parsed, f"{text[: clock.start()]} {text[clock.end() :]}"
    found = {}
    for order, (year, month, day) in _fields(text).items():
        with suppress(ValueError, OverflowError):
            days = [datetime(one, int(month), int(day)) for one in _years(year, today, int(month), int(day))]
            nearest = min(days, key=lambda one: abs(one.date() - today))
            found[order] = Moment(nearest + since, bool(clock))
    return found


def _fields(text: str) -> dict[str, tuple[str, str, str]]:
    """The year, month and day in each order. The year may be empty."""
    tokens = [token for token in re.findall(r"[0-9]+|[^\W\d_]+", text) if token not in _PADDING]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    months = [month for word in words if (month := vocabulary.meaning("month", word))]
    if any(
        not vocabulary.meaning("month", word) and not vocabulary.meaning("weekday", word) for word in words
    ):
        return {}
    if any(len(number) not in (1, 2, 4) for number in numbers):
        return {}
    match numbers:
        case [year, day] if months and len(year) == 4:
            return dict.fromkeys(ORDERS, (year, months[-1], day))
        case [day, *year] if months and len(year) < 2:
            return dict.fromkeys(ORDERS, ("".join(year), months[-1], day))
        case [year, month, day] if len(year) == 4 or "年" in text:
            return dict.fromkeys(ORDERS, (year, month, day))
        case [month, day] if "月" in text:
            return dict.fromkeys(ORDERS, ("", month, day))
        case [a, b, c] if len(c) > 1:
            return {DAY_FIRST: (c, b, a), MONTH_FIRST: (c, a, b), YEAR_FIRST: (a, b, c)}
        case [a, b] if re.search(r"[0-9][./][0-9]", text):
            return {DAY_FIRST: ("", b, a), MONTH_FIRST: ("", a, b)}
    return {}


def _years(year: str | None, today: date, month: int = 1, day: int = 1) -> list[int]:
    if year:
        return [int(year) + 2000 * (len(year) < 4)]
    return [one for one in range(today.year - 1, today.year + 2) if (month, day) != (2, 29) or one % 4 == 0]


def _calendar_week(week: int, year: str | None, today: date) -> dict[str, Moment]:
    mondays = []
    for one in _years(year, today):
        with suppress(ValueError):
            mondays.append(datetime.fromisocalendar(one, week, 1))
    if not mondays:
        return {}
    return dict.fromkeys(ORDERS, Moment(min(mondays, key=lambda day: abs(day.date() - today)), False, 7))
