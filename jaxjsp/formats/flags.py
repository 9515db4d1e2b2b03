"""How messages name the reading options: as the command's flags, which become keywords in Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from jaxjsp.formats.options import CHOICES, LIST_OPTIONS, OWN_OPTIONS, Options
from jaxjsp.support.errors import InputError, InvalidSchedule

_FLAGS = {"with": "with_files", "ignore-column": "ignore_columns", "column": "columns"}
"""The flags whose keyword has another name."""


def naming(title: str, role: str) -> str:
    """The flag that gives a column a role."""
    return f"--{role}-column {title!r}" if role in OWN_OPTIONS else f"--column {f'{title}={role}'!r}"


def ignoring(title: str) -> str:
    """The flag that leaves out a column, a sheet or a JSON key."""
    return f"--ignore-column {title!r}"


@contextmanager
def naming_keywords() -> Iterator[None]:
    """Messages name the command's flags. An error raised inside names Python's keywords instead."""
    try:
        yield
    except InvalidSchedule:
        raise
    except InputError as error:
        raise InputError(with_keywords(str(error))) from None


def with_keywords(message: str) -> str:
    """`--time-per piece` becomes `time_per='piece'`."""

    def keyword(match: re.Match[str]) -> str:
        name, value = _FLAGS.get(match[1], match[1].replace("-", "_")), (match[2] or "").strip()
        if name not in Options.__annotations__:
            return match[0]
        if value in CHOICES.get(name, ()):
            return f"{name}={value!r}"
        if value[:1] not in ("'", '"'):
            return name + (match[2] or "")
        if name == "columns":
            title, _, role = value[1:-1].rpartition("=")
            return f"columns={{{value[0]}{title}{value[0]}: {role!r}}}"
        return f"{name}=[{value}]" if name in LIST_OPTIONS else f"{name}={value}"

    return re.sub(
        r"""(?<![\w'-])--([a-z]+(?:-[a-z]+)*)( '[^']*'| "[^"]*"| [a-z]+(?:-first)?)?""", keyword, message
    ).replace("} columns={", ", ")
