"""Which steps are still to do, by their own status and their order's."""

from collections import Counter

from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning import statuses
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.meaning.statuses import BEGUN, CANCELLED, DONE, HELD, OPEN, STATES
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.phrases import counted


def open_tasks(jobs: list[Job], tasks: list[Task], machine: Column, found: Findings) -> list[Task]:
    tables = job_tables.tables_of(jobs)
    states = [OPEN] * len(tasks)
    for table in tables:
        for column, by_row in statuses.read(table, found):
            if table is tables[0] and not _is_of_order(table, column, jobs, machine):
                own = [by_row[task.rows[0]] for task in tasks]
            else:
                by_job = {job: _of_order({by_row[row] for row in job.rows.get(table, ())}) for job in jobs}
                own = [by_job[task.job] for task in tasks]
            states = [min(old, new or OPEN, key=STATES.index) for old, new in zip(states, own, strict=True)]
    counts = Counter(states)
    for state, word in ((DONE, "finished"), (CANCELLED, "cancelled")):
        found.left_out += [counted(counts[state], f"{word} step")] if counts[state] else []
    if counts[HELD]:
        fix = "to leave them out, name their status with --finished"
        found.not_modelled.append(f"holds: the plan includes {counted(counts[HELD], 'step')} on hold; {fix}")
    for task, state in zip(tasks, states, strict=True):
        task.is_begun = state == BEGUN
    return [task for task, state in zip(tasks, states, strict=True) if state not in (DONE, CANCELLED)]


def _of_order(states: set[str | None]) -> str | None:
    """The state that an order's rows agree on. That it is under way says nothing of any one step."""
    return next(iter(states - {None})) if len(states - {None}) == 1 and BEGUN not in states else None


def _is_of_order(table: Table, column: Column, jobs: list[Job], machine: Column) -> bool:
    """Whether a column of the operations holds the order's status, and not the step's.

    Such a status may stand on the order's first row only, to the left of the machine.
    """
    cells = table.cells(column.index)
    if column.header.has("step", "task") or "/" in column.title:
        return False
    if any(len({cells[row] for row in job.rows[table]} - {""}) > 1 for job in jobs):
        return False
    firsts = {min(job.rows[table]) for job in jobs}
    is_on_first_rows = all((cell != "") == (row in firsts) for row, cell in enumerate(cells))
    return column.header.has("job", "order", "production_order") or (
        is_on_first_rows and column.index < machine.index
    )
