"""The jobs: which rows of the operations are each one's, and which rows of the orders describe it."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from jaxjsp.formats import limits
from jaxjsp.formats.meaning import kinds, rows
from jaxjsp.formats.meaning.findings import Findings, counted, filled, naming
from jaxjsp.formats.tables import names
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.instance import Name
from jaxjsp.support.errors import listing

T = TypeVar("T")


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
    for column in list(others):
        if (
            column.header.has("production_order")
            and follows(table, best, column)
            and not follows(table, column, best)
        ):
            best = column  # several work orders serve one order
    if rivals := [column for column in others if not follows(table, column, best)]:
        both = " ".join(f"--column {column.title + '=job'!r}" for column in (best, rivals[0]))
        found.choose(table, "job", [best, *rivals])
        found.doubts[-1] += f", or let each pair be a job with {both}"
    return [best]


def follows(table: Table, column: Column, leader: Column) -> bool:
    """Whether rows that agree in `leader` also agree in `column`."""
    pairs = {
        pair
        for pair in zip(table.cells(leader.index), table.cells(column.index), strict=True)
        if "" not in pair
    }
    return len(pairs) == len({first for first, _ in pairs})


def of_operations(table: Table, columns: list[Column], found: Findings) -> list[Job]:
    """A job for each name, or for each line or assembly of it that has steps of its own."""
    labels = _names(table, columns, found)
    part = _subdivision(table, labels)
    if part:
        found.use(table, part, "part of the job")
    jobs: dict[Name, Job] = {}
    parts: dict[Name, dict[str, Name]] = {}
    for index, (label, row) in enumerate(zip(labels, table.rows, strict=True)):
        name = f"{label}/{row(part.index)}" if part else label
        if name not in jobs:
            jobs[name] = Job(name, {table: []})
            parts.setdefault(label, {})[str(row(part.index)) if part else ""] = name
        jobs[name].rows[table].append(index)
    if part and part.role == "assembly":
        for assemblies in parts.values():
            if top := assemblies.pop("0", None):
                jobs[top].after = list(assemblies.values())
        found.notes.append(
            f"each {part.title!r} of a job is planned as a job, and number 0 starts after the others"
        )
    return list(jobs.values())


def with_orders(
    jobs: list[Job], operations: Table, key: Column, tables: list[Table], found: Findings
) -> list[Job]:
    """Join the tables of orders and parts. Where the operations are routings by part, each order is a job."""
    for table in sorted(tables, key=lambda table: not table.of("job", "lot", "quantity", "due", "name")):
        is_routing = key.role in ("part", "routing") and all(len(job.rows) == 1 for job in jobs[:1])
        candidates = table.of(*kinds.JOB_ROLES, "name")
        if is_routing and filled(table, "job", "lot", "quantity", "due", "release"):
            jobs = _from_routings(jobs, operations, key, table, found)
        elif not _join(jobs, rows.records(table, candidates, found), found):
            problem = (
                f"nothing in {table.titles(c.index for c in candidates)} is a job or part of the operations"
            )
            if filled(table, "due", "hard_due", "quantity", "release", "status", "previous", "parent"):
                found.ask(table, f"{problem}: spell them alike, or name the column that is with --job-column")
            else:
                found.left_out.append(f"{table.sheet.title}, as {problem}")
    return jobs


def tables_of(jobs: list[Job]) -> list[Table]:
    return list(dict.fromkeys(table for job in jobs for table in job.rows))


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


def _names(table: Table, columns: list[Column], found: Findings) -> list[Name]:
    for column in columns:
        found.use(table, column, "job")
    each = [table.sheet.names(table.addresses(column.index), "job") for column in columns]
    labels: list[Name] = (
        each[0] if len(each) == 1 else ["/".join(map(str, parts)) for parts in zip(*each, strict=True)]
    )
    report_doubt(
        next(names.doubts(table.sheet, table.addresses(columns[0].index), labels, "job"), None),
        columns[0],
        "job",
        found,
    )
    return labels


def report_doubt(doubt: Exception | None, column: Column, role: str, found: Findings) -> None:
    """A doubtful name is asked about, or just noted if the user has vouched for the column by naming it."""
    if doubt and column.is_named:
        found.notes.append(f"names were taken as typed, though {doubt}")
    elif doubt:
        found.doubts.append(f"{doubt}, or take names as typed with {naming(column.title, role)}")


def _subdivision(table: Table, labels: list[Name]) -> Column | None:
    """The column of lines or assemblies, if a job's steps are numbered anew in each."""
    for column in filled(table, "assembly", "line"):
        if column.is_loose or column in kinds.machine_columns(table):
            continue
        parts = list(zip(labels, table.cells(column.index), strict=True))
        if len(set(parts)) == len(set(labels)):
            continue
        steps = [table.cells(step.index) for step in filled(table, "step")]
        if column.role == "assembly" or (
            steps
            and not any(_is_unique(labels, cells) for cells in steps)
            and any(_is_unique(parts, cells) for cells in steps)
        ):
            return column
    return None


