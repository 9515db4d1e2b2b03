"""The columns that say what comes before what: previous jobs, parents, and previous or next steps."""

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

from jaxjsp.formats import limits
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning.branches import Edge
from jaxjsp.formats.meaning.columns import filled
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import listing

_BACKWARD, _FORWARD = ("previous", "previous_job", "previous_step"), ("next", "next_step", "parent")
_NO_ONE = ("0", "-1")


class Mention(NamedTuple):
    """A name in a row of a job, and the job that has this name, if any."""

    job: Job
    row: int
    other: Job | None


def read(jobs: list[Job], tasks: list[Task], found: Findings) -> list[Edge]:
    """Links between jobs go into the jobs. Those between steps are returned."""
    tables = job_tables.tables_of(jobs)
    edges = []
    for table in tables:
        for column in filled(table, *_BACKWARD, *_FORWARD):
            found.use(table, column)
            if not contents.holds("flags", table.sample(column.index)):  # `Is parent`
                with found.collecting(column):
                    edges += _read(table, column, jobs, tasks if table is tables[0] else [], found)
    return edges


def _read(table: Table, column: Column, jobs: list[Job], tasks: list[Task], found: Findings) -> list[Edge]:
    """Read one column of links. Its header may say whether it names jobs or steps, or else its cells do."""
    is_forward, subject = column.role in _FORWARD, _subject(column)
    mentions = [*_mentions(table, column, jobs)]
    edges = _edges(table, column, tasks) if tasks and subject != "job" else None
    are_jobs = subject != "step" and all(
        one.other and (column.role == "parent" or one.other is not one.job) for one in mentions
    )
    as_jobs, as_steps = ("parent", "next_step") if is_forward else ("previous_job", "previous_step")
    if column.is_loose:
        if are_jobs or edges:
            fix = f"add {naming(column.title, as_jobs if are_jobs else as_steps)} or {ignoring(column.title)}"
            found.ask(table, f"the column {column.title!r} may say what comes first: {fix}")
        return []
    if edges and are_jobs and mentions:
        fix = f"add {naming(column.title, as_jobs)} or {naming(column.title, as_steps)}"
        found.ask(table, f"the column {column.title!r} may name jobs or steps: {fix}")
    if edges is not None and (edges or not are_jobs):
        found.use(table, column, "next steps" if is_forward else "previous steps")
        return [(b, a) for a, b in edges] if is_forward else edges
    if column.role == "next" and not subject and not any(one.other for one in mentions):
        found.left_out.append(f"the column {column.title!r}, which names no job and no step")
        return []
    if not are_jobs and column.role != "parent":
        raise _unknown_name(table, column, mentions, tasks if subject != "job" else [])
    _link_jobs(table, column, mentions, found)
    return []


def _subject(column: Column) -> str | None:
    if column.role in ("previous_job", "parent"):
        return "job"
    if column.role.endswith("_step") or column.header.has("step", "task", "sequence"):
        return "step"
    return "job" if column.header.has("job", "order", "production_order", "lot") else None


def _mentions(table: Table, column: Column, jobs: list[Job]) -> Iterator[Mention]:
    by_name, cells = {names.key(job.name): job for job in jobs}, table.cells(column.index)
    items = {cell: _items(cell, by_name) for cell in table.distinct(column.index)}
    for job in jobs:
        for row in job.rows.get(table, ()):
            for name in items.get(cells[row], ()):
                if name in by_name or name not in _NO_ONE:
                    yield Mention(job, row, by_name.get(name))


def _link_jobs(table: Table, column: Column, mentions: list[Mention], found: Findings) -> None:
    is_forward, cells = column.role in _FORWARD, table.cells(column.index)
    found.use(table, column, "parent" if is_forward else "previous jobs")
    for job, _, other in mentions:
        if other and other is not job:  # the top of an assembly may be its own parent
            earlier, later = (job, other) if is_forward else (other, job)
            later.after.append(earlier.name)
    if unknown_names := [*dict.fromkeys(cells[one.row] for one in mentions if not one.other)]:
        found.not_modelled.append(
            f"parents in {column.title!r} that are no job of the file: {listing(unknown_names, most=5)}"
        )
    if not is_forward and any(cells[row] != cells[job.rows[table][0]] for job, row, _ in mentions):
        found.notes.append(
            f"a job that {column.title!r} names on a later step is waited for by the whole job"
        )


def _edges(table: Table, column: Column, tasks: list[Task]) -> list[Edge] | None:
    """Pairs of a step that the column names and the step in whose row it does so.

    None unless each name is a step of the same job, or is unique in the table.
    """
    cells = table.cells(column.index)
    first = (
        {task.job: task.label for task in reversed(tasks)} if _subject(column) == "step" else defaultdict(str)
    )
    for keys in _step_names(table, tasks):
        known = set(keys)
        items = {cell: _items(cell, known) for cell in table.distinct(column.index)}
        if any(
            name not in known and not name.lstrip("-").isdecimal() for some in items.values() for name in some
        ):
            continue
        own = {(task.job, key): task for task, key in zip(tasks, keys, strict=True)}
        anywhere = dict(zip(keys, tasks, strict=True)) if len(known) == len(tasks) else {}
        named = [(name, task) for task in tasks for name in items.get(cells[task.rows[0]], ())]
        limits.at_most(len(named), limits.MAX_CHOICES, "precedences")
        others = [own.get((task.job, name)) or anywhere.get(name) for name, task in named]
        pairs = [(other, name, task) for other, (name, task) in zip(others, named, strict=True)]
        if all(other or name in _NO_ONE or _is_earlier(name, first[task.job]) for other, name, task in pairs):
            return [(a, b) for a, name, b in pairs if a and not (a is b and name in _NO_ONE)]
    return None


def _is_earlier(name: str, first_label: str) -> bool:
    """An export of open steps still names the finished ones that came before them."""
    return (
        name.isdecimal()
        and first_label.isdecimal()
        and (len(name), name) < (len(key := names.key(first_label)), key)
    )


def _step_names(table: Table, tasks: list[Task]) -> Iterator[list[str]]:
    """Each way to name the steps: by label, by a column that numbers or describes them, or by machine."""
    yield [names.key(task.label) for task in tasks]
    for column in table.of("step", "name", "description") + table.of("machine"):
        cells = table.cells(column.index)
        yield [names.key(cells[task.rows[0]]) for task in tasks]


def _items(cell: Cell, known: Container[str]) -> list[str]:
    if contents.is_nothing(cell):
        return []
    for items in ([cell], names.split(str(cell), also="+&"), names.split(str(cell), also=" ")):
        if all(names.key(item) in known for item in items):
            return [*map(names.key, items)]
    return [*map(names.key, names.split(str(cell)))]


def _unknown_name(table: Table, column: Column, mentions: list[Mention], tasks: list[Task]) -> InputError:
    cells = table.cells(column.index)
    steps = {(task.job, names.key(task.label)) for task in tasks}
    rows = [
        row
        for job, row, other in mentions
        if other in (None, job) and any((job, name) not in steps for name in _items(cells[row], ()))
    ]
    row = rows[0] if rows else next(row for row, cell in enumerate(cells) if not contents.is_nothing(cell))
    kind = {"job": "other job", "step": "step of this job"}.get(
        _subject(column) or "", "other job, and no step of this one"
    )
    fix = "correct it, or delete it if that work is finished"
    return table.sheet.fault(table.rows[row], column.index, f"{str(cells[row])[:40]!r} is no {kind}: {fix}")
