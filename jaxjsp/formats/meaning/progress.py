"""Which steps are finished, cancelled or under way, by status, tick or date."""

from collections import Counter
from collections.abc import Iterator

from jaxjsp.formats import dates, headers, vocabulary
from jaxjsp.formats.meaning import jobs as job_tables
from jaxjsp.formats.meaning.findings import Findings, counted, filled, ignoring, naming, parsed
from jaxjsp.formats.meaning.jobs import Job
from jaxjsp.formats.meaning.steps import Line
from jaxjsp.formats.tables import contents
from jaxjsp.formats.tables.sheet import Value
from jaxjsp.formats.tables.table import Column, Table
from jaxjsp.support.errors import InputError, listing

DONE, CANCELLED, HELD, BEGUN, OPEN = "done", "cancelled", "held", "begun", "open"


def open_lines(lines: list[Line], operations: Table, machine: Column, found: Findings) -> list[Line]:
    """The steps that are still to do."""
    jobs = list(dict.fromkeys(line.job for line in lines))
    states: list[set[str | None]] = [set() for _ in lines]
    for table in job_tables.tables_of(jobs):
        for column, cells in _states(table, found):
            is_of_order = table is not operations or _is_of_order(table, column, jobs, machine)
            of_job = (
                {job: {cells[row] for row in job.rows.get(table, ())} - {None} for job in jobs}
                if is_of_order
                else {}
            )
            for line, state in zip(lines, states, strict=True):
                own = {cells[row] for row in line.rows} if table is operations else set()
                state |= own - {None} - {BEGUN} if is_of_order else own
                state |= of_job[line.job] - {BEGUN} if is_of_order and len(of_job[line.job]) == 1 else set()
    counts = Counter(next((one for one in (CANCELLED, DONE, HELD) if one in state), OPEN) for state in states)
    for state, word in ((DONE, "finished"), (CANCELLED, "cancelled")):
        if counts[state]:
            found.left_out.append(counted(counts[state], f"{word} step"))
    if counts[HELD]:
        advice = "to leave them out, name their status with --finished"
        found.not_modelled.append(
            f"holds: {counted(counts[HELD], 'step')} on hold are planned like the others; {advice}"
        )
    for line, own in zip(lines, states, strict=True):
        line.is_begun = BEGUN in own
    return [line for line, state in zip(lines, states, strict=True) if not state & {DONE, CANCELLED}]


def _is_of_order(table: Table, column: Column, jobs: list[Job], machine: Column) -> bool:
    """An order's status may stand on its first row only, among the order's columns to the left of the
    machine.
    """
    if column.header.has("step", "task") or (table.erp == "odoo" and "/" in column.title):
        return False
    firsts = {min(job.rows[table]) for job in jobs}
    is_on_first_rows = all(
        (cell != "") == (row in firsts) for row, cell in enumerate(table.cells(column.index))
    )
    return column.header.has("job", "order", "production_order") or (
        is_on_first_rows and column.index < machine.index
    )


def _states(table: Table, found: Findings) -> Iterator[tuple[Column, list[str | None]]]:
    for column in filled(table, "status", "done", ""):
        words = {_state(cell, table.erp, found) for cell in table.sample(column.index)}
        if column.is_loose or not column.role:
            is_status = words & {DONE, CANCELLED} and (column.role or None not in words)
            if is_status and not column.header.has("part", "tool", "setup"):
                fix = f"add {naming(column.title, 'status')} or {ignoring(column.title)}"
                found.use(table, column)
                found.ask(table, f"the column {column.title!r} may say which steps are finished: {fix}")
            continue
        found.use(table, column, "status")
        with found.collecting(column):
            if column.role == "done":
                yield column, parsed(table, column, "mark of finished work", _ticked)
            else:
                states = parsed(table, column, "status", lambda cell: _state(cell, table.erp, found))
                _review_unknown(table, column, states, found)
                yield column, states


def _ticked(cell: Value) -> str:
    is_done = contents.flag(cell)
    if is_done is None and not dates.is_date(cell) and vocabulary.meaning("status", cell) != DONE:
        raise InputError(f"{str(cell)[:40]!r} is neither yes, no nor a date")
    return OPEN if is_done is False or dates.is_placeholder(cell) else DONE


def _state(cell: object, erp: str, found: Findings) -> str | None:
    """SAP lists several codes in one cell, such as `CNF PRT REL`, and others put a number before the word."""
    text = str(cell)
    if headers.among(text, found.options.get("finished", ())):
        return DONE
    if state := vocabulary.meaning("status", text, erp) or vocabulary.meaning(
        "status", text.lstrip("0123456789"), erp
    ):
        return state
    codes = text.split()
    if (
        text.isupper()
        and all(len(code) <= 4 for code in codes)
        and not {"NOT", "NO", "NON", "PART"} & set(codes)
    ):
        states = {vocabulary.meaning("status", code, erp) for code in codes}
        return next((state for state in (CANCELLED, DONE, HELD, BEGUN, OPEN) if state in states), None)
    return None


def _review_unknown(table: Table, column: Column, states: list[str | None], found: Findings) -> None:
    cells = table.cells(column.index)
    unknown = list(
        dict.fromkeys(
            str(c) for c, state in zip(cells, states, strict=True) if not state and not contents.is_nothing(c)
        )
    )
    if not unknown:
        return
    words = f"{listing([repr(word[:30]) for word in unknown])} in the column {column.title!r}"
    if DONE in states or "finished" in found.options or len(set(cells)) == 1:
        found.notes.append(
            f"the status {words} is taken as work to do; if it is not, name it with --finished"
        )
    else:
        fix = f"name each that is with --finished 'STATUS', or add {ignoring(column.title)} if none is"
        found.ask(table, f"the status {words} may mean finished or cancelled: {fix}")