def _is_unique(groups: list, cells: list) -> bool:
    return len(set(zip(groups, cells, strict=True))) == len(cells)


def _keys(table: Table, column: Column) -> list[str]:
    return [names.key(cell) for cell in table.cells(column.index)]


def _from_routings(
    routings: list[Job], operations: Table, key: Column, table: Table, found: Findings
) -> list[Job]:
    by_part = {names.key(job.name): job for job in routings}
    candidates = table.of(*kinds.JOB_ROLES, "name")
    part = max(candidates, key=lambda c: (len(by_part.keys() & _keys(table, c)), c.role == key.role))
    own = [
        c for c in candidates if c != part and c.role in ("job", "lot", "name", "project") and not c.is_loose
    ]
    table = rows.records(table, [*own[:1], part], found)
    found.use(operations, key, "part")
    labels = _names(table, own[:1] or [part], found)
    found.use(table, part, "part")
    parts = _keys(table, part)
    if unknown := [row for row, name in zip(table.rows, parts, strict=True) if name not in by_part]:
        missing = listing([repr(name) for name in dict.fromkeys(row(part.index) for row in unknown)])
        found.doubts.append(
            str(
                table.sheet.fault(
                    unknown[0], part.index, f"there is no routing for {missing}: add it, or delete the order"
                )
            )
        )
    repeats, seen = Counter(labels), Counter[Name]()
    jobs = []
    for index, (label, name) in enumerate(zip(labels, parts, strict=True)):
        seen[label] += 1
        unique = (
            f"{label}/{seen[label]}"
            if repeats[label] > 1
            else label
            if len(repeats) == len(labels)
            else str(label)
        )
        if name in by_part:
            jobs.append(Job(unique, {operations: by_part[name].rows[operations], table: [index]}))
    limits.check_operations(sum(len(job.rows[operations]) for job in jobs))
    if len(repeats) < len(labels):
        found.notes.append(
            f"{table.sheet.title} has several rows with one name, which became jobs of their own: /1, "
            "/2 and so on"
        )
    if unused := len(by_part.keys() - parts):
        found.notes.append(f"the routings of {counted(unused, 'part')} have no order, and are not planned")
    return jobs


def _join(jobs: list[Job], table: Table, found: Findings) -> bool:
    """Give each job the rows that name it or its part. False if there are none."""
    best: tuple[int, Column | None, list[str]] = 0, None, []
    for source in tables_of(jobs):
        for mine in source.of(*kinds.JOB_ROLES, "name"):
            cells = source.cells(mine.index)
            keys = [names.key(cells[job.rows[source][0]]) if source in job.rows else "" for job in jobs]
            for theirs in table.of(*kinds.JOB_ROLES, "name"):
                is_alike = (
                    mine.role == theirs.role
                    or "name" in (mine.role, theirs.role)
                    or found.use_of(source, mine) == "job"
                )
                if (
                    is_alike
                    and (shared := len((set(keys) - {""}).intersection(_keys(table, theirs)))) > best[0]
                ):
                    best = shared, theirs, keys
    _, column, keys = best
    if column is None:
        return False
    found.use(table, column, "part" if column.role == "part" else "job")
    by_key: dict[str, list[int]] = {}
    for index, name in enumerate(_keys(table, column)):
        by_key.setdefault(name, []).append(index)
    limits.at_most(
        sum(len(by_key.get(name, ())) for name in keys),
        limits.MAX_CHOICES,
        "rows of orders, summed over their jobs",
    )
    for job, name in zip(jobs, keys, strict=True):
        if name in by_key:
            job.rows[table] = by_key[name]
    if column.role != "part":
        title = table.sheet.title or "the orders"
        if unmatched := [table.rows[by_key[name][0]](column.index) for name in by_key.keys() - set(keys)]:
            found.left_out.append(
                f"{counted(len(unmatched), 'order')} of {title} with no operations: "
                f"{listing(sorted(map(str, unmatched)), most=5)}"
            )
        if lacking := [job.name for job in jobs if table not in job.rows]:
            found.notes.append(
                f"{title} lacks {counted(len(lacking), 'job')} of the operations: {listing(lacking, most=5)}"
            )
    return True
