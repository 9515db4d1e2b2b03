"""The jobs: which rows of the operations are each one's, and which rows of the orders describe it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from jaxjsp.formats import headers, limits
from jaxjsp.formats.meaning import kinds, rows, statuses
from jaxjsp.formats.meaning.columns import filled, follows
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.tables import names
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.names import Name
from jaxjsp.support.phrases import counted, listing

T = TypeVar("T")

_KEY_ROLES = (*headers.JOB_ROLES, "name")
_DEMAND_ROLES = ("job", "lot", "quantity", "due", "release")


@dataclass(eq=False)
class Job:
    name: Name
    rows: dict[Table, list[int]]
    """Its rows in each table that speaks of it. The operations come first."""
    after: list[Name] = field(default_factory=list)


def name_columns(table: Table, found: Findings) -> list[Column]:
    """The column of job names, or the several that the user named. Job and Job name may both be there."""
    best, *others = kinds.job_columns(table)
    if best.is_named and best.role == "job":
        return [best, *others]
    if best.header.has("job"):  # that overrules Order and Part
        others = [column for column in others if column.header.has("job")]
    for column in others:
        if column.header.has("production_order") and _is_finer(table, column, best):
            best = column  # several work orders serve one order
    if best.role in ("part", "routing"):  # an unknown column may tell the orders of one part apart
        finer = [
            c
            for c in table.of("name", "", "unused", "job")
            if _is_finer(table, c, best) and kinds.has_runs(table, c)
        ]
        ids = [c for c in table.of("name") if kinds.has_runs(table, c) and follows(table, best, c)]
        best, others = (ids[0], others) if ids and (table.erp or ids[0] in finer) else (best, others + finer)
    if rivals := [column for column in others if not follows(table, column, best)]:
        both = " ".join(f"--column {column.title + '=job'!r}" for column in (best, rivals[0]))
        found.choose(table, "job", [best, *rivals], f", or let each pair be a job with {both}")
    return [best]


def read(operations: Table, columns: list[Column], orders: list[Table], found: Findings) -> list[Job]:
    """The jobs, each with its rows in every table.

    Where the operations are routings by part, each order is a job. Further tables of orders or parts are
    joined to the jobs by name.
    """
    jobs = _of_operations(operations, columns, found)
    are_routings = columns[0].role in ("part", "routing")
    for table in sorted(
        orders, key=lambda table: (not table.of("quantity"), not table.of("job", "lot", "name"))
    ):
        keys = table.of(*_KEY_ROLES)
        if are_routings and (filled(table, *_DEMAND_ROLES) or not table.rows):
            jobs, are_routings = _of_orders(jobs, operations, columns[0], table, found), False
        elif not _join(jobs, rows.records(table, keys, found), found) and filled(
            table, *_DEMAND_ROLES[2:], "status"
        ):
            problem = (
                f"nothing in {table.titles(key.index for key in keys)} is a job or part of the operations"
            )
            found.ask(table, f"{problem}: spell them alike, or name the column that is with --job-column")
    return jobs


def tables_of(jobs: Sequence[Job]) -> list[Table]:
    return list(dict.fromkeys(table for job in dict.fromkeys(jobs) for table in job.rows))


def gathered(
    jobs: list[Job], read: Callable[[Table], list[T | None] | None]
) -> Iterator[tuple[Job, Table, dict[int, T]]]:
    """Each job's values by row, from the first of its orders that has any, or else from its operations."""
    operations, *orders = tables_of(jobs)
    columns = {table: values for table in (*orders, operations) if (values := read(table))}
    for job in jobs if columns else ():
        for table, values in columns.items():
            if own := {row: value for row in job.rows.get(table, ()) if (value := values[row]) is not None}:
                yield job, table, own
                break


def _is_finer(table: Table, column: Column, other: Column) -> bool:
    return follows(table, other, column) and not follows(table, column, other)


def _names(table: Table, columns: list[Column], found: Findings) -> list[Name]:
    for column in columns:
        found.use(table, column, "job")
    first, *more = (table.sheet.names(table.addresses(column.index), "job") for column in columns)
    labels: list[Name] = (
        ["/".join(map(str, parts)) for parts in zip(first, *more, strict=True)] if more else first
    )
    found.doubt_names(table, columns[0], "job", labels, table.rows)
    return labels


def _of_operations(table: Table, columns: list[Column], found: Findings) -> list[Job]:
    """A job for each name, or for each line or assembly of it that has steps of its own."""
    labels = _names(table, columns, found)
    part = _subdivision(table, labels)
    own: dict[Name, list[int]] = defaultdict(list)
    for index, (label, row) in enumerate(zip(labels, table.rows, strict=True)):
        own[f"{label}/{row(part.index)}" if part else label].append(index)
    jobs = {name: Job(name, {table: places}) for name, places in own.items()}
    if part:
        found.use(table, part, "part of the job")
    if part and part.role == "assembly":
        for name, job in jobs.items():
            if (top := jobs.get(f"{labels[job.rows[table][0]]}/0")) and top is not job:
                top.after.append(name)
        found.notes.append(
            f"each {part.title!r} of a job is planned as a job, and number 0 starts after the others"
        )
    return list(jobs.values())


