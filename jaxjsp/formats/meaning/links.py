"""What must come before what: jobs that follow others, parents, and precedences between steps."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from jaxjsp.formats import limits
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning.findings import Findings, counted, filled, ignoring, naming
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.meaning.steps import Line
from jaxjsp.formats.tables import contents, names
from jaxjsp.formats.tables.sheet import Cell
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.instance import Name
from jaxjsp.support.errors import InputError, listing

_ROLES = ("previous", "previous_job", "previous_step", "next", "next_step", "parent")
_NO_ONE = ("0", "-1")


class Chain(NamedTuple):
    """Steps that follow each other. A job is one chain, unless its precedences branch."""

    name: Name
    job: Job
    lines: list[Line]
    after: list[Name]
    is_last: bool = True


def chains(jobs: list[Job], every: list[Line], live: list[Line], found: Findings) -> list[Chain]:
    """`every` also holds the finished steps, which others may still name."""
    operations = job_tables.tables_of(jobs)[0]
    edges: list[tuple[Line, Line]] = []
    for table in job_tables.tables_of(jobs):
        for column in filled(table, *_ROLES):
            found.use(table, column)
            with found.collecting(column):
                edges += _read(table, column, jobs, every if table is operations else [], found)
    routes: dict[Job, list[Line]] = {}
    for line in live:
        routes.setdefault(line.job, []).append(line)
    if edges:
        return _branched(routes, every, edges, found)
    present = {job.name for job in routes}
    return [
        Chain(job.name, job, lines, [name for name in job.after if name in present])
        for job, lines in routes.items()
    ]


def _read(
    table: Table, column: Column, jobs: list[Job], lines: list[Line], found: Findings
) -> list[tuple[Line, Line]]:
    """Links between jobs go into the jobs. Those between steps are returned, the earlier first."""
    header, cells = column.header, table.cells(column.index)
    if (
        column.role == "parent"
        and all(contents.flag(cell) is not None for cell in set(cells) - {1, "1"})
        and not {1, "1"} & set(cells)
    ):
        return []
    is_forward = column.role in ("next", "next_step", "parent")
    about_steps = column.role.endswith("_step") or (
        not column.is_named and header.has("step", "task", "sequence")
    )
    about_jobs = column.role in ("previous_job", "parent") or (
        not about_steps and not column.is_named and header.has("job", "order", "production_order", "lot")
    )
    by_name = {names.key(job.name): job for job in jobs}
    job_links = [
        (job, row, name)
        for job in jobs
        for row in job.rows.get(table, ())
        for name in _items(cells[row], by_name)
    ]
    unknown = [(row, name) for _, row, name in job_links if name not in by_name and name not in _NO_ONE]
    are_jobs = not about_steps and not unknown
    step_links = None if about_jobs or not lines else _step_links(table, cells, lines)
    if column.is_loose:
        if are_jobs or step_links:
            role = "parent" if is_forward else "previous_job" if are_jobs else "previous_step"
            found.ask(
                table,
                f"the column {column.title!r} may say what comes first: "
                f"add {naming(column.title, role)} or {ignoring(column.title)}",
            )
        return []
    names_itself = column.role != "parent" and any(by_name.get(name) is job for job, _, name in job_links)
    if step_links and are_jobs and not names_itself:
        roles = ("parent", "next_step") if is_forward else ("previous_job", "previous_step")
        found.ask(
            table,
            f"the column {column.title!r} may name jobs or steps: "
            f"add {' or '.join(naming(column.title, role) for role in roles)}",
        )
    if step_links is not None and (step_links or not are_jobs):
        found.use(table, column, "next steps" if is_forward else "previous steps")
        return [pair[::-1] if is_forward else pair for pair in step_links]
    if column.role == "parent" and unknown:
        found.not_modelled.append(
            f"parents in {column.title!r} that are no job of the file: "
            f"{listing([*dict.fromkeys(cells[row] for row, _ in unknown)], most=5)}"
        )
    elif not are_jobs:
        row = unknown[0][0] if unknown and not about_steps else _first_unknown(table, cells, lines)
        kind = (
            "job"
            if about_jobs or not lines
            else "step of the job"
            if about_steps
            else "job, nor a step of this one"
        )
        raise table.sheet.fault(
            table.rows[row],
            column.index,
            f"{str(cells[row])[:40]!r} is no {kind}: correct it, or delete it if that work is finished",
        )
    found.use(table, column, "parent" if is_forward else "previous jobs")
    for job, _, name in job_links:
        if (other := by_name.get(name)) and not (other is job and column.role == "parent"):
            earlier, later = (job, other) if is_forward else (other, job)
            later.after.append(earlier.name)
    if (
        lines
        and not is_forward
        and any(
            row != job.rows[table][0]
            and cells[row] != cells[job.rows[table][0]]
            and row != min(job.rows[table])
            for job, row, _ in job_links
        )
    ):
        found.notes.append(
            f"a job that {column.title!r} names on a later step is waited for by the whole job"
        )
    return []


def _items(cell: Cell, known: dict | set) -> list[str]:
    if contents.is_nothing(cell):
        return []
    if names.key(cell) in known:
        return [names.key(cell)]
    listed = [names.key(item) for item in names.split(str(cell))]
    spaced = [
        names.key(item)
        for item in names.split(str(cell).replace("+", ",").replace("&", ","), also_spaces=True)
    ]
    return spaced if all(item in known for item in spaced) else listed


def _step_names(table: Table, lines: list[Line]) -> Iterator[list[str]]:
    """Each way to name the steps: by label, or by any column that numbers or describes them."""
    yield [names.key(line.label) for line in lines]
    for column in table.of("step", "name", "description"):
        cells = table.cells(column.index)
        yield [names.key(cells[line.rows[0]]) for line in lines]


def _step_links(table: Table, cells: list[Cell], lines: list[Line]) -> list[tuple[Line, Line]] | None:
    """Pairs of a named step and the step that names it. A name is sought in the job, then anywhere."""
    for keys in _step_names(table, lines):
        own = {(line.job, key): line for line, key in zip(lines, keys, strict=True)}
        anywhere = dict(zip(keys, lines, strict=True)) if len(known := set(keys)) == len(lines) else {}
        pairs = [
            (own.get((line.job, name)) or anywhere.get(name) or name, line)
            for line in lines
            for name in _items(cells[line.rows[0]], known)
        ]
        if all(isinstance(other, Line) or other in _NO_ONE for other, _ in pairs):
            limits.at_most(len(pairs), limits.MAX_CHOICES, "precedences")
            return [
                (other, line)
                for other, line in pairs
                if isinstance(other, Line) and not (other is line and line.label == "0")
            ]
    return None


def _first_unknown(table: Table, cells: list[Cell], lines: list[Line]) -> int:
    own = {(line.job, names.key(line.label)) for line in lines}
    rows = (
        line.rows[0]
        for line in lines
        for name in _items(cells[line.rows[0]], set())
        if (line.job, name) not in own and name not in _NO_ONE
    )
    return next(rows, next(row for row, cell in enumerate(cells) if not contents.is_nothing(cell)))


def _branched(
    routes: dict[Job, list[Line]], every: list[Line], edges: list[tuple[Line, Line]], found: Findings
) -> list[Chain]:
    """Cut the steps into chains. A job that names no precedence of its own keeps the order of its steps."""
    linked = {a.job for a, b in edges if a.job is b.job}
    edges = edges + [(a, b) for a, b in pairwise(every) if a.job is b.job and a.job not in linked]
    live = {line for lines in routes.values() for line in lines}
    before: dict[Line, dict[Line, None]] = {line: {} for line in every}
    for earlier, later in edges:
        before[later][earlier] = None
    try:
        order = list(TopologicalSorter(before).static_order())
    except CycleError as error:
        circle = listing([f"job {line.job.name!r} step {line.label}" for line in error.args[1][1:]])
        raise InputError(f"these steps wait for each other in a circle: {circle}") from None
    for line in order:  # a finished step passes on what it waited for, and a step's grandparents add nothing
        direct = {
            one: None for other in before[line] for one in ([other] if other in live else before[other])
        }
        implied = {one for other in direct for one in before[other]} if len(direct) < 100 else set()
        before[line] = {one: None for one in direct if one not in implied}
    order = [line for line in order if line in live]
    _merge_runs(order, before)
    followers: dict[Line, list[Line]] = defaultdict(list)
    for line in order:
        for other in before[line]:
            followers[other].append(line)
    runs: dict[Job, list[list[Line]]] = {job: [] for job in routes}
    run_of: dict[Line, list[Line]] = {}
    for line in order:
        only = next(iter(before[line])) if len(before[line]) == 1 else None
        if only and only.job is line.job and len(followers[only]) == 1:
            run_of[line] = run_of[only]
        else:
            runs[line.job].append(run_of.setdefault(line, []))
        run_of[line].append(line)
    split = [job for job in runs if len(runs[job]) > 1]
    name_of = {
        run[0]: (str(job.name) if split else job.name) if run is own[-1] else f"{job.name}/{run[0].label}"
        for job, own in runs.items()
        for run in own
    }
    last = {
        job.name: [name_of[run[0]] for run in own if not any(one.job is job for one in followers[run[-1]])]
        for job, own in runs.items()
    }
    if split:
        found.notes.append(
            f"the steps of {counted(len(split), 'job')} branch, so each branch is planned as a job, named "
            "after its first step: "
            f"{listing([name_of[run[0]] for job in split for run in runs[job][:-1]], most=4)}"
        )
    return [
        Chain(
            name_of[run[0]],
            job,
            run,
            [name_of[run_of[other][0]] for other in before[run[0]]]
            + [one for name in job.after for one in last.get(name, ())],
            name_of[run[0]] in last[job.name],
        )
        for job, own in runs.items()
        for run in own
    ]


def _merge_runs(order: list[Line], before: dict[Line, dict[Line, None]]) -> None:
    """Where a job's precedences allow one order only, each step needs just the one before it."""
    routes: dict[Job, list[Line]] = {}
    for line in order:
        routes.setdefault(line.job, []).append(line)
    for job, route in routes.items():
        if all(a in before[b] for a, b in pairwise(route)):
            for a, b in pairwise(route):
                before[b] = {one: None for one in before[b] if one is a or one.job is not job}
