"""The columns that a table of operations lacks, and those that are likely to be them."""

from itertools import groupby

from jaxjsp.formats import amounts
from jaxjsp.formats.flags import naming
from jaxjsp.formats.meaning import kinds
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.table import Column, Table

_FREE_ROLES = {
    "job": ("", "name", "unused", "group", "line", "description"),
    "machine": ("", "place", "step", "description", "group", "name", "line", "tool", "operator", "unused"),
    "duration": ("", "changeover", "setup", "unused"),
}
_ROWS = 1000


def guessed(table: Table, found: Findings) -> Table | None:
    """Ask for each missing column. Give the table with the likeliest in their place, if there are any."""
    lacks = {
        "job": not kinds.job_columns(table),
        "machine": not kinds.machine_columns(table),
        "duration": not table.of(*kinds.TIME_ROLES),
    }
    roles = [role for role, is_missing in lacks.items() if is_missing]
    if not roles:
        return table
    guess, advice = table, []
    for role in roles:
        likely = _likely(guess, role)
        advice.append(
            f"--{role}-column" + (f" (likely {table.titles(c.index for c in likely[:3])})" if likely else "")
        )
        guess = guess.with_role(likely[0], role) if likely else guess
    numeric = [column for column in reversed(_likely(table, "duration")) if not column.role]
    if "machine" in roles and len(numeric) > 1:
        advice[-1] += (
            ". If each machine has a column of times, "
            f"name them like {naming(numeric[0].title, 'machine_time')}"
        )
    found.ask(
        table,
        f"found no {' or '.join(roles)} column. "
        f"The columns are {table.titles(table.header.filled) or 'none'}. "
        f"A table needs a header and one row per operation; name a column with {', '.join(advice)}",
    )
    return guess if all("likely" in one for one in advice) else None


def _likely(table: Table, role: str) -> list[Column]:
    """A job's name comes in one run of rows, and a machine's comes back. Durations are numbers."""

    def is_numeric(column: Column) -> bool:
        return all(map(amounts.is_amount, table.sample(column.index)))

    def is_scattered(column: Column) -> bool:
        cells = table.cells(column.index)[:_ROWS]
        return len([*groupby(cells)]) > len(set(cells))

    taken = kinds.machine_columns(table) + kinds.job_columns(table)
    free = [
        column
        for column in table.of(*_FREE_ROLES[role])
        if column not in taken
        and (cells := table.sample(column.index))
        and not contents.holds("flags", cells)
        and not contents.holds("dates", cells)
    ]
    if role == "duration":
        return sorted(filter(is_numeric, free), key=lambda column: (bool(column.role), -column.index))
    free = [column for column in free if not is_numeric(column)] or [
        c for c in free if c.role in ("", "name", "line", "place")
    ]
    return sorted(
        free, key=lambda c: (is_scattered(c) != (role == "machine"), _FREE_ROLES[role].index(c.role), c.index)
    )
