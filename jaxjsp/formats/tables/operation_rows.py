"""A table with one row per operation."""

from dataclasses import replace
from itertools import pairwise

from jaxjsp.formats import headers, limits
from jaxjsp.formats.options import Options, Reading
from jaxjsp.formats.tables import columns, names
from jaxjsp.formats.tables.sheet import Row
from jaxjsp.formats.tables.table import Table
from jaxjsp.shop.instance import Instance, Name
from jaxjsp.support.errors import InputError

Jobs = dict[Name, list[int]]
"""Each job's rows, as indices into the table's."""


def read(table: Table, options: Options, name: str) -> Reading:
    limits.check_operations(len(table.rows))
    notes = []
    if table.has("machine") and table.rows and _is_total(table.rows[-1], table.candidates["machine"][0]):
        notes.append(f"{table.sheet.place(table.rows[-1])} is a total and was left out")
        table = replace(table, rows=table.rows[:-1])
    roles = columns.assign(table, options)
    if not table.rows:
        raise table.fault("the shop is empty: there are no rows under the header")
    table.check_row_widths()
    notes += columns.review_others(table, roles, options)
    columns.refuse_mixed_units(table, roles)

    job, job_notes = _names(table, roles["job"], "job", options)
    machine, machine_notes = _names(table, roles["machine"], "machine", options)
    duration = table.sheet.times(table.addresses(roles["duration"]), "duration", options.get("decimal"))

    jobs: Jobs = {}
    for index, job_name in enumerate(job):
        jobs.setdefault(job_name, []).append(index)
    if "step" in roles:
        _sort_by_step(table, roles["step"], jobs, machine)
    release = _release_times(table, roles["release"], jobs, options) if "release" in roles else None
    routes = {job_name: [(machine[i], duration[i]) for i in rows] for job_name, rows in jobs.items()}
    shop = Instance.from_jobs(routes, release=release, name=name)
    return Reading(shop, _in_words(table, roles), (*notes, *job_notes, *machine_notes))


def _is_total(row: Row, machine: int) -> bool:
    labels = {headers.key(str(row(column))) for column in row.filled[:1]}
    return bool(labels & {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}) and row(machine) == ""


def _names(table: Table, column: int, role: str, options: Options) -> tuple[list[Name], list[str]]:
    """A doubtful name is an error, or just a note if the user has vouched for the column by naming it."""
    cells = table.addresses(column)
    found = table.sheet.names(cells, role)
    doubt = next(names.doubts(table.sheet, cells, found, role), None)
    if doubt and f"{role}_column" not in options:
        raise InputError(f"{doubt}, or take names as typed with --{role}-column {table.title(column)!r}")
    return found, [f"names were taken as typed, though {doubt}"] if doubt else []


def _sort_by_step(table: Table, column: int, jobs: Jobs, machine: list[Name]) -> None:
    steps = []
    for row, step in zip(table.rows, columns.step_numbers(table.cells(column)), strict=True):
        if step is None:
            problem = f"the step {table.sheet.need(row, column, 'step')!r} is not a number like the others"
            fix = f"mend it, or take the rows in their order with --ignore-column {table.title(column)!r}"
            raise table.sheet.fault(row, column, f"{problem}: {fix}")
        steps.append(step)
    for job, rows in jobs.items():
        rows.sort(key=steps.__getitem__)
        for a, b in pairwise(rows):
            if steps[a] == steps[b]:
                problem = f"job {job!r} has step {steps[a]:g} twice (also {table.sheet.place(table.rows[a])})"
                if machine[a] != machine[b]:
                    problem += ", and alternative machines are not supported"
                raise table.sheet.fault(
                    table.rows[b], column, f"{problem}: keep one row, or renumber the steps"
                )


def _release_times(table: Table, column: int, jobs: Jobs, options: Options) -> dict[Name, int | float]:
    """A job's release time may stand on one of its rows or on all of them."""
    filled = [(job, table.rows[i]) for job, rows in jobs.items() for i in rows if table.rows[i](column) != ""]
    times = table.sheet.times([(row, column) for _, row in filled], "release time", options.get("decimal"))
    release: dict[Name, int | float] = {}
    for (job, row), time in zip(filled, times, strict=True):
        if time not in (release.setdefault(job, time), 0):
            problem = f"job {job!r} has the release times {release[job]} and {time}"
            raise table.sheet.fault(row, column, f"{problem}: give a job one, as single steps can have none")
    return release


def _in_words(table: Table, roles: dict[str, int]) -> str:
    used = [f"{role} from {table.title(roles[role])!r}" for role in headers.SHOP if role in roles]
    order = [] if "step" in roles else ["steps in row order"]
    return f"{table.sheet.kind}, one row per operation: {', '.join(used + order)}"