def _subdivision(table: Table, labels: list[Name]) -> Column | None:
    """The column of assemblies, or of lines if a job's steps are numbered anew in each."""

    def has_unique_steps(groups: Sequence[object]) -> bool:
        cells = (table.cells(step.index) for step in filled(table, "step"))
        return any(len(set(zip(groups, steps, strict=True))) == len(groups) for steps in cells)

    for column in filled(table, "assembly", "line"):
        parts = list(zip(labels, table.cells(column.index), strict=True))
        if column.is_loose or column in kinds.machine_columns(table) or len(set(parts)) == len(set(labels)):
            continue
        if column.role == "assembly" or (has_unique_steps(parts) and not has_unique_steps(labels)):
            return column
    return None


def _keys(table: Table, column: Column) -> list[str]:
    return [names.key(cell) for cell in table.cells(column.index)]


def _of_orders(
    routings: list[Job], operations: Table, key: Column, table: Table, found: Findings
) -> list[Job]:
    by_part = {names.key(job.name): job.rows[operations] for job in routings}
    candidates = table.of(*_KEY_ROLES)
    part = max(
        candidates, key=lambda column: (len(by_part.keys() & _keys(table, column)), column.role == key.role)
    )
    own = [
        c for c in candidates if c != part and c.role in ("job", "lot", "name", "project") and not c.is_loose
    ]
    own.sort(key=lambda column: (not column.is_named, len(set(_keys(table, column))) < len(table.rows)))
    table = rows.records(table, [*own[:1], part], found)
    found.use(operations, key, "part")
    labels, parts = _distinct(_names(table, own[:1] or [part], found), table, found), _keys(table, part)
    found.use(table, part, "part")
    _refuse_orders_without_routing(
        table, part, {row for row, name in enumerate(parts) if name not in by_part}, found
    )
    jobs = [
        Job(label, {operations: by_part[name], table: [row]})
        for row, (label, name) in enumerate(zip(labels, parts, strict=True))
        if name in by_part
    ]
    if not jobs:
        raise table.fault("the shop is empty: no order has a routing")
    limits.check_operations(sum(len(job.rows[operations]) for job in jobs))
    if unused := len(by_part.keys() - parts):
        found.notes.append(f"there is no order for {counted(unused, 'part')} of the routings")
    return jobs


def _distinct(labels: list[Name], table: Table, found: Findings) -> list[Name]:
    counts, seen = Counter(labels), Counter[Name]()
    if len(counts) == len(labels):
        return labels
    found.notes.append(
        f"rows of {table.sheet.title or 'the orders'} with one name are jobs of their own: /1, /2 and so on"
    )
    distinct: list[Name] = []
    for label in labels:
        seen[label] += 1
        distinct.append(f"{label}/{seen[label]}" if counts[label] > 1 else str(label))
    return distinct


def _refuse_orders_without_routing(table: Table, part: Column, lacking: set[int], found: Findings) -> None:
    for _, states in statuses.read(table, found) if lacking else ():
        lacking = {row for row in lacking if states[row] not in (statuses.DONE, statuses.CANCELLED)}
    if lacking:
        missing = listing([*dict.fromkeys(repr(table.rows[row](part.index)) for row in sorted(lacking))])
        found.ask_at(
            table,
            table.rows[min(lacking)],
            part,
            f"there is no routing for {missing}: add it, or delete the order",
        )


def _join(jobs: list[Job], table: Table, found: Findings) -> bool:
    """Give each job the rows that name it or its part. False if there are none."""
    shared, column, keys = max(
        _matches(jobs, table, found), key=lambda match: match[0], default=(0, None, [])
    )
    if not shared or column is None:
        return False
    found.use(table, column, "part" if column.role == "part" else "job")
    by_key = defaultdict(list)
    for row, name in enumerate(_keys(table, column)):
        by_key[name].append(row)
    for job, name in zip(jobs, keys, strict=True):
        if name and name in by_key:
            job.rows[table] = by_key[name]
    limits.at_most(sum(len(job.rows.get(table, ())) for job in jobs), limits.MAX_CHOICES, "rows of orders")
    title = table.sheet.title or "the orders"
    unmatched = sorted(str(table.rows[by_key[name][0]](column.index)) for name in by_key.keys() - keys)
    lacking = [job.name for job in jobs if table not in job.rows]
    if unmatched and column.role != "part":
        found.left_out.append(
            f"{counted(len(unmatched), 'order')} of {title} with no operations: {listing(unmatched, most=5)}"
        )
    if lacking and column.role != "part":
        found.notes.append(
            f"{title} lacks {counted(len(lacking), 'job')} of the operations: {listing(lacking, most=5)}"
        )
    return True


def _matches(jobs: list[Job], table: Table, found: Findings) -> Iterator[tuple[int, Column, list[str]]]:
    """For each way to look the jobs up in a table: the names found, the column, and each job's name."""
    for source in tables_of(jobs):
        for mine in source.of(*_KEY_ROLES):
            cells = source.cells(mine.index)
            keys = [names.key(cells[job.rows[source][0]]) if source in job.rows else "" for job in jobs]
            for theirs in table.of(*_KEY_ROLES):
                if mine.role == theirs.role or found.use_of(source, mine) == "job":
                    yield len((set(keys) - {""}).intersection(_keys(table, theirs))), theirs, keys
