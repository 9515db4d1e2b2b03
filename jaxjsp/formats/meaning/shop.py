"""A shop from a table of operations and the tables beside it: the stages, in their order."""

from collections.abc import Mapping
from typing import Any

from jaxjsp.formats import limits
from jaxjsp.formats.meaning import (
    assembly,
    branches,
    changeovers,
    closures,
    durations,
    kinds,
    links,
    machines,
    missing,
    orders,
    progress,
    review,
    rows,
    shifts,
    steps,
)
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning import plant as plants
from jaxjsp.formats.meaning.assembly import Draft
from jaxjsp.formats.meaning.columns import parsed
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.machines import Choice
from jaxjsp.formats.meaning.plant import Plant
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.formats.meaning.timeline import Timeline
from jaxjsp.formats.options import Options, Reading
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import counted

Tables = list[tuple[str, Table]]
"""Each table with its kind."""

_PROGRESS_USES = ("status", "time done", "quantity done", "percent done", "quantity left", "remaining time")


def read(operations: Table, others: Tables, options: Options, name: str) -> tuple[Reading, list[Table]]:
    """The shop, and those of the other tables that played no part in it."""
    found = Findings(options)
    limits.check_operations(len(operations.rows))
    table = missing.guessed(operations, found)
    with found.collecting():
        draft = _draft(table, others, found) if table else None
    if table is not operations:  # a guess may be wrong, so that only the questions are of use, not the faults
        found.doubts = [doubt for doubt in found.doubts if "--" in doubt]
    found.refuse_doubts()
    assert draft
    idle = [other for _, other in others if not any(found.use_of(other, column) for column in other.columns)]
    return assembly.reading(draft, name, found), idle


def _draft(table: Table, others: Tables, found: Findings) -> Draft:
    table, others = rows.plain(table, found), [(kind, rows.plain(other, found)) for kind, other in others]
    beside = {kind: [other for its, other in others if its == kind] for kind in kinds.KINDS}
    job_columns, machine_columns = job_tables.name_columns(table, found), machines.name_columns(table, found)
    table = rows.operations(table, job_columns, machine_columns, found)

    jobs = job_tables.read(table, job_columns, beside[kinds.ORDERS], found)
    every = steps.ordered(table, jobs, machine_columns[0], found)
    plant = plants.read(beside[kinds.MACHINES], table, found)
    tasks = _refuse_if_none(progress.open_tasks(jobs, every, machine_columns[0], found), table, found)
    tasks, unit = _with_work(table, tasks, machine_columns, plant, found)
    plant.used = list(dict.fromkeys(machine for task in tasks for machine in task.options))
    plant.add(plant.used)
    chains = branches.chains(every, tasks, links.read(jobs, every, found), found)

    live = list(dict.fromkeys(task.job for task in tasks))
    clock = Timeline(unit, [table, *(other for _, other in others)], found)
    release, due = orders.release_times(live, clock, found), orders.due_times(live, clock, found)
    weight = orders.weights(live, tasks, bool(due), found)
    by_machine: dict[str, Mapping[str, Any]] = {
        "shifts": shifts.read(beside[kinds.SHIFTS] + list(plant.rows), plant, clock, found),
        "closed": closures.read(beside[kinds.CLOSED], plant, clock, found),
        "setups": changeovers.read(beside[kinds.CHANGEOVERS], tasks, plant, unit, found),
    }
    if by_machine["shifts"] and unit in ("days", "weeks"):
        found.ask(
            table,
            f"under shifts, durations in {unit} may be working days or 24 hours each: give them in hours",
        )
    review.unused([(kinds.OPERATIONS, table), *others], found)
    used = set(plant.used)
    in_order = list(dict.fromkeys(machine for machine in (*plant.listed(), *plant.used) if machine in used))
    return Draft(
        table, others, every, chains, in_order, release, due, weight, by_machine, unit, clock.start()
    )


def _with_work(
    table: Table, tasks: list[Task], columns: list[Column], plant: Plant, found: Findings
) -> tuple[list[Task], str | None]:
    """Give each step its machines, durations and wait. Those with no work left are dropped."""
    owners = [task for task in tasks for _ in task.rows]
    live = table.with_rows([table.rows[row] for task in tasks for row in task.rows])
    choices = [Choice(["?"], [])] * len(owners)
    with found.collecting():
        choices = machines.choices(live, columns, plant, found)
    unit, works = durations.read(live, owners, found)
    finished = set()
    for task, choice, work, is_unbroken in zip(owners, choices, works, _unbroken(live, found), strict=True):
        if work.time is None:
            finished.add(task)
            continue
        task.options |= dict.fromkeys(choice.usual, work.time)
        for machine in choice.alternative:
            task.options.setdefault(machine, work.time if work.alternative is None else work.alternative)
        task.wait = max(task.wait, work.wait if task.options else work.wait + work.time)
        task.is_begun |= work.is_begun
        task.wait_before = 0 if task.is_begun else work.wait_before
        task.is_unbroken |= is_unbroken
    found.left_out += [f"{counted(len(finished), 'step')} with all work done"] if finished else []
    tasks = _refuse_if_none([task for task in tasks if task not in finished], table, found)
    if not any(task.options for task in tasks):
        raise table.fault(
            f"no step has a machine: fill in {columns[0].title!r}, "
            "or name another column with --machine-column"
        )
    if waits := sum(not task.options for task in tasks):
        found.notes.append(f"a step with no machine is taken as a wait ({counted(waits, 'step')})")
    return tasks, unit


def _refuse_if_none(tasks: list[Task], table: Table, found: Findings) -> list[Task]:
    if not tasks:
        columns = [column.index for column in table.columns if found.use_of(table, column) in _PROGRESS_USES]
        why = (
            f", by {table.titles(columns)}; to plan all again, leave that out with --ignore-column"
            if columns
            else ""
        )
        raise InputError(f"nothing is left to plan: every step is finished or cancelled{why}")
    return tasks


def _unbroken(table: Table, found: Findings) -> list[bool]:
    def flag(cell: Value) -> bool:
        if (answer := contents.flag(cell)) is None:
            raise InputError(f"{str(cell)[:40]!r} is neither yes nor no")
        return answer

    if column := found.take(table, "unbroken") or found.take(table, "breakable", "may pause"):
        with found.collecting(column):
            return [answer is (column.role == "unbroken") for answer in parsed(table, column, "answer", flag)]
    return [False] * len(table.rows)
