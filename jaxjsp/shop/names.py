"""The names of jobs, machines and families, and the containers in which users give them."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from jaxjsp.shop.times import scalar
from jaxjsp.support.errors import InputError

Name = str | int

NONE = -1
"""In place of the index of an operation, a machine or a family, where there is none."""

_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")  # no schedule file could hold these


def checked_name(value: object, what: str) -> Name:
    if type(value) is int:
        return value
    if isinstance(value, str) and not _NOT_TEXT.search(value):
        return str(value)
    value = scalar(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating) and value.is_integer():  # a column of a float matrix
        return int(value)
    raise InputError(f"{what} must be named by text or a whole number, not {value!r}")


def storable(value: object) -> str:
    """Free text, with a replacement for each character that no file could hold."""
    return _NOT_TEXT.sub("\ufffd", str(value))


def printable(name: object) -> str:
    """A name for a terminal or a chart: control characters are spelt out."""
    return re.sub(
        r"[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", lambda match: ascii(match[0])[1:-1], str(name)
    )


def refuse_lookalikes(names: Iterable[Name], what: str) -> None:
    """Refuse names such as 1 and "1", which could not be told apart in a schedule file."""
    for a, b in pairwise(sorted(names, key=str)):
        if str(a) == str(b):
            raise InputError(f"the {what} {a!r} and {b!r} look the same: give both as text or as numbers")


def is_list(value: object) -> bool:
    """Whether `value` holds several things in an order."""
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping | set)
        and getattr(value, "ndim", 1) > 0
    )


def unpacked(value: Any, *parts: str) -> tuple[Any, ...]:
    """The parts of a pair or a triple."""
    values = tuple(value) if type(value) is tuple or is_list(value) else ()
    if len(values) != len(parts):
        raise InputError(f"expected ({', '.join(parts)}), not {value!r}")
    return values
