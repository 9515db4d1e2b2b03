"""The columns that no stage used. Those that may matter are asked about or named."""

from datetime import datetime, time
from itertools import pairwise

from jaxjsp.formats import amounts
from jaxjsp.formats.meaning import kinds
from jaxjsp.formats.meaning.findings import Findings, ignoring, naming
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell, Unusable
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.instance import Name
from jaxjsp.support.errors import listing

_NOT_MODELLED = {
    "second resources": ("tool", "operator", "labour"),
    "overlapping steps": ("overlap",),
    "batching": ("batching", "batch_size"),
    "scrap": ("scrap",),
    "efficiency and availability": ("efficiency", "rate"),
    "limits on waiting": ("longest_wait",),
    "queue times": ("queue",),
    "hours per day or week with no times of day": ("daily_hours",),
    "breaks with no time of day": ("break",),
    "shifts with no hours": ("shift", "weekdays", "hours"),
    "priorities, which need due dates": ("priority", "rank", "rush"),
    "families with no table of changeovers": ("family",),
    "alternative routings": ("option",),
}
_MAY_MATTER = {
    "setup": ("setup", "changeover", "teardown"),
    "wait": ("wait", "move"),
    "due": ("due", "deadline", "promised"),
    "release": ("release", "earliest"),
    "previous_job": ("previous",),
    "alternative": ("alternative",),
}
_PROGRESS = ("progress", "time_done", "time_left", "quantity_done", "quantity_left", "percent_done")
_NOT_CARRIED = ("job", "step", "step names", "machine", "duration", "unit", "due", "release", "wait", "setup")


def unused(tables: list[tuple[str, Table]], jobs: set[Name], has_due: bool, found: Findings) -> None:
    titles, ignored = [], []
    features: dict[str, list[str]] = {}
    for kind, table in tables:
        for column in table.columns:
            cells = [cell for cell in table.sample(column.index) if not contents.is_nothing(cell)]
            if found.use_of(table, column) or not cells:
                continue
            feature = next((name for name, roles in _NOT_MODELLED.items() if column.role in roles), None)
            is_plain = all(contents.flag(cell) is False for cell in cells) or (
                column.role == "efficiency" and set(map(str, cells)) <= {"1", "100", "100%"}
            )
            if column.role == "ignored":
                ignored.append(repr(column.title))
            elif feature and not is_plain:
                features.setdefault(feature, []).append(repr(column.title))
            elif (
                is_plain
                or found.use_of(table, column) is not None
                or not _matters(kind, table, column, cells, jobs, has_due, found)
            ):
                titles.append(repr(column.title))
        known = {column.index for column in table.columns}
        widest = max((len(row.cells) for row in table.rows), default=0)
        titles += [f"column {c + 1}" for c in range(min(widest, 100)) if c not in known and table.sample(c)]
    found.not_modelled += [
        f"{name} (column{'s' * (len(own) > 1)} {', '.join(own)})" for name, own in features.items()
    ]
    if ignored:
        found.left_out.append(f"as asked, the column{'s' * (len(ignored) > 1)} {listing(ignored)}")
    if titles:
        found.notes.append(f"columns not used: {listing([*dict.fromkeys(titles)], most=30)}")


def descriptive(table: Table, found: Findings) -> list[Column]:
    """The columns that a plan carries along."""
    return [
        column
        for column in table.columns
        if column.role != "ignored"
        and (use := found.use_of(table, column) or "") not in _NOT_CARRIED
        and not use.startswith(("time", "duration", "remaining", "alternative", "previous", "next", "number"))
        and table.sample(column.index)
    ]


def detail(cell: Cell) -> str | int | float | None:
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ", "minutes")
    return (
        None
        if cell == "" or isinstance(cell, Unusable)
        else cell
        if isinstance(cell, str | int | float)
        else str(cell)
    )


