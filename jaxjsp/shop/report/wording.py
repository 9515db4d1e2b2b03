"""Times and names in a report: dates where the shop has them, and otherwise numbers in its unit."""

import unicodedata
from datetime import date, datetime, timedelta

from jaxjsp.shop.clock import DAY, SECONDS
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import Name
from jaxjsp.shop.times import Time
from jaxjsp.support.errors import InputError

Line = tuple[str, str]
"""A label, and what there is to say under it."""


def moment(shop: Instance, time: Time) -> datetime | Time:
    """The date of a time, or the time itself in a shop without dates."""
    return time if shop.start is None else shop.date_of(time)


def due_moment(shop: Instance, due: Time | None) -> date | Time | None:
    """As `moment`, but midnight is given as the day that it ends, which is how planners write a due date."""
    if due is None or shop.start is None:
        return due
    try:
        at = shop.date_of(due)
        return at if at.time() != datetime.min.time() else at.date() - timedelta(1)
    except (InputError, OverflowError):  # such as the end of 31 December 9999, by which an ERP means never
        return date.max if due > 0 else date.min


def when(shop: Instance, time: Time) -> str:
    """A point in time, such as "Mon 8 Mar 2027 12:00", or "17.5"."""
    return as_text(moment(shop, time))


def as_text(value: date | Time | None) -> str:
    """A date, with its hour if it has one, or a number."""
    if not isinstance(value, date):
        return "" if value is None else number(value)
    clock = f" {value:%H:%M:%S}".removesuffix(":00") if isinstance(value, datetime) else ""
    return f"{value:%a} {value.day} {value:%b %Y}{clock}"


def amount(shop: Instance, time: Time) -> str:
    """A length of time in the shop's own unit, such as "630 minutes"."""
    unit = (shop.unit or "").removesuffix("s" if time == 1 else "")
    return f"{number(time)} {unit}".rstrip()


def span(shop: Instance, time: Time) -> str:
    """A length of clock time as people say it, such as "1 d 10 h 30 min"."""
    if shop.unit is None:
        return number(time)
    left = round(time * SECONDS[shop.unit])
    parts = []
    for word, seconds in (("d", DAY), ("h", 3600), ("min", 60), ("s", 1)):
        whole, left = divmod(left, seconds)
        if whole:
            parts.append(f"{whole} {word}")
    return " ".join(parts[:3]) or amount(shop, time)


def number(value: Time) -> str:
    """A number without the endless decimals of a third."""
    return str(round(value, 4) if abs(value) >= 0.01 else value)


def width(text: str) -> int:
    """The room that a text takes, in letters. A Chinese or Japanese character takes that of two."""
    if text.isascii():
        return len(text)
    return len(text) + sum(unicodedata.east_asian_width(letter) == "W" for letter in text)


def step_name(shop: Instance, operation: int) -> str:
    return f"{shop.job_names[shop.job[operation]]} step {shop.label_of(operation)}"


def machine_name(shop: Instance, machine: int) -> str:
    return machine_in_words(shop.machine_names[machine])


def machine_in_words(name: Name) -> str:
    """A machine's name in a sentence, where a bare number would not do."""
    return f"machine {name}" if isinstance(name, int) else name
