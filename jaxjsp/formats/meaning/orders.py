"""When each job may start, when it is due, and how much it matters."""

import re
from fractions import Fraction

from jaxjsp.formats import numbers, vocabulary
from jaxjsp.formats.flags import ignoring, naming
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning import timeline
from jaxjsp.formats.meaning.columns import filled, parsed
from jaxjsp.formats.meaning.findings import Findings
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.meaning.steps import Task
from jaxjsp.formats.meaning.timeline import Timeline
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.shop.times import Exact
from jaxjsp.support.errors import InputError
from jaxjsp.support.phrases import counted

WEIGHTS: dict[str, Exact] = {"urgent": 8, "high": 4, "normal": 2, "low": 1}
_MOST_RANKS = 10
_RANK = re.compile(r"[A-E]|P(?:rio ?)?[0-9]")

Values = list[Exact | None] | None


def release_times(jobs: list[Job], clock: Timeline, found: Findings) -> dict[Job, Exact]:
    """A job's release time may stand on one of its rows or on all of them."""
    columns: dict[Table, Column] = {}

    def read(table: Table) -> Values:
        if column := _dated(table, "release", found):
            columns[table] = column
            with found.collecting(column):
                return clock.instants(table, column, "release time", is_end=False)
        return None

    release: dict[Job, Exact] = {}
    for job, table, times in job_tables.gathered(jobs, read):
        first, *later = times.items()
        odd = next((row for row, time in later if max(time, 0) not in (max(first[1], 0), 0)), None)
        if odd is not None:
            column = columns[table]
            both = " and ".join(str(table.rows[row](column.index)) for row in (first[0], odd))
            fix = f"give a job one, as single steps can have none, or add {ignoring(column.title)}"
            found.ask_at(
                table, table.rows[odd], column, f"job {job.name!r} has the release times {both}: {fix}"
            )
            break
        release[job] = max(first[1], 0)
    return release


def due_times(jobs: list[Job], clock: Timeline, found: Findings) -> dict[Job, Exact]:
    def read(table: Table) -> Values:
        hard = _dated(table, "hard_due", found, "deadline")
        if not (column := _dated(table, "due", found) or hard):
            return None
        if limit := hard or (column if column.header.has("deadline") else None):
            fate = "is planned as a due date, which a plan may miss" if limit == column else "is not used"
            found.not_modelled.append(f"hard deadlines: {limit.title!r} {fate}")
        with found.collecting(column):
            return clock.instants(table, column, "due time", is_end=True)
        return None

    gathered = {job: set(times.values()) for job, _, times in job_tables.gathered(jobs, read)}
    if several := sum(len(times) > 1 for times in gathered.values()):
        found.not_modelled.append(
            f"due dates of single steps: in {counted(several, 'job')} they differ, "
            "and the latest is the job's"
        )
    return {job: max(times) for job, times in gathered.items()}


def weights(jobs: list[Job], tasks: list[Task], has_due: bool, found: Findings) -> dict[Job, Exact]:
    """Without due dates a priority has nothing to act on, unless the user names it for flow time."""

    def read(table: Table) -> Values:
        columns = [c for c in filled(table, "weight", "priority", "rank", "rush") if has_due or c.is_named]
        columns = [c for c in columns if not (c.is_loose and c.role == "weight")]
        columns.sort(key=lambda column: not column.is_named)
        for column in columns[:1]:
            found.use(table, column, "weight" if column.role == "weight" else "priority")
            with found.collecting(column):
                return _weights(table, column, tasks, found)
        return None

    return {job: max(values.values()) for job, _, values in job_tables.gathered(jobs, read)}


def _dated(table: Table, role: str, found: Findings, purpose: str = "") -> Column | None:
    """The column with a role, other than one that only adds the time of day to it."""
    columns = filled(table, role)
    for column in columns if len(columns) > 1 else ():
        if timeline.is_clock(table, column):
            table = table.without(column)
    return found.take(table, role, purpose, loosely=role != "release")


def _weights(table: Table, column: Column, tasks: list[Task], found: Findings) -> Values:
    """Each row's weight, from a column of weights, ticks, numbers, ranks such as A or P1, or words."""
    cells, title = table.cells(column.index), column.title
    written = [cell for cell in table.distinct(column.index) if not contents.is_nothing(cell)]
    if column.role == "weight":
        if not column.is_named and table.of("part", "quantity") and column.header.concepts == {"weight"}:
            fix = f"add {naming(title, 'weight')} or {ignoring(title)}"
            found.ask(table, f"{title!r} may say how much lateness counts, or how heavy a part is: {fix}")
        return found.numbers(table, column, "weight")
    if len(set(cells)) == 1:
        return None
    if contents.holds("ticks", written):
        levels = [WEIGHTS["urgent" if contents.flag(cell) else "normal"] for cell in cells]
    elif all(map(numbers.is_number, written)):
        return _ranked(table, column, found.numbers(table, column, "priority"), tasks, found)
    elif all(_RANK.fullmatch(str(cell)) for cell in written):
        ranks = {cell: rank for rank, cell in enumerate(sorted(written, key=str), 1)}
        return _ranked(table, column, [ranks.get(cell) for cell in cells], tasks, found)
    else:
        levels = [level or WEIGHTS["normal"] for level in parsed(table, column, "priority", _worded)]
    return _described(table, column, levels, found)


def _worded(cell: Value) -> Exact:
    word = vocabulary.meaning("priority", cell) or vocabulary.meaning(
        "priority", str(cell).lstrip("0123456789")
    )
    if word is None:
        raise InputError(f"{str(cell)[:40]!r} is not known: write {', '.join(WEIGHTS)} or numbers")
    return WEIGHTS[word]


def _described(table: Table, column: Column, values: list[Exact], found: Findings) -> Values:
    """The weights, scaled so that the least urgent priority in use has 1. A note lists them."""
    least = min(values)
    scaled = [Fraction(value, least) for value in values]
    by_cell = dict(zip(table.cells(column.index), scaled, strict=True))
    if len(set(scaled)) > 1:
        shown = ", ".join(
            f"{cell} {weight}"
            for cell, weight in sorted(by_cell.items(), key=lambda pair: -pair[1])
            if cell != ""
        )
        found.notes.append(f"in {column.title!r}, lateness weighs: {shown}")
    return [*scaled]


def _ranked(
    table: Table, column: Column, ranks: list[Exact | None], tasks: list[Task], found: Findings
) -> Values:
    """In 1, 2, 3 the first is the most urgent. Other numbers may run either way."""
    levels = sorted({rank for rank in ranks if rank is not None}, reverse=True)
    other_way = f"if a higher number is more urgent, add {naming(column.title, 'weight')}"
    if column.role == "rank" or column.header.has("rank") or (levels[-1] >= 1 and levels[0] <= _MOST_RANKS):
        if not column.is_named:
            found.notes.append(f"in {column.title!r} the lowest is taken as the most urgent; {other_way}")
        place = {level: weight for weight, level in enumerate(levels, 1)}
        return [1 if rank is None else place[rank] for rank in ranks]
    first_job = {machine: task.job for task in tasks for machine in task.options}
    if any(first_job[machine] is not task.job for task in tasks for machine in task.options):
        found.ask(
            table,
            f"the priorities in {column.title!r} may run either way: {other_way}, and if a lower one is, "
            f"{naming(column.title, 'rank')}",
        )
    else:
        found.notes.append(f"{column.title!r} does not matter, as no two jobs share a machine")
    return None
