"""What the shop readers are told, and what they give back."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from jaxjsp.shop.instance import Instance
from jaxjsp.support.errors import InputError

FORMATS = ("standard", "taillard", "fjs", "table", "json")
"""The formats of text. Binary files say what they are."""


class Options(TypedDict, total=False):
    """The keywords of `read`, each of which is also an option of the commands."""

    format: str
    instance: str | int
    sheet: str
    encoding: str
    decimal: str
    job_column: str
    step_column: str
    machine_column: str
    duration_column: str
    release_column: str
    ignore_columns: Sequence[str]


class Reading(NamedTuple):
    """A shop, and how it was understood."""

    instance: Instance
    format: str
    notes: tuple[str, ...] = ()
    """What was assumed or left out."""

    def noting(self, *notes: str) -> "Reading":
        return self._replace(notes=(*notes, *self.notes))


def validated(options: Options) -> Options:
    """The options that are set, with a single ignored column made a list."""
    for name in options.keys() - Options.__annotations__.keys():
        raise InputError(f"unknown option {name!r}; the options are {', '.join(Options.__annotations__)}")
    given: Options = {name: value for name, value in options.items() if value is not None}  # type: ignore[assignment]
    for name, choices in (("format", FORMATS), ("decimal", (".", ","))):
        if given.get(name, choices[0]) not in choices:
            raise InputError(
                f"{name} must be one of {', '.join(map(repr, choices))}, not {given.get(name)!r}"
            )
    if isinstance(ignored := given.get("ignore_columns"), str):
        given["ignore_columns"] = [ignored]
    return given
