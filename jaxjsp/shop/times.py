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

MAX_TICKS = 2**30 - 1
"""The longest a shop may take with no two steps at once. Kernels add two such times in an int32."""

MAX_SCHEDULE_TICKS = 2**61
"""The latest start in a schedule from elsewhere. The checker adds a duration to it in an int64."""

_MAX_EXPONENT = 400  # past any float; an exact 1e999999999 would fill the memory


def exact(value: object, what: str) -> int | Fraction:
    """The number that the user meant by `value`. `what` names it in an error."""
    if type(value) is int:
        return value
    if isinstance(value, Fraction):
        return value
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


def from_ticks(ticks: int, ticks_per_unit: int) -> Time:
    """`ticks` in the user's unit."""
    return int(ticks) if ticks_per_unit == 1 else int(ticks) / ticks_per_unit
