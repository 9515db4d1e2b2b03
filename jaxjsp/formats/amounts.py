"""Lengths of time in a cell: 90, 1.5 h, 1:30, 1 h 30 min, PT1H30M, 2 min/pc."""

import re
import unicodedata
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from jaxjsp.formats import headers, numbers, vocabulary
from jaxjsp.shop.clock import SECONDS
from jaxjsp.shop.times import Exact
from jaxjsp.support.errors import InputError

_CLOCK = re.compile(
    r"(?:([0-9]{1,5})(?: days?,? |\.(?=.*:.*:)))?([0-9]{1,6}):([0-5][0-9])"
    r"(?::([0-5][0-9](?:\.[0-9]{1,9})?))? ?(\D*)"
)
_ISO = re.compile(r"P(?=.*[0-9])(?:([0-9.]+)D)?(?:T(?:([0-9.]+)H)?(?:([0-9.]+)M)?(?:([0-9.]+)S)?)?")
_FRACTION = re.compile(r"(?:([0-9]{1,6}) )?([0-9]{1,2})/([2348]|10)")
_PART = re.compile(r"([0-9][0-9.,]*+) ?([^\W\d_]*+)[., ]*+")
_FINER = {"days": "hours", "hours": "minutes", "minutes": "seconds"}
_LARGEST = 1e18


class Amount(NamedTuple):
    value: Exact
    unit: str | None = None
    form: str = ""
    """How a time with colons was written, or else empty.

    "h:mm" has two parts and no unit, so its column may say that it means m:ss. "clock" has days or seconds
    too, or is a spreadsheet's time. Its value is in hours, though the cell does not name that unit.
    """
    measure: headers.Header | None = None
    """What the cell says beyond its unit, such as `per piece`."""


def is_amount(cell: object) -> bool:
    return read_with_either_mark(cell) is not None


def read_with_either_mark(cell: object) -> Amount | None:
    """The amount with a decimal point, or else with a decimal comma. None if the cell is neither."""
    for mark in ".,":
        try:
            return read(cell, mark)
        except InputError:
            continue
    return None


@lru_cache(maxsize=2**16, typed=True)
def read(cell: object, mark: str | None) -> Amount:
    """`mark` is the decimal mark. Without it, a number must read only one way."""
    if isinstance(cell, int | float):
        return Amount(exact(cell))
    if isinstance(cell, datetime) and cell.year <= 1900:  # how a spreadsheet holds more than 24:00
        cell = cell - datetime(1899, 12, 31)
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return Amount(Fraction(round(cell.total_seconds() * 1000), 3_600_000), "hours", "clock")
    if not isinstance(cell, str):
        raise InputError(f"is a date ({cell}), not a number")
    if numbers.is_number(cell):
        return Amount(exact(numbers.value(cell, mark)), numbers.typed(cell).unit)
    text = re.sub(r"(?<=[0-9])(?=[¼½¾])", " ", cell[:80])
    text = " ".join(unicodedata.normalize("NFKC", text).replace("\N{FRACTION SLASH}", "/").split())
    amount = _clock(text) or _fraction(text) or _parts(_spelt_out(text), mark) or _measured(text, mark)
    if amount is None:
        raise InputError(f"{cell[:40]!r} is not a number")
    return amount


def exact(number: int | float) -> Exact:
    """The number that was meant: 0.333333333333333 is a third."""
    if not abs(number) < _LARGEST:
        raise InputError("is not a finite number, or is far too large")
    if isinstance(number, int):
        return number
    written = Fraction(f"{number:.15g}")
    if written.denominator < 10**6:
        return written
    simple = written.limit_denominator(3600)
    return simple if abs(simple - written) < abs(written) * 1e-9 else written


def convert(value: Exact, unit: str | None, wanted: str | None) -> Exact:
    if unit is None or wanted is None or unit == wanted:
        return value
    return value * Fraction(SECONDS[unit], SECONDS[wanted])


def _clock(text: str) -> Amount | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    days, first, second, third, word = match.groups()
    unit = vocabulary.time_unit(word) if word else None
    if word and unit not in ("hours", "minutes"):
        return None
    value = 24 * int(days or 0) + int(first) + Fraction(int(second), 60) + Fraction(third or 0) / 3600
    return Amount(value, "hours", "clock") if third or days else Amount(value, unit, "" if unit else "h:mm")


def _fraction(text: str) -> Amount | None:
    match = _FRACTION.match(text)
    if not match or int(match[2]) >= int(match[3]):
        return None
    word = text[match.end() :].strip()
    unit = vocabulary.time_unit(word) if word else None
    value = int(match[1] or 0) + Fraction(int(match[2]), int(match[3]))
    return Amount(value, unit) if unit or not word else None


def _spelt_out(text: str) -> str:
    if match := _ISO.fullmatch(text):
        return " ".join(
            f"{number}{unit}" for number, unit in zip(match.groups(), "dhms", strict=True) if number
        )
    return text


def _parts(text: str, mark: str | None) -> Amount | None:
    """A sum such as 1 h 30 min, in its finest unit. The last unit may be left out, as in 1h30."""
    parts = list(_PART.finditer(text))
    if not parts or "".join(part[0] for part in parts) != text:
        return None
    seconds: Exact = 0
    unit = None
    for part in parts:
        finer = vocabulary.time_unit(part[2]) if part[2] else _FINER.get(unit or "")
        if finer is None or (unit and SECONDS[finer] >= SECONDS[unit]):
            return None
        unit = finer
        seconds += exact(numbers.value(part[1], mark)) * SECONDS[unit]
    return Amount(convert(seconds, "seconds", unit), unit)


def _measured(text: str, mark: str | None) -> Amount | None:
    """A number with more than a unit: 2 min/pc, 120 pcs/h."""
    if not (match := re.fullmatch(r"([0-9][0-9.,]*+) ?(\D.*)", text)):
        return None
    measure = headers.understand(match[2])
    if measure.is_loose or not measure.per:
        return None
    return Amount(exact(numbers.value(match[1], mark)), measure.unit, measure=measure)
