"""Which of a planner's tables a sheet is, by its content."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from jaxjsp.formats import headers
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
JOB_ROLES = ("job", "lot", "routing", "part", "project")
MACHINE_ROLES = ("machine", "centre", "machine_list")
TIME_ROLES = ("duration", "time_left", "rate", "labour")

_MOST_TABLES = 20


def tables_in(sheet: Sheet, named: Named) -> Iterator[tuple[str | None, Table]]:
    """Each table on a sheet, and its kind if it has one."""
    for part in _stacked(sheet):
        table = Table.find(part, headers.SHOP, named)
        table = wide.lengthened(table, named) or table
        if (kind := _kind(table)) != OPERATIONS and (listed := changeover_matrix.as_list(part)):
            kind, table = CHANGEOVERS, listed
        yield kind, table


def job_columns(table: Table) -> list[Column]:
    """The columns that may name the jobs, the likeliest first."""
    found = table.of(*JOB_ROLES)
    sure = [column for column in found if not column.is_loose]
    names = [column for column in table.of("name") if column.header.has("name") and not column.is_loose]
    if named := [column for column in sure if column.is_named and column.role == "job"]:
        return named
    unique = [c for c in names if 1 < len(table.rows) == len(set(table.cells(c.index))) and table.of("step")]
    return sure or [column for column in names if column not in unique] or found


def machine_columns(table: Table) -> list[Column]:
    found = table.of(*MACHINE_ROLES)
    sure = [column for column in found if not column.is_loose]
    places = [c for c in table.of("place", "line") if not c.is_loose and not c.header.has("job", "order")]
    return sure or places or found


def weekday_columns(table: Table) -> dict[int, frozenset[int]]:
    """The columns that are headed by days of the week."""
    found = {column.index: contents.weekdays(column.title) for column in table.columns}
    return (
        {index: days for index, days in found.items() if days} if sum(map(bool, found.values())) > 1 else {}
    )


def _kind(table: Table) -> str | None:
    def holds(kind: str, *roles: str) -> bool:
        return any(contents.holds(kind, table.sample(column.index)) for column in table.of(*roles))

    has_jobs = any(not column.is_loose for column in table.of(*JOB_ROLES))
    has_machines, has_times = bool(machine_columns(table)), bool(table.of(*TIME_ROLES))
    has_ends = bool(table.of("from") and table.of("to"))
    label = headers.understand(table.sheet.name or table.sheet.file.rpartition(".")[0])
    is_worded = has_ends and not any(holds(kind, "from", "to") for kind in ("dates", "clock"))
    if is_worded and table.of("duration", "setup", "changeover") and not table.of("job", "step"):
        return CHANGEOVERS
    if has_machines and has_times and (has_jobs or (job_columns(table) and not _is_about_machines(table))):
        return OPERATIONS
    if has_jobs:
        return ORDERS
    if holds("dates", "from", "date") and not (table.of("weekdays") and holds("clock", "from")):
        return CLOSED
    has_hours = (has_ends and holds("clock", "from")) or table.of("hours") or weekday_columns(table)
    if has_machines or (label.has("machine", "resource", "centre") and table.of("name")):
        return MACHINES
    if has_hours:
        return SHIFTS
    return ORDERS if table.of("name") and table.of("due", "quantity", "release") else None


def _is_about_machines(table: Table) -> bool:
    return bool(
        table.of("count", "capacity", "shift", "reason", "daily_hours", "efficiency", "weekdays", "date")
    )


def _stacked(sheet: Sheet) -> list[Sheet]:
    """A sheet cut where an empty row is followed by another header, with or without a title over it."""
    rows, cuts = sheet.rows, [0]
    header = next((row for row in rows[:50] if _is_header(row)), None)
    for place, (above, row) in enumerate(pairwise(rows) if header else (), 1):
        if header and row.number > above.number + 1 and above.number > header.number:
            below = rows[place + 1] if len(row.filled) == 1 and place + 1 < len(rows) else row
            if _is_header(below) and [*map(below, below.filled)] != [*map(header, header.filled)]:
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
