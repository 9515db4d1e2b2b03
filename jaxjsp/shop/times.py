"""Exact times: a user's whole or decimal numbers, scaled to integer ticks."""

from decimal import Decimal
from fractions import Fraction
from numbers import Integral

import numpy as np

from jaxjsp.support.errors import InputError

Time = int | float
"""A time as results show it: `int` where all of a shop's times are whole, else `float`."""

Number = int | float | Decimal | Fraction
"""A time as a user may give it."""

Exact = int | Fraction

MAX_TICKS = 2**30 - 1
"""The latest time in a search. Kernels add two such times in an int32."""

MAX_SCHEDULE_TICKS = 2**61
"""The latest start in a schedule from elsewhere. The checker adds a duration to it in an int64."""

FARTHEST = 2**53
"""How far from time 0 a due or closed time may be. It can lie beyond any plan, as in the year 9999."""

TOO_FINE = "the start times are too large, or have too many decimals, to be checked exactly"
TOO_LATE = "the schedule ends too late to be checked exactly"

_MAX_EXPONENT = 400  # past any float; an exact 1e999999999 would fill the memory
_SIMPLE_DENOMINATOR = 100_000  # enough for the seconds of a day
_FLOAT_PRECISION = 10**13  # a float, or its printed form, is right to one part in this many


def scalar(value: object) -> object:
    """The number inside a NumPy or JAX array without axes. Anything else stays as it is."""
    if getattr(value, "shape", None) != ():
        return value
    number = np.asarray(value)[()]
    is_timedelta = isinstance(number, np.timedelta64)  # it would pass for an integer, whatever its unit
    return number.astype("timedelta64[us]").item() if is_timedelta else number


def exact(value: object, what: str) -> Exact:
    """The number that the user meant by `value`. `what` names it in an error."""
    if type(value) is int:
        return value
    if isinstance(value, Fraction):
        return value
    value = scalar(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float):
        value = Decimal(f"{value:.15g}")  # a double holds 15 digits: 0.1 + 0.2 means 0.3
    elif isinstance(value, np.floating):
        value = Decimal(str(value))
    if not isinstance(value, Decimal):
        raise InputError(f"{what} must be a number, not {value!r}")
    if not value.is_finite():
        raise InputError(f"{what} must be a finite number, not {value}")
    if abs(value.adjusted()) > _MAX_EXPONENT:
        raise InputError(f"{what} is out of range: {value}")
    return Fraction(value)


def not_negative(value: object, what: str) -> Exact:
    number = exact(value, what)
    if number < 0:
        raise InputError(f"{what} is negative: {value}")
    return number


def simplified(number: Exact) -> Exact:
    """The fraction that a float with endless decimals stands for, such as 1/3, or else `number` itself."""
    if number.denominator <= _SIMPLE_DENOMINATOR:
        return number
    simple = Fraction(number).limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if _is_float_of(number, simple) else number


def as_ticks(time: object, ticks_per_unit: int, what: str = "a time") -> Exact:
    """A time from a plan in ticks, free of the error that printing it as a float brought."""
    ticks = exact(time, what) * ticks_per_unit
    if ticks.denominator == 1 or _is_float_of(ticks, round(ticks)):
        return round(ticks)
    return simplified(ticks)


def _is_float_of(number: Exact, meant: Exact) -> bool:
    return abs(Fraction(number - meant)) * _FLOAT_PRECISION <= abs(Fraction(number))


def from_ticks(ticks: int | np.integer, ticks_per_unit: int) -> Time:
    """`ticks` in the user's unit."""
    return int(ticks) if ticks_per_unit == 1 else int(ticks) / ticks_per_unit
