"""Checks on the numbers and choices that a user sets."""

import math
import os
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError


def _python_value(value: Any) -> Any:
    """The Python value of a NumPy or JAX scalar. Anything else comes back as it is."""
    return value.item() if getattr(value, "shape", None) == () and hasattr(value, "item") else value


def is_several(value: object) -> bool:
    return isinstance(_python_value(value), Iterable) and not isinstance(value, str)


def whole(name: str, value: object, low: int, high: int = 2**31 - 1) -> int:
    """`value` as an int in [low, high]. 5e7 counts as whole."""
    value = _python_value(value)
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole:
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = int(value)  # type: ignore[call-overload]
    if not low <= number <= high:
        raise _out_of_range(name, value, low, high)
    return number


def even(name: str, value: object, low: int, high: int = 2**31 - 1) -> int:
    if (number := whole(name, value, low, high)) % 2:
        raise InputError(f"{name} must be even, since parents breed in pairs; not {value}")
    return number


def real(name: str, value: object, low: float, high: float = math.inf) -> float:
    """`value` as a finite float in [low, high]."""
    value = _python_value(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if not low <= float(value) <= high:
        raise _out_of_range(name, value, low, high)
    return float(value)


def flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}")
    return str(value)


def path(name: str, value: object) -> PathLike:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {value!r}")
    return value


def several(name: str, values: Any) -> list[Any]:
    """`values` as a list that is not empty."""
    if not is_several(values):
        raise InputError(f"{name} must be a list of values, not {values!r}")
    if not (listed := list(values)):
        raise InputError(f"{name} must not be empty")
    return listed


def _out_of_range(name: str, value: Any, low: float, high: float) -> InputError:
    limit = f"at least {low}" if value < low else f"at most {high}"
    return InputError(f"{name} must be {limit}, not {value}")