def _matters(
    kind: str,
    table: Table,
    column: Column,
    cells: list[Cell],
    jobs: set[Name],
    has_due: bool,
    found: Findings,
) -> bool:
    """Ask about a column that may change the plan, or say that it is not modelled."""
    header, title = column.header, column.title
    if (
        column.role in ("unused", "description")
        or (header.has("description", "status") and kind != kinds.MACHINES)
        or contents.holds("flags", cells)
    ):
        return False
    is_timed = contents.holds("amounts", cells) or contents.holds("dates", cells)
    if kind not in (kinds.OPERATIONS, kinds.ORDERS):
        if column.role in (
            "setup",
            "changeover",
            "wait",
            "status",
            "from",
            "to",
            "duration",
            "capacity",
            "quantity",
        ) and len(set(cells)) > (column.role == "status"):
            found.not_modelled.append(f"the column {title!r} of the {kind}")
            return True
        return False
    role = next((role for role, concepts in _MAY_MATTER.items() if header.has(*concepts)), None)
    role = (
        role
        if is_timed
        or (
            role in ("previous_job", "alternative")
            and header.has("machine", "resource", "centre", "job", "order", "step")
        )
        else None
    )
    if column.role in _PROGRESS and is_timed:
        roles = (
            ("quantity_done", "time_done", "percent_done") if column.role == "progress" else (column.role,)
        )
        found.ask(
            table,
            f"the column {title!r} may say how much is done: "
            f"add {', '.join(naming(title, one) for one in roles)} or {ignoring(title)}",
        )
    elif role and kind == kinds.ORDERS and role in ("setup", "wait", "alternative"):
        found.not_modelled.append(f"the column {title!r} of the orders, as only steps have such a thing")
    elif role and not (role == "due" and has_due) and not header.has("actual", "done"):
        what = {
            "previous_job": "jobs that come first",
            "alternative": "alternative machines",
            "wait": "waits",
        }.get(role, f"{role} times")
        found.ask(
            table, f"the column {title!r} may hold {what}: add {naming(title, role)} or {ignoring(title)}"
        )
    elif not column.role and len(jobs) > 1 and _names_other_jobs(table, column, cells, jobs, found):
        found.ask(
            table,
            f"the column {title!r} names other jobs: add {naming(title, 'previous_job')}, "
            f"{naming(title, 'parent')} or {ignoring(title)}",
        )
    elif (
        column.role in ("", "to", "from", "date")
        and contents.holds("dates", cells)
        and not amounts.is_amount(cells[0])
        and not header.has("actual")
    ):
        guess = "release" if column.role == "from" else "due"
        if guess == "due" and has_due:
            return False
        found.notes.append(
            f"the dates in {title!r} are not used; if they are {guess} dates, add {naming(title, guess)}"
        )
    else:
        return False
    return True


def _names_other_jobs(
    table: Table, column: Column, cells: list[Cell], jobs: set[Name], found: Findings
) -> bool:
    own = next((table.cells(c.index) for c in table.columns if found.use_of(table, c) == "job"), None)
    if own is None or (any(map(amounts.is_amount, cells)) and min(len(str(cell)) for cell in cells) < 4):
        return False
    keys = set(map(names.key, jobs))
    is_other = all(a != b for a, b in zip(own, table.cells(column.index), strict=True))
    return (
        is_other
        and "" in table.cells(column.index)
        and all(names.key(name) in keys for cell in cells for name in names.split(str(cell)))
    )


def missing(table: Table, found: Findings) -> None:
    """Ask for each column that operations need and this table lacks, naming those that look likely."""
    lacks = {
        "job": not kinds.job_columns(table),
        "machine": not kinds.machine_columns(table),
        "duration": not table.of(*kinds.TIME_ROLES),
    }
    if not (roles := [role for role, is_missing in lacks.items() if is_missing]):
        return
    free = [
        c
        for c in table.columns
        if c.role in ("", "unused", "name", "group", "step", "line", "place", "quantity", "setup")
        and table.sample(c.index)
    ]
    numeric = [c for c in free if all(map(amounts.is_amount, table.sample(c.index))) and c.role != "step"]
    advice = []
    for role in roles:
        likely = sorted(
            numeric if role == "duration" else [c for c in free if c not in numeric] or free,
            key=lambda c: (bool(c.role), _spread(table, c) * (role == "job")),
        )
        likely = [c for c in likely if not (role == "duration" and c.role == "quantity")]
        advice.append(
            f"--{role}-column" + (f" (likely {table.titles(c.index for c in likely[:3])})" if likely else "")
        )
    wide = (
        f". If each machine has a column of times, name them like {naming(numeric[0].title, 'machine_time')}"
        if "machine" in roles and numeric[1:]
        else ""
    )
    found.ask(
        table,
        f"found no {' or '.join(roles)} column. The columns are "
        f"{table.titles(table.header.filled) or 'none'}. A table needs a header and one row per operation; "
        f"name a column with {', '.join(advice)}{wide}",
    )


def _spread(table: Table, column: Column) -> float:
    """A job's rows stand together, so its name comes in one run."""
    cells = table.cells(column.index)[:1000]
    return sum(a != b for a, b in pairwise(cells)) + 1 - len(set(cells))
