"""What the shop readers are told, and what they give back."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple, TypedDict

from jaxjsp.formats import dates
from jaxjsp.shop.clock import SECONDS
from jaxjsp.shop.instance import Instance
from jaxjsp.shop.names import Name
from jaxjsp.support.atomic import PathLike
from jaxjsp.support.errors import InputError

FORMATS = ("standard", "taillard", "fjs", "table", "json")
"""The formats of text. Binary files say what they are."""

CHOICES = {
    "format": FORMATS,
    "decimal": (".", ","),
    "unit": tuple(SECONDS),
    "time_per": ("step", "piece", "batch"),
    "dates": dates.ORDERS,
    "hidden_rows": ("keep", "skip"),
    "repeated_steps": ("alternatives", "sequence"),
}
OWN_OPTIONS = ("job", "step", "machine", "duration", "release")
"""The roles that have an option of their own, such as `job_column`."""
ROLES = (
    *OWN_OPTIONS,
    *("part", "description", "outline", "centre", "machine_list", "alternative", "machine_time", "count"),
    *("unit", "setup", "wait", "wait_before", "rate"),
    *("quantity", "batch_size", "batch_count", "base_quantity", "family", "unbroken"),
    *("status", "done", "time_done", "time_left", "quantity_done", "quantity_left", "percent_done"),
    *("due", "priority", "rank", "weight", "previous_job", "previous_step", "next_step", "parent"),
    *("shift", "weekdays", "from", "to", "date", "reason"),
)
"""What the option `columns` may say that a column is."""

LIST_OPTIONS = ("ignore_columns", "with_files", "finished")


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
    columns: Mapping[str, str]
    with_files: Sequence[Any]
    start: str | date
    unit: str
    time_per: str
    dates: str
    finished: Sequence[str]
    hidden_rows: str
    repeated_steps: str
    profile: PathLike
    save_profile: PathLike


class Reading(NamedTuple):
    """A shop, and how it was understood."""

    instance: Instance
    format: str
    notes: tuple[str, ...] = ()
    """What was assumed."""
    left_out: tuple[str, ...] = ()
    """What the file holds and the shop does not, such as "3 finished steps"."""
    not_modelled: tuple[str, ...] = ()
    """The rules in the file that no plan will honour."""
    begun: frozenset[tuple[Name, str]] = frozenset()
    """The job and label of each step that is under way. The shop holds only its remaining work."""

    @property
    def remarks(self) -> tuple[str, ...]:
        return (
            *self.notes,
            *(f"left out: {text}" for text in self.left_out),
            *(f"not modelled: {text}" for text in self.not_modelled),
        )

    def noting(self, *notes: str) -> "Reading":
        return self._replace(notes=(*notes, *self.notes))


def validated(options: Mapping[str, Any]) -> Options:
    """The options that are set, with a single value made a list where a list is expected."""
    for name in options.keys() - Options.__annotations__.keys():
        raise InputError(f"unknown option {name!r}; the options are {', '.join(Options.__annotations__)}")
    given: Any = {name: value for name, value in options.items() if value is not None}
    for name, choices in CHOICES.items():
        if not isinstance(value := given.get(name, choices[0]), str) or value not in choices:
            raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    for name in given.keys() & LIST_OPTIONS:
        several = given[name] if isinstance(given[name], list | tuple | set) else [given[name]]
        given[name] = list(several if name == "with_files" else map(str, several))
    for name in given.keys() & {"profile", "save_profile"}:
        if not isinstance(given[name], str | os.PathLike):
            raise InputError(f"{name} must be a path, not {given[name]!r}")
    if not isinstance(given.get("encoding", ""), str):
        raise InputError(f"encoding must be a name such as 'cp1250', not {given['encoding']!r}")
    if "start" in given:
        given["start"] = dates.given(given["start"], "--start")
    if "columns" in given:
        given["columns"] = _checked_roles(given["columns"])
    return given


def named_columns(options: Options) -> dict[str, str]:
    """The role that the options give each of some headers."""
    own = {str(title): role for role in OWN_OPTIONS if (title := options.get(f"{role}_column")) is not None}
    return (
        dict.fromkeys(options.get("ignore_columns", ()), "ignored") | own | dict(options.get("columns", {}))
    )


def _checked_roles(columns: object) -> dict[str, str]:
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must be a mapping of headers to roles, not {columns!r}")
    for title, value in columns.items():
        role, _, unit = str(value).partition(" ")
        if role not in ROLES or (unit and unit not in SECONDS):
            raise InputError(
                f"the column {title!r} cannot be {value!r}. The roles are {', '.join(ROLES)}, "
                "and a unit may follow one, as in 'setup minutes'"
            )
    return {str(title): str(role) for title, role in columns.items()}
