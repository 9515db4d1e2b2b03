"""Which of a planner's tables a sheet is, by its content."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

from jaxjsp.formats import headers
from jaxjsp.formats.headers import JOB_ROLES
from jaxjsp.formats.meaning import changeover_matrix, wide
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Row, Sheet
from jaxjsp.formats.tables.table import Column, Named, Table

KINDS = OPERATIONS, ORDERS, MACHINES, SHIFTS, CLOSED, CHANGEOVERS = (
    "operations",
    "orders",
    "machines",
    "shifts",
    "closed times",
    "changeovers",
)
MACHINE_ROLES = ("machine", "centre", "machine_list")
TIME_ROLES = ("duration", "time_left", "rate", "labour")

_OF_MACHINES = ("count", "capacity", "shift", "reason", "daily_hours", "efficiency", "weekdays", "date")
_MOST_TABLES = 20


def tables_in(sheet: Sheet, named: Named) -> Iterator[tuple[str | None, Table]]:
    """Each table on a sheet, and its kind if it has one."""
    for part in _stacked(sheet):
        table = Table.find(part, headers.SHOP, named)
        table = wide.lengthened(table, named) or _with_ends(table)
        if (kind := _kind(table)) != OPERATIONS and (listed := changeover_matrix.as_list(part)):
            kind, table = CHANGEOVERS, listed
        yield kind, table


def label(table: Table) -> headers.Header:
    """What the name of a table's sheet or file says."""
    return headers.understand(table.sheet.name or table.sheet.file.rpartition(".")[0])


def says_closed(table: Table) -> bool:
    return label(table).has("closed", "break") or any(c.header.has("closed", "reason") for c in table.columns)


def job_columns(table: Table) -> list[Column]:
    """The columns that may name the jobs, the likeliest first. A bare ID must not just count the rows."""
    found = table.of(*JOB_ROLES)
    sure = [column for column in found if not column.is_loose]
    if named := [column for column in sure if column.is_named and column.role == "job"]:
        return named
    return sure or [c for c in table.of("name") if not c.is_loose and has_runs(table, c)] or found


def has_runs(table: Table, column: Column) -> bool:
    """Whether each name in a column has rows that stand together, and some have several."""
    cells = table.cells(column.index)
    written = [cell for cell in cells if cell != ""]
    return 0 < len([*groupby(written)]) == len(set(written)) < len(cells)


def machine_columns(table: Table) -> list[Column]:
    """The columns that may name the machines. Press or Line will do, but not an order's numbered lines."""
    found = table.of(*MACHINE_ROLES)
    places = [column for column in table.of("place") if column.header.has("machine_kind")]
    places += [c for c in table.of("line") if not contents.holds("counts", table.sample(c.index))]
    return [c for c in found if not c.is_loose] or [c for c in places if not c.is_loose] or found


def weekday_columns(table: Table) -> dict[int, frozenset[int]]:
    """The columns that are headed by days of the week."""
    found = {column.index: days for column in table.columns if (days := contents.weekdays(column.title))}
    return found if len(found) > 1 else {}


def _with_ends(table: Table) -> Table:
    """In a table without jobs, Previous and Next, or Before and After, are the two ends of a changeover."""
    ends = table.of("previous", "next")
    for column in (
        ends if len(ends + table.of("from", "to")) == 2 and not table.of(*JOB_ROLES, "name") else ()
    ):
        table = table.with_role(column, "from" if column.header.has("previous", "before") else "to")
    return table


def _kind(table: Table) -> str | None:
    def holds(kind: str, *roles: str) -> bool:
        return any(contents.holds(kind, table.sample(column.index)) for column in table.of(*roles))

    has_jobs = any(not column.is_loose for column in table.of(*JOB_ROLES))
    has_machines, has_ends = bool(machine_columns(table)), bool(table.of("from") and table.of("to"))
    has_clock = has_ends and holds("clock", "from")
    is_timed = holds("dates", "from", "to") or holds("times of day", "from", "to")
    is_worded = has_ends and not is_timed and not any(c.header.has("start") for c in table.of("from"))
    if (
        is_worded
        and table.of("duration", "setup", "changeover")
        and not table.of("job", "step", "weekdays", "shift")
    ):
        return CHANGEOVERS
    if (
        has_machines
        and table.of(*TIME_ROLES)
        and (has_jobs or (job_columns(table) and not table.of(*_OF_MACHINES)))
    ):
        return OPERATIONS
    if has_jobs:
        return ORDERS
    if holds("dates", "from", "date") and not (table.of("weekdays") and has_clock):
        return CLOSED
    if has_ends and (says_closed(table) or (holds("counts", "from") and not _speaks_of_shifts(table))):
        return CLOSED
    has_hours = has_clock or bool(table.of("hours") or weekday_columns(table))
    if has_hours and not (has_machines and _lists_machines(table)):
        return SHIFTS
    if has_machines or (label(table).has("machine", "resource", "centre") and table.of("name")):
        return MACHINES
    return ORDERS if table.of("name") and table.of("due", "quantity", "release") else None


def _speaks_of_shifts(table: Table) -> bool:
    """Whether From and To are hours of the day. Numbers such as 8 and 16 may also count from time 0."""
    has_words = bool(table.of("weekdays", "shift", "daily_hours") or weekday_columns(table)) or label(
        table
    ).has("shift")
    return (
        has_words
        or _lists_machines(table)
        or any(
            str(cell)[:1] == "0" and len(str(cell)) == 4
            for c in table.of("from")
            for cell in table.sample(c.index)
        )
    )


def _lists_machines(table: Table) -> bool:
    """Whether a table with machines and their hours also groups or counts them."""
    return bool(table.of("count", "capacity", "quantity", "release")) or len(machine_columns(table)) > 1


def _stacked(sheet: Sheet) -> list[Sheet]:
    """A sheet cut where an empty row is followed by another header, with or without a title over it."""
    rows, cuts = sheet.rows, [0]
    header = next((row for row in rows[:50] if _is_header(row)), None)
    for place, (above, row) in enumerate(pairwise(rows) if header else (), 1):
        if header and row.number > above.number + 1 and above.number > header.number:
            below = rows[place + 1] if len(row.filled) == 1 and place + 1 < len(rows) else row
            if _is_header(below) and [below(c) for c in below.filled] != [header(c) for c in header.filled]:
                cuts.append(place)
                header = below
    if not 1 < len(cuts) <= _MOST_TABLES:
        return [sheet]
    return [replace(sheet, rows=rows[begin:end]) for begin, end in pairwise([*cuts, len(rows)])]


def _is_header(row: Row) -> bool:
    if any(not isinstance(cell, str) or any(map(str.isdigit, cell[:80])) for cell in row.cells):
        return False
    found = [headers.understand(str(row(column))) for column in row.filled[:100]]
    known = sum(not header.is_loose and bool(headers.fitting(header, headers.SHOP)) for header in found)
    return known > 1 and 4 * known >= 3 * len(found)
